"""The places from which somebody could come into view soonest.

Whoever comes into view crosses the rim of what is seen: the border of a shadow, or the end of a ray. Somebody
who must first walk d metres to a place on the rim counts as standing d metres further from the robot.
That is never further from anywhere than they are, so the controller needs to know only places.
"""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, kernel, lean_kernel
from zapp_core.geometry.plane import length, phase, unit
from zapp_planner.mapping.occlusion.hidden_floor import Walk, distance_at
from zapp_planner.mapping.occlusion.line_of_sight import DIRECTIONS, RAYS

_SPACING = 0.03
"""Between the places that are tried along a shadow's border, m."""

_KEPT_SPACING = 0.1
"""Between those that are kept, unless the next is nearer, m."""

_MISS_COST = 3.0
"""A line that misses a stop counts as this many times the miss longer, so that a near miss still counts."""

SECTORS = 12
_SECTOR_ANGLE = math.tau / SECTORS


class Stop(NamedTuple):
    """Where a stop ends, as a disc that a person's centre touches."""

    center: complex
    radius: float
    berth: float
    """How far from a corner the straight line passes, m, between the ends of a walk that lasts as long."""


@kernel
def rim_places(
    walk: Walk, walked: float, viewpoint: complex, ranges: Array, lidar_ranges: Array, turn: int, reach: float
) -> Array:
    """Rows (H, 4) for the places on the rim of a view.

    A row holds x, y, the metres to walk there, and the shadow's side: 1 for left, -1 for right, or else 0.

    Args:
        walked: how far people have walked since `walk` was made, m.
        ranges: (RAYS) how far the view goes.
        lidar_ranges: (RAYS) how far people are looked for. `blind_places` has what lies beyond.
        turn: by how many rays the lidars have turned since they had those ranges.
        reach: places that count as further away are left out.
    """
    rows = [0.0 for _ in range(0)]
    for index in range(RAYS):
        direction, last = DIRECTIONS[index], min(ranges[index], lidar_ranges[(index - turn) % RAYS], reach)
        distance = min(ranges[index - 1], ranges[index], ranges[(index + 1) % RAYS])
        kept_at = kept_count = -math.inf
        while distance <= last:
            place = viewpoint + distance * direction
            to_walk = max(distance_at(walk, place.real, place.imag) - walked, 0.0)
            counted = distance + to_walk
            if counted < reach and (distance > kept_at + _KEPT_SPACING or counted < kept_count):
                side = 1.0 * (ranges[(index + 1) % RAYS] < distance) - 1.0 * (ranges[index - 1] < distance)
                rows.extend((place.real, place.imag, to_walk, side))
                kept_at, kept_count = distance, counted
            distance += _SPACING
    return np.array(rows).reshape(len(rows) // 4, 4)


@kernel
def blind_places(walk: Walk, viewpoint: complex, ranges: Array, lidar_ranges: Array, reach: float) -> Array:
    """The same rows for the floor in line of sight that no lidar looks at."""
    rows = [0.0 for _ in range(0)]
    for index in range(RAYS):
        direction, distance = DIRECTIONS[index], lidar_ranges[index]
        on_border = max(lidar_ranges[index - 1], lidar_ranges[(index + 1) % RAYS]) > distance
        while distance < min(ranges[index], reach) and (on_border or index % 4 == 0):
            place = viewpoint + distance * direction
            to_walk = max(distance_at(walk, place.real, place.imag), 0.0)
            if distance + to_walk < reach:
                rows.extend((place.real, place.imag, to_walk, 0.0))
            distance += walk.cell
    return np.array(rows).reshape(len(rows) // 4, 4)


@kernel
def set_back(rows: Array, corners: Array, viewpoint: complex, stop: Stop) -> Array:
    """(H, 2) for each of the rows (H, 4), a place that is as far from a stop as its person must walk.

    That is the walk to the rim, and from there on a line that clears the walls' corners (C, 2).
    """
    places = np.empty((len(rows), 2))
    for index in range(len(rows)):
        start = complex(rows[index, 0], rows[index, 1])
        to_walk, side = rows[index, 2], rows[index, 3]
        sight, offset = start - viewpoint, start - stop.center
        distance = length(sight)
        for row in range(len(corners) if side else 0):
            corner = complex(corners[row, 0], corners[row, 1])
            along_sight = (corner - viewpoint) * sight.conjugate() * (1 / distance)
            if (0 < along_sight.real < distance) & (0 <= side * along_sight.imag < stop.berth):
                past = _past_corner(start, corner, side, stop)
                offset = past if length(past) > length(offset) else offset
        place = stop.center + (length(offset) + to_walk) * unit(offset)
        places[index, 0], places[index, 1] = place.real, place.imag
    return places


@lean_kernel
def _past_corner(start: complex, corner: complex, side: float, stop: Stop) -> complex:
    """From a stop's centre, a place that is as far from touching it as `start` is along a line past a corner.

    Args:
        side: 1 if the corner is to the left as seen from the robot, else -1.
    """
    to_corner = corner - start
    sine = min(stop.berth / length(to_corner), 1.0)
    heading = unit(to_corner) * complex(math.sqrt(1 - sine**2), side * sine)
    center = (stop.center - start) * heading.conjugate()
    along = center.real - math.sqrt(max(stop.radius**2 - center.imag**2, 0.0))
    if side * center.imag >= 0 or along < (to_corner * heading.conjugate()).real:
        return start - stop.center
    outward = start + along * heading - stop.center
    miss = length(outward) - stop.radius
    return (stop.radius + along + _MISS_COST * miss) * unit(outward)


@kernel
def nearest_by_sector(places: Array, center: complex) -> Array:
    """(SECTORS, 2) the nearest of the places (H, 2) to a centre, in each sector round it; NaN for none."""
    nearest, least = np.full((SECTORS, 2), np.nan), np.full(SECTORS, math.inf)
    for x, y in places:
        offset = complex(x, y) - center
        sector = math.floor(phase(offset) / _SECTOR_ANGLE) % SECTORS
        if length(offset) < least[sector]:
            nearest[sector, 0], nearest[sector, 1] = x, y
            least[sector] = length(offset)
    return nearest
