"""Patches of a scan that may be all that glass or polished metal shows: the part that is met head-on."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, Places, lean_kernel
from zapp_core.geometry.plane import length, turn_between
from zapp_core.lidar.beams import WIDEST_GAP
from zapp_core.lidar.surfaces import LEAST_RETURNS, Surfaces
from zapp_core.types.scan import Scan

_WIDEST_CONE = 0.7
"""A surface that answers over a wider angle to each side is matt, rad."""

FLATNESS = 0.04
"""A glint's ends lie this near its plane, m, plus `_NOISE` times the range."""

_NOISE = 0.01


class Glint(NamedTuple):
    """A flat surface that faces the sensor, in the odometry frame, as x + iy.

    Attributes:
        normal: the bearing of its middle, as a unit number.
        cone: the angle from there to either end, rad.
        bulge: how far its ends lie behind its mean depth, m.
        is_whole: it faces the sensor squarely, and the beams beside both its ends pass through its plane.
        gap: between those two beams, and so the most that it can be wide, m.
    """

    center: complex
    normal: complex
    cone: float
    half_length: float
    bulge: float
    is_whole: bool
    gap: float


_GLINT = np.dtype(list(Glint.__annotations__.items()), align=True)


def find_glints(scan: Scan, reach: float) -> list[Glint]:
    """The glints within `reach`, m, of a scan whose ranges are distances, +inf or NaN."""
    scan = _from_a_break(scan)
    surfaces = Surfaces.of(scan)
    enough = surfaces.counts >= LEAST_RETURNS
    first = surfaces.first[enough]
    last = surfaces.last[enough]
    rays = scan.directions * cmath.exp(1j * scan.pose[2])
    glints = np.empty(len(first), _GLINT)
    count = _describe(scan.angles, rays, scan.ranges, scan.range_max, float(reach), first, last, glints)
    sensor = complex(*scan.pose[:2])
    return [Glint(sensor + offset, *rest) for offset, *rest in glints[:count].tolist()]


@lean_kernel
def _describe(
    angles: Array,
    rays: Places,
    ranges: Array,
    range_max: float,
    reach: float,
    firsts: Indices,
    lasts: Indices,
    glints: np.ndarray,
) -> int:
    """Fills in `glints`, with the sensor at the origin, for those surfaces that are. Returns their number."""
    count = 0
    for surface in range(len(firsts)):
        first = firsts[surface]
        last = lasts[surface]
        half_turn = 0.0
        total = ranges[first] * rays[first]
        returns = 1
        for beam in range(first + 1, last + 1):
            half_turn += turn_between(angles[beam - 1], angles[beam]) / 2
            if math.isfinite(ranges[beam]):
                total += ranges[beam] * rays[beam]
                returns += 1
        glint = glints[count]
        glint.normal = rays[first] * complex(math.cos(half_turn), math.sin(half_turn))
        to_plane = glint.normal.conjugate()
        depth = (total * to_plane).real / returns
        one_end = ranges[first] * rays[first] * to_plane
        other_end = ranges[last] * rays[last] * to_plane
        glint.center = depth * glint.normal
        glint.cone = abs(half_turn)
        glint.half_length = abs((other_end - one_end).imag) / 2
        glint.bulge = (one_end + other_end).real / 2 - depth
        tolerance = FLATNESS + _NOISE * depth
        slant = abs((other_end - one_end).real) / 2
        after = (last + 1) % len(rays)
        glint.gap = depth * length(rays[first - 1] - rays[after])
        glint.is_whole = slant < tolerance
        for beside in (first - 1, after):
            way = range_max if ranges[beside] > range_max else ranges[beside]
            glint.is_whole &= way * (rays[beside] * to_plane).real - depth > 2 * tolerance
        facing = slant < tolerance + glint.cone * glint.half_length
        count += abs(glint.bulge) < tolerance and facing and glint.cone < _WIDEST_CONE and depth < reach
    return count


def _from_a_break(scan: Scan) -> Scan:
    """A scan of a full turn from its longest step in range on, so that no glint is cut where it begins."""
    if abs(math.remainder(scan.angles[-1] - scan.angles[0], math.tau)) > WIDEST_GAP:
        return scan
    start = _longest_step(scan.ranges)
    return scan.altered(
        angles=_from_beam(start, scan.angles),
        directions=_from_beam(start, scan.directions),
        ranges=_from_beam(start, scan.ranges),
    )


@lean_kernel
def _longest_step(ranges: Array) -> int:
    """The first beam whose range differs most from the one before. A miss counts as -1 m."""
    found = 0
    longest = 0.0
    for beam in range(len(ranges)):
        before = ranges[beam - 1] if math.isfinite(ranges[beam - 1]) else -1.0
        step = abs((ranges[beam] if math.isfinite(ranges[beam]) else -1.0) - before)
        if step > longest:
            found = beam
            longest = step
    return found


def _from_beam(start: int, values: np.ndarray) -> np.ndarray:
    """`np.roll(values, -start)`, at a fraction of its cost."""
    return np.concatenate([values[start:], values[:start]])
