"""A lidar's whole field of view, where its driver crops each scan to the first and the last return."""

import math
import statistics
from collections import deque
from itertools import pairwise

import numpy as np

from zapp_core.arrays import Array, lean_kernel
from zapp_core.lidar.no_return import states_reach
from zapp_core.types.scan import MAX_BEAMS, MAX_SWEEP_TIME, Scan

_NESTED = 0.9
"""Two cropped scans are of one field of view when this share of the narrower lies within the other."""

_ALL_ROUND = math.tau - 0.2
_PERIODS = 5


class FieldOfView:
    """Puts back the beams that a driver has cropped, as beams without a return.

    The view is all that the lidar's scans have spanned. ld08_driver, which states no reach, looks all round
    from the angle 0, unless a filter has narrowed its scans, which then need not begin with a return.
    """

    def __init__(self) -> None:
        self._crops = True
        self._low = math.inf
        self._high = -math.inf
        self._writes_inf = False
        self._stamps: deque[float] = deque(maxlen=_PERIODS + 1)

    def restore(self, scan: Scan) -> Scan:
        """The scan over the whole field of view. Its ranges are still the driver's."""
        self._stamps.append(scan.stamp)
        self._crops &= _is_return(scan, 0)
        spacing = scan.spacing
        if not (
            math.tau / MAX_BEAMS < spacing < 2 * math.tau / len(scan.angles)
            and _is_even(scan.angles, spacing)
        ):
            return scan
        self._writes_inf = self._writes_inf or math.inf in scan.ranges
        way = 1 if scan.angles[-1] > scan.angles[0] else -1
        first, last = way * float(scan.angles[0]), way * float(scan.angles[-1])
        self._low = min(self._low, first)
        self._high = max(self._high, last)
        low, high = self._low, self._high
        if not states_reach(scan) and low >= 0 and (self._crops or high - low > _ALL_ROUND):
            low = 0.0
            high = max(high, math.tau)
        before = int((first - low) / spacing)
        after = int((high - last) / spacing)
        count = before + len(scan.angles) + after
        if count == len(scan.angles) or count > MAX_BEAMS or high - low > math.tau + 2 * spacing:
            return scan
        miss = math.inf if self._crops and self._writes_inf else math.nan
        return scan.altered(
            angles=way * (first + spacing * (np.arange(count) - before)),
            ranges=np.concatenate([np.full(before, miss), scan.ranges, np.full(after, miss)]),
            time_increment=math.copysign(self._sweep_time(scan, count) / count, scan.time_increment),
        )

    def _sweep_time(self, scan: Scan, count: int) -> float:
        """How long all `count` beams took, s. Some drivers spread a whole period over the kept ones."""
        increment = abs(scan.time_increment)
        period = statistics.median([after - before for before, after in pairwise(self._stamps)] or [0.0])
        return min(increment * count, max(increment * len(scan.angles), period), MAX_SWEEP_TIME)


def may_be_crops(one: Scan, other: Scan) -> bool:
    """Whether two scans from one mount, over different angles, can be parts of one field of view."""
    if not (states_reach(one) or states_reach(other)):
        return True
    if not all(_is_return(scan, end) for scan in (one, other) for end in (0, -1)):
        return False
    shared = min(one.angles.max(), other.angles.max()) - max(one.angles.min(), other.angles.min())
    return bool(shared >= _NESTED * min(np.ptp(one.angles), np.ptp(other.angles)))


@lean_kernel
def _is_even(angles: Array, spacing: float) -> bool:
    """Whether the angle from each beam to the next is within 1 % of `spacing`."""
    worst = 0.0
    for beam in range(1, len(angles)):
        worst = max(worst, abs(abs(angles[beam] - angles[beam - 1]) - spacing))
    return worst <= 0.01 * spacing


def _is_return(scan: Scan, beam: int) -> bool:
    return bool(0 < scan.ranges[beam] < scan.range_max)
