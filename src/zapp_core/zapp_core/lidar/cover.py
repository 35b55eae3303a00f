"""Which of a lidar's misses are due to a cover, a mask or a fault, since it should have seen something."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, lean_kernel
from zapp_core.lidar.no_return import LONGEST_THING
from zapp_core.lidar.surfaces import LEAST_RETURNS, Surfaces
from zapp_core.types.scan import Scan

_BINS = 360
_BINS_PER_RADIAN = _BINS / math.tau

_SURELY_IN_RANGE = 0.8
"""A surface within this share of a lidar's reach does not leave it by the next scan."""

_LONGEST_MAPPED = 0.75
"""No longer stretch of a mapped wall fails to return all at once, m."""

_LONGEST_PAUSE = 1.0
"""A scan that is older says nothing of what the next should show, s."""

_GLINT, _MAP_ERROR = 0.5, 0.3
"""Glass returns over a smaller angle than this, rad, and within this distance of where the map has it, m."""


_NOISY = 0.25
"""Ranges carry noise when their curvature changes sign at this share of the returns."""


class CoverWatch:
    """Holds one lidar's misses against its last scan and the map.

    An angle is covered from when a wall vanishes there until it has a return again. One that has never had
    a return is covered wherever the map has a wall in range. The whole lidar is dead from when all that it
    saw vanishes until it sees something again, and from when it repeats a scan in motion until that ends.

    Attributes:
        has_returned: (N) whether there has ever been a return at the angle of each beam last checked.
    """

    def __init__(self) -> None:
        self._returned = np.zeros(_BINS, bool)
        self._covered = np.zeros(_BINS, bool)
        self.has_returned: Mask = np.zeros(0, bool)
        self._dead = False
        self._unchanged: Scan | None = None
        self.forget()

    def forget(self) -> None:
        self._stamp = -math.inf
        self._last = np.full((2, _BINS), np.nan)

    def is_frozen(self, scan: Scan) -> bool:
        """Whether the ranges are the same, down to their noise, as when the sensor was elsewhere."""
        if self._unchanged is None or scan.ranges.tobytes() != self._unchanged.ranges.tobytes():
            self._unchanged = scan
        if scan.pose == self._unchanged.pose:
            return False
        ranges = scan.ranges[(scan.ranges > scan.range_min) & (scan.ranges < scan.range_max)]
        bends = np.diff(ranges, 2)
        turns = np.count_nonzero(bends[1:] * bends[:-1] < -1e-12)
        return bool(turns > _NOISY * max(len(ranges), _BINS / 4))

    def check(
        self, scan: Scan, bearings: Array, surfaces: Surfaces, mapped: Array, reach: float, blank: Mask
    ) -> tuple[Mask, bool]:
        """Which beams (N) of a scan are covered, and whether the whole lidar is dead.

        Args:
            scan: with a distance for each return, and NaN for each miss.
            bearings: (N) of the beams, in the odometry frame.
            mapped: (N) the map's range for each miss and for the beam after it, as `MapRanges` gives it.
            reach: how far the lidar sees, m.
            blank: (N) the misses that read no more than a dead lidar's would.
        """
        bins = np.empty((2, len(bearings)), int)
        earlier = np.empty(len(bearings))
        if not scan.stamp - self._stamp < _LONGEST_PAUSE:
            self.forget()
        self._stamp = scan.stamp
        _exchange_ranges(self._last, scan.angles, bearings, scan.ranges, surfaces.solid, bins, earlier)
        missed = np.isnan(scan.ranges)
        wall = missed & (mapped < _SURELY_IN_RANGE * reach)
        vanished = (earlier < _SURELY_IN_RANGE * reach).nonzero()[0]
        covered = _vanished_walls(scan, missed, vanished, wall, earlier)

        if np.count_nonzero(surfaces.solid):
            self._dead = dead = False
        else:
            self._dead |= bool(len(covered) or np.count_nonzero(blank[vanished]) >= LEAST_RETURNS)
            dead = self._dead or scan.spacing * mapped[wall].sum() > _LONGEST_MAPPED

        angle_bins = bins[0]
        answered = angle_bins[~missed]
        self._covered[angle_bins[covered]] = not dead
        self._covered[answered] = False
        self._returned[answered] = True
        self.has_returned = self._returned[angle_bins]
        never_seen = wall & ~self.has_returned
        if np.count_nonzero(never_seen):
            never_seen &= ~_beside_glints(scan, surfaces, mapped, missed)
        return (missed & self._covered[angle_bins]) | never_seen, dead


@lean_kernel
def _exchange_ranges(
    last: Array, angles: Array, bearings: Array, ranges: Array, solid: Mask, bins: Indices, earlier: Array
) -> None:
    """Looks up each miss in the `last` ranges (2, BINS), by angle and bearing, then stores the `solid`.

    `bins` (2, N) gets each beam's two bins. `earlier` (N) gets a miss's last range if both had one, and else
    NaN: a turn moves things only in the first, and a jump of the odometry only in the second.
    """
    for beam in range(len(ranges)):
        bins[0, beam] = round(angles[beam] * _BINS_PER_RADIAN) % _BINS
        bins[1, beam] = round(bearings[beam] * _BINS_PER_RADIAN) % _BINS
        earlier[beam] = math.nan
        if math.isnan(ranges[beam]):
            earlier[beam] = np.maximum(last[0, bins[0, beam]], last[1, bins[1, beam]])
    for row in range(2):
        for at in range(_BINS):
            last[row, at] = math.nan
        for beam in range(len(ranges)):
            if solid[beam]:
                last[row, bins[row, beam]] = ranges[beam]


def _vanished_walls(scan: Scan, missed: Mask, vanished: Indices, wall: Mask, earlier: Array) -> Indices:
    """The `vanished` beams of each run of misses in which more has gone than can be taken away at once."""
    if not len(vanished):
        return vanished
    shares = earlier[vanished] * scan.spacing / np.where(wall[vanished], _LONGEST_MAPPED, LONGEST_THING)
    runs = (~missed).cumsum()[vanished]
    return vanished[np.bincount(runs, shares)[runs] > 1]


def _beside_glints(scan: Scan, surfaces: Surfaces, mapped: Array, missed: Mask) -> Mask:
    """(N) the runs of misses on both sides of a narrow patch of a mapped wall, as glass returns."""
    runs = ((~missed).cumsum() + 1) * missed
    before = runs[surfaces.first - 1]
    after = runs[(surfaces.last + 1) % len(runs)]
    narrow = (surfaces.last - surfaces.first) * scan.spacing < _GLINT
    on_map = np.abs(scan.ranges[surfaces.first] - mapped[surfaces.first]) < _MAP_ERROR
    glints = narrow & on_map & (before > 0) & (after > 0)
    beside = np.zeros(len(runs) + 2, bool)
    beside[before[glints]] = True
    beside[after[glints]] = True
    if runs[0] and runs[-1]:
        beside[runs[0]] = beside[runs[-1]] = beside[runs[0]] or beside[runs[-1]]
    return beside[runs]
