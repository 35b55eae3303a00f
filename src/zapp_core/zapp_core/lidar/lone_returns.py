"""Returns that are part of no surface: speckle, or a pole that is thinner than the beams are apart."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, lean_kernel
from zapp_core.geometry.plane import length
from zapp_core.types.scan import Scan

_NEIGHBOURS, _SUPPORT = 3, 2
"""A return is lone unless, of this many beams on each side, this many end on the same surface."""

_GRAZING, _ROUGHNESS, _LONGEST_STEP = 4.0, 0.05, 0.4
"""Returns from one surface lie at most this many beam spacings apart, plus this, and at most this, m."""


def lone_returns(scan: Scan, beams: Indices) -> Mask:
    """Which of some beams with a return have too few neighbours on the same surface, or stand out from it."""
    lone = np.empty(len(beams), bool)
    _mark_lone(scan.ranges, scan.directions, scan.range_max, beams, lone)
    return lone


@lean_kernel
def _mark_lone(ranges: Array, directions: Places, range_max: float, beams: Indices, lone: Mask) -> None:
    for index in range(len(beams)):
        beam = beams[index]
        place = ranges[beam] * directions[beam]
        support = 0
        for other in range(max(beam - _NEIGHBOURS, 0), min(beam + _NEIGHBOURS + 1, len(ranges))):
            if support < _SUPPORT and other != beam and math.isfinite(ranges[other]):
                chord = length(directions[other] - directions[beam])
                spacing = chord * min(ranges[other], ranges[beam], range_max)
                allowed = min(_ROUGHNESS + _GRAZING * spacing, _LONGEST_STEP)
                support += length(ranges[other] * directions[other] - place) < allowed
        lone[index] = support < _SUPPORT or _stands_out(ranges, beam)


@lean_kernel
def _stands_out(ranges: Array, beam: int) -> bool:
    """Whether each three beams in a row that include this one have one that gets further."""
    for middle in range(max(beam - 1, 0), min(beam + 2, len(ranges))):
        further = False
        for other in range(max(middle - 1, 0), min(middle + 2, len(ranges))):
            further |= not ranges[other] - ranges[beam] <= _ROUGHNESS
        if not further:
            return False
    return True
