"""The places from which somebody could come into view soonest.

Whoever comes into view crosses the rim of what is seen: the border of a shadow, or the end of a ray. Somebody
who must first walk d metres to a place on the rim counts as standing d metres further from the robot.
That is never further from anywhere than they are, so the controller needs to know only places.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_planner.mapping.occlusion.hidden_floor import Walk, distance_at
from zapp_planner.mapping.occlusion.line_of_sight import RAYS, ray

_SPACING = 0.03
"""Between the places that are tried along a shadow's border, m."""

_KEPT_SPACING = 0.1
"""Between those that are kept, unless the next is nearer, m."""

_MISS_COST = 3.0
"""A line that misses a stop counts as this many times the miss longer, so that a near miss still counts."""

_SECTORS = 12
_SECTOR_ANGLE = math.tau / _SECTORS


class Stop(NamedTuple):
    """Where a stop ends, as a disc that a person's centre touches."""

    center: complex
    radius: float
    berth: float
    """How far from a corner the straight line passes, m, between the ends of a walk that lasts as long."""


@kernel
def rim_places(
    walk: Walk, walked: float, viewpoint: complex, ranges: Array, lidar_ranges: Array, reach: float
) -> Array:
    """Rows (H, 4) for the places on the rim of a view.

    A row holds x, y, the metres to walk there, and the shadow's side: 1 for left, -1 for right, or else 0.

    Args:
        walked: how far people have walked since `walk` was made, m.
        ranges: (RAYS) how far the view goes.
        lidar_ranges: (RAYS) how far people are looked for. `blind_places` has what lies beyond.
        reach: places that count as further away are left out.
    """
    rows = [(0.0, 0.0, 0.0, 0.0) for _ in range(0)]
    for index in range(RAYS):
        direction, last = ray(index), min(ranges[index], lidar_ranges[index], reach)
        distance = min(ranges[index - 1], ranges[index], ranges[(index + 1) % RAYS])
        kept_at = kept_count = -math.inf
        while distance <= last:
            place = viewpoint + distance * direction
            to_walk = max(distance_at(walk, place.real, place.imag) - walked, 0.0)
            counted = distance + to_walk
            if counted < reach and (distance > kept_at + _KEPT_SPACING or counted < kept_count):
                side = 1.0 * (ranges[(index + 1) % RAYS] < distance) - 1.0 * (ranges[index - 1] < distance)
                rows.append((place.real, place.imag, to_walk, side))
                kept_at, kept_count = distance, counted
            distance += _SPACING
    return _table(rows)


@kernel
def blind_places(walk: Walk, viewpoint: complex, ranges: Array, lidar_ranges: Array, reach: float) -> Array:
    """The same rows for the floor in line of sight that no lidar looks at."""
    rows = [(0.0, 0.0, 0.0, 0.0) for _ in range(0)]
    for index in range(RAYS):
        direction, distance = ray(index), lidar_ranges[index]
        on_border = max(lidar_ranges[index - 1], lidar_ranges[(index + 1) % RAYS]) > distance
        while distance < min(ranges[index], reach) and (on_border or index % 4 == 0):
            place = viewpoint + distance * direction
            to_walk = max(distance_at(walk, place.real, place.imag), 0.0)
            if distance + to_walk < reach:
                rows.append((place.real, place.imag, to_walk, 0.0))
            distance += walk.cell
    return _table(rows)


@kernel
def set_back(rows: Array, corners: Array, viewpoint: complex, stop: Stop) -> Array:
    """(H, 2) for each of the rows (H, 4), a place that is as far from a stop as its person must walk.

    That is the walk to the rim, and from there on a line that clears the walls' corners (C, 2).
    """
    places = np.empty((len(rows), 2))
    for index, (x, y, to_walk, side) in enumerate(rows):
        start = complex(x, y)
        sight, offset = start - viewpoint, start - stop.center
        for corner_x, corner_y in corners[: len(corners) if side else 0]:
            corner = complex(corner_x, corner_y)
            along_sight = (corner - viewpoint) / sight
            aside = side * along_sight.imag * abs(sight)
            if 0 < along_sight.real < 1 and 0 <= aside < stop.berth:
                past = _past_corner(start, corner, side, stop)
                offset = past if abs(past) > abs(offset) else offset
        place = stop.center + cmath.rect(abs(offset) + to_walk, cmath.phase(offset))
        places[index, 0], places[index, 1] = place.real, place.imag
    return places


@kernel
def _past_corner(start: complex, corner: complex, side: float, stop: Stop) -> complex:
    """From a stop's centre, a place that is as far from touching it as `start` is along a line past a corner.

    Args:
        side: 1 if the corner is to the left as seen from the robot, else -1.
    """
    to_corner = corner - start
    heading = cmath.rect(
        1.0, cmath.phase(to_corner) + side * math.asin(min(stop.berth / abs(to_corner), 1.0))
    )
    center = (stop.center - start) / heading
    along = center.real - math.sqrt(max(stop.radius**2 - center.imag**2, 0.0))
    if side * center.imag >= 0 or along < (to_corner / heading).real:
        return start - stop.center
    outward = start + along * heading - stop.center
    miss = abs(outward) - stop.radius
    return cmath.rect(stop.radius + along + _MISS_COST * miss, cmath.phase(outward))


@kernel
def nearest_by_sector(places: Array, center: complex) -> Array:
    """(_SECTORS, 2) the nearest of the places (H, 2) to a centre, in each sector round it; NaN for none."""
    nearest, least = np.full((_SECTORS, 2), np.nan), np.full(_SECTORS, math.inf)
    for x, y in places:
        offset = complex(x, y) - center
        sector = math.floor(cmath.phase(offset) / _SECTOR_ANGLE) % _SECTORS
        if abs(offset) < least[sector]:
            nearest[sector, 0], nearest[sector, 1] = x, y
            least[sector] = abs(offset)
    return nearest


@kernel
def _table(rows: list[tuple[float, float, float, float]]) -> Array:
    table = np.empty((len(rows), 4))
    for index, row in enumerate(rows):
        for column in range(4):
            table[index, column] = row[column]
    return table
