"""Segments of a scan that stand free and are between a shin and a person wide."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, Mask, Places, lean_kernel
from zapp_core.geometry.plane import length
from zapp_core.types.scan import Scan

SHIN = (0.09, 0.2)
"""The least and the greatest width of one leg, m."""

RESOLVED = 0.05
"""Returns that span this width, m, are from no leg of a chair."""

STANCE = 0.45
"""How far apart the legs of somebody who stands can be, m."""

WIDEST_GAP = 0.1
"""Beams with a reading that are further apart, rad, are no neighbours."""

_ROUGHNESS, _SPACINGS = 0.05, 1.5
"""Neighbouring returns of one surface are at most this far apart, m, plus this many beam spacings."""

_SEGMENT = np.dtype(
    [
        ("first", int),  # the beams at its ends
        ("last", int),
        ("gap", float),  # from the beam before its first, rad
        ("distance", float),  # of its nearer end
        ("span", float),  # across the beams, m
        ("narrow", bool),  # in reach, and no wider than a person
        ("free", bool),
    ],
    align=True,
)


def free_standing(scan: Scan, size: float, reach: float) -> tuple[Places, Mask, Places]:
    """The centres of the segments that could be a leg or a body, which are shins, and where wider ones end.

    On each side of such a segment the beams go further, or end on a narrow one near it: the other leg.

    Args:
        size: a person's width, m.
        reach: how far from the lidar to look, m.
    """
    read = np.remainder(scan.angles, math.tau).argsort(kind="stable")
    read = read[~np.isnan(scan.ranges[read])]
    angles = scan.angles[read]
    ranges = np.minimum(scan.ranges[read], 1e3)
    ends = ranges * scan.directions[read]
    segments = np.empty(len(read), _SEGMENT)
    segments = segments[: _split(angles, ranges, ends, segments)]
    _describe(angles, ranges, ends, float(size), float(reach), segments)
    tips = ends[np.array([segments["first"], segments["last"]])]
    tips = complex(*scan.pose[:2]) + cmath.exp(1j * scan.pose[2]) * tips
    free = segments["free"]
    spans = segments["span"][free]
    wide = ~segments["narrow"] & (segments["distance"] < reach)
    return (tips[0] + tips[1])[free] / 2, (spans >= RESOLVED) & (spans < SHIN[1]), tips[:, wide].ravel()


@lean_kernel
def _split(angles: Array, ranges: Array, ends: Places, segments: np.ndarray) -> int:
    """Fills in where each segment begins, and returns their number: 0 if there is only one."""
    count = 0
    for beam in range(len(angles)):
        gap = (angles[beam] - angles[beam - 1]) % math.tau
        joined = length(ends[beam] - ends[beam - 1]) < _ROUGHNESS + _SPACINGS * gap * ranges[beam]
        if gap > WIDEST_GAP or not joined:
            segments[count].first = beam
            segments[count].gap = gap
            count += 1
    return count if count > 1 else 0


@lean_kernel
def _describe(
    angles: Array, ranges: Array, ends: Places, size: float, reach: float, segments: np.ndarray
) -> None:
    """Fills in the rest of each segment."""
    for index in range(len(segments)):
        segment = segments[index]
        segment.last = segments[(index + 1) % len(segments)].first - 1
        segment.distance = min(ranges[segment.first], ranges[segment.last])
        segment.span = segment.distance * ((angles[segment.last] - angles[segment.first]) % math.tau)
        width = max(segment.span, length(ends[segment.last] - ends[segment.first]))
        segment.narrow = width < size and segment.distance < reach
    for index in range(len(segments)):
        segment = segments[index]
        before = segments[index - 1]
        after = segments[(index + 1) % len(segments)]
        segment.free = (
            segment.narrow
            and segment.span + segment.distance * (segment.gap + after.gap) > SHIN[0]
            and max(segment.gap, after.gap) <= WIDEST_GAP
            and _ends_freely(ranges, ends, segment.first, before.last, before)
            and _ends_freely(ranges, ends, segment.last, after.first, after)
        )


@lean_kernel
def _ends_freely(ranges: Array, ends: Places, end: int, beside: int, neighbour: np.record) -> bool:
    """Whether the beam `beside` a segment's `end` gets further, or ends on the other leg."""
    is_leg = neighbour.narrow and neighbour.span >= RESOLVED
    return ranges[beside] > ranges[end] or (is_leg and length(ends[end] - ends[beside]) < STANCE)
