"""Which returns of a scan lie on one surface."""

from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, lean_kernel
from zapp_core.geometry.plane import length
from zapp_core.types.scan import Scan

_ROUGHNESS, _SPACINGS = 0.08, 3.0
"""Neighbouring returns of one surface are at most this far apart, m, plus this many beam spacings."""

LEAST_RETURNS = 3
"""Fewer returns in a row may be speckle."""


@dataclass(frozen=True)
class Surfaces:
    """The runs of returns in a scan, in the order of its beams. A missed beam or two do not break one.

    Attributes:
        solid: (N) the beams that end on a surface of at least `LEAST_RETURNS`.
        first, last: (S) the beams at the ends of each.
        counts: (S) its returns.
        lengths: (S) from end to end through its middle return, m.
    """

    solid: Mask
    first: Indices
    last: Indices
    counts: Indices
    lengths: Array

    @classmethod
    def of(cls, scan: Scan) -> "Surfaces":
        """Every finite range is a return."""
        beams = np.isfinite(scan.ranges).nonzero()[0]
        solid = np.zeros(len(scan.ranges), bool)
        runs = np.empty((3, len(beams)), int)
        lengths = np.empty(len(beams))
        count = _trace(scan.ranges, scan.directions, scan.spacing, beams, solid, runs, lengths)
        return cls(solid, runs[0, :count], runs[1, :count], runs[2, :count], lengths[:count])


@lean_kernel
def _trace(
    ranges: Array,
    directions: Places,
    spacing: float,
    beams: Indices,
    solid: Mask,
    runs: Indices,
    lengths: Array,
) -> int:
    """Splits the `beams` with a return into surfaces, and returns their number.

    Fills in `solid`, `lengths`, and the rows `first`, `last` and `counts` of `runs`.
    """
    count = 0
    begin = 0
    for end in range(1, len(beams) + 1):
        last = beams[end - 1]
        tip = ranges[last] * directions[last]
        if end < len(beams):
            after = beams[end]
            allowed = _ROUGHNESS + _SPACINGS * spacing * min(ranges[last], ranges[after])
            if not length(ranges[after] * directions[after] - tip) > allowed:
                continue
        first = beams[begin]
        middle = beams[(begin + end - 1) // 2]
        center = ranges[middle] * directions[middle]
        runs[0, count] = first
        runs[1, count] = last
        runs[2, count] = end - begin
        lengths[count] = length(ranges[first] * directions[first] - center) + length(tip - center)
        for index in range(begin, end):
            solid[beams[index]] = end - begin >= LEAST_RETURNS
        count += 1
        begin = end
    return count
