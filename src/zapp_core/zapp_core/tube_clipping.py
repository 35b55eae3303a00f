"""Confidence boxes that end at walls."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array, Places, lean_kernel
from zapp_core.geometry.plane import as_places, length, pairs, phase
from zapp_core.maps.walls import Grid, Walls, range_along

_FURTHEST = 8.0
"""A wall that is further than this from a mean cuts nothing, m."""

_SIDESTEPS = (0.3, 0.6, 0.9)
"""Ways round an obstacle begin with these shares of the free width to each side."""

_FAN = np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
_PATCH, _SIGHT = 1.0, 4.0
"""The walls' direction is found once in each square of this side, m, from those within this range, m."""

_LONGEST_CHORD = 1.0
"""A stretch of wall between rays counts for its length, up to this, m."""

_SIDES = np.array([1, 1j, -1, -1j])


def clip_tubes(means: Array, axes: Array, walls: Walls, inset: ArrayLike = 0.0) -> tuple[Array, Array]:
    """The centres (..., 2) and axes (..., 2, 2) of confidence boxes, cut where walls keep people out.

    A box that no wall shuts off comes back unchanged. Any other is replaced by the rectangle along the walls
    round it, since a box that is askew cannot end at a wall. Each of its sides then moves in to the furthest
    place that is reached from the mean, straight or after one sidestep. So a pillar cuts nothing, and an open
    door keeps its side open, which then also covers floor behind the wall next to the door.

    Where walls do not meet squarely, the box follows their mean direction, and a corner may pass through one.
    It ends at a mean that is nearer to a wall than `inset`. A mean that has gone through a wall is taken to
    be on the other side.

    Args:
        means: (..., 2). Each stays in its box.
        axes: (..., 2, 2) perpendicular columns, as long as the box's half-widths. So are those returned.
        inset: (...) how far from a wall a cut side ends, such as a body's radius, m.
    """
    if not (walls.layers and means.size):
        return means, axes
    places = as_places(means).ravel()
    columns = as_places(axes.mT).reshape(-1, 2)
    directions = _wall_directions(places, columns[:, 0], walls)
    along = columns * directions.conj()[:, None]
    spans = np.abs(pairs(along))
    widths = spans[:, 0] + spans[:, 1]
    insets = np.full(means.shape[:-1], inset, float).ravel()
    reach = min(float((widths + insets[:, None]).max()), _FURTHEST)
    _cut(walls.grids, places, columns, directions, widths, insets, reach, np.empty((2, len(_SIDES))))
    return pairs(places).reshape(means.shape), pairs(columns).mT.reshape(axes.shape)


def _wall_directions(places: Places, fallback: Places, walls: Walls) -> Places:
    """(N) the unit direction, up to quarter turns, of the walls round each place, or else of `fallback`."""
    directions = np.empty_like(places)
    _find_directions(walls.grids, places, np.floor(pairs(places) / _PATCH), directions)
    unknown = directions == 0
    directions[unknown] = np.exp(1j * np.angle(fallback[unknown]))
    return directions


@lean_kernel
def _find_directions(grids: tuple[Grid, ...], places: Places, patches: Array, directions: Places) -> None:
    """Fills in the direction that the first place in each one's patch (N, 2) finds, or 0 for none."""
    for index in range(len(places)):
        for other in range(index - 1, -1, -1):
            if patches[other, 0] == patches[index, 0] and patches[other, 1] == patches[index, 1]:
                directions[index] = directions[other]
                break
        else:
            votes = _votes(grids, places[index])
            directions[index] = cmath.rect(1.0, phase(votes) / 4) if votes != 0 else 0j


@lean_kernel
def _votes(grids: tuple[Grid, ...], place: complex) -> complex:
    """The weighted sum of the directions of the walls round a place, each at four times its angle.

    At that angle, walls that meet squarely agree. Three neighbouring rays that end on one line vote for it.
    """
    votes = 0j
    first = second = complex(math.nan, math.nan)
    for index in range(-2, len(_FAN)):
        third = _range(grids, place, _FAN[index], _SIGHT) * _FAN[index]
        chord = third - first
        bend = (third - second) * (second - first).conjugate()
        if length(bend) < math.inf:
            span = length(chord) + 1e-9
            straightness = max(bend.real / (length(bend) + 1e-12), 0.0) ** 16
            doubled = chord * chord * (1 / span**2)
            votes += straightness * min(span, _LONGEST_CHORD) * doubled * doubled
        first, second = second, third
    return votes


@lean_kernel
def _cut(
    grids: tuple[Grid, ...],
    places: Places,
    columns: Places,
    directions: Places,
    widths: Array,
    insets: Array,
    reach: float,
    scratch: Array,
) -> None:
    """Replaces the centre (N) and the axes (N, 2) of each box that walls cut.

    Args:
        widths: (N, 2) half the sides of the rectangle round each, along and across its direction.
        scratch: (2, 4) for the range toward each side, and the rectangle's extent there.
    """
    ranges, extents = scratch[0], scratch[1]
    for box in range(len(places)):
        for side in range(4):
            ranges[side] = _range(grids, places[box], directions[box] * _SIDES[side], reach)
        is_cut = False
        for side in range(4):
            ray = directions[box] * _SIDES[side]
            room = ranges[side]
            for flank in ((side + 1) % 4, (side + 3) % 4):
                free = min(ranges[flank], widths[box, flank % 2]) * directions[box] * _SIDES[flank]
                for share in _SIDESTEPS:
                    if room < widths[box, side % 2] + insets[box]:
                        room = max(room, _range(grids, places[box] + share * free, ray, reach))
            extents[side] = min(max(room - insets[box], 0.0), widths[box, side % 2])
            is_cut |= extents[side] < widths[box, side % 2]
        if is_cut:
            half = 0.5 * directions[box]
            places[box] += half * complex(extents[0] - extents[2], extents[1] - extents[3])
            columns[box, 0] = half * (extents[0] + extents[2])
            columns[box, 1] = 1j * half * (extents[1] + extents[3])


@lean_kernel
def _range(grids: tuple[Grid, ...], start: complex, ray: complex, reach: float) -> float:
    """How far a unit ray goes until it enters a wall; infinite where there is none within `reach`."""
    found = range_along(grids, start, ray, reach)
    return found if found < reach - 1e-9 else math.inf
