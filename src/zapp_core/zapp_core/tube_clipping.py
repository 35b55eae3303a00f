"""Confidence boxes that end at walls."""

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array
from zapp_core.maps.walls import Walls

_FURTHEST = 8.0
"""A wall that is further than this from a mean cuts nothing, m."""

_SIDESTEPS = np.array([0.3, 0.6, 0.9])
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
    places, columns = _complex(means.reshape(-1, 2)), _complex(axes.reshape(-1, 2, 2).mT)
    sides = _wall_directions(places, columns[:, 0], walls)[:, None] * _SIDES
    first, second = (np.abs((sides.conj() * columns[:, [axis]]).real) for axis in (0, 1))
    to_corner = first + second
    insets = np.broadcast_to(inset, means.shape[:-1]).reshape(-1, 1)
    room = np.maximum(_room(places, sides, to_corner, to_corner + insets, walls) - insets, 0.0)
    cut = (room < to_corner).any(axis=1).reshape(means.shape[:-1])
    extents = np.minimum(room, to_corner) * sides
    centers = _planar(places + extents.sum(axis=1) / 2).reshape(means.shape)
    halves = _planar((extents[:, :2] - extents[:, 2:]) / 2).mT.reshape(axes.shape)
    return np.where(cut[..., None], centers, means), np.where(cut[..., None, None], halves, axes)


def _wall_directions(places: np.ndarray, fallback: np.ndarray, walls: Walls) -> np.ndarray:
    """(N) the unit direction, up to quarter turns, of the walls round each place, or else of `fallback`.

    Three neighbouring rays that end on one line vote for it. Directions are averaged at four times their
    angle, where walls that meet squarely agree.
    """
    patches = np.floor(places.real / _PATCH) + 1j * np.floor(places.imag / _PATCH)
    _, chosen, patch = np.unique(patches, return_index=True, return_inverse=True)
    ranges = _ranges(places[chosen], np.tile(_FAN, (len(chosen), 1)), _SIGHT, walls)
    hits = np.where(np.isfinite(ranges), ranges, np.nan) * _FAN
    steps = np.diff(hits, append=hits[:, :2])
    chords, bends = steps[:, 1:] + steps[:, :-1], steps[:, 1:] * steps[:, :-1].conj()
    lengths = np.abs(chords) + 1e-9
    straightness = np.maximum(bends.real / (np.abs(bends) + 1e-12), 0.0) ** 16
    with np.errstate(invalid="ignore"):
        votes = np.nansum(
            straightness * np.minimum(lengths, _LONGEST_CHORD) * (chords / lengths) ** 4, axis=1
        )
    return np.exp(1j * np.where(votes[patch] != 0, np.angle(votes)[patch] / 4, np.angle(fallback)))


def _room(places: np.ndarray, sides: np.ndarray, widths: Array, needed: Array, walls: Walls) -> Array:
    """(N, 4) how far one gets toward each side, sidestepping within `widths` if short of what is `needed`."""
    reach = min(float(needed.max()), _FURTHEST)
    room = _ranges(places, sides, reach, walls)
    box, side = np.nonzero(room < needed)
    rows, flanks = box[:, None], (side[:, None] + (1, 3)) % 4
    free = np.minimum(room[rows, flanks], widths[rows, flanks]) * sides[rows, flanks]
    starts = places[box] + (_SIDESTEPS[:, None, None] * free.T).reshape(2 * len(_SIDESTEPS), len(box))
    onward = _ranges(starts.ravel(), np.tile(sides[box, side], len(starts))[:, None], reach, walls)
    room[box, side] = np.maximum(room[box, side], onward.reshape(starts.shape).max(axis=0))
    return room


def _ranges(origins: np.ndarray, rays: np.ndarray, reach: float, walls: Walls) -> Array:
    """`Walls.ranges` of complex numbers; infinite where there is no wall within `reach`."""
    found = walls.ranges(_planar(origins), _planar(rays), reach)
    return np.where(found < reach - 1e-9, found, np.inf)


def _complex(points: Array) -> np.ndarray:
    return np.ascontiguousarray(points, dtype=float).view(complex)[..., 0]


def _planar(numbers: np.ndarray) -> Array:
    return np.ascontiguousarray(numbers)[..., None].view(float)
