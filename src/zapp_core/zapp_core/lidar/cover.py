"""Which of a lidar's misses are due to a cover, a mask or a fault, since it should have seen something."""

import math

import numpy as np
from scipy.ndimage import label

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.lidar.no_return import LONGEST_THING
from zapp_core.lidar.surfaces import LEAST_RETURNS, Surfaces, beam_spacing
from zapp_core.scan import Scan

_BINS = 360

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
    """

    def __init__(self) -> None:
        self._returned = np.zeros(_BINS, bool)
        self._covered = np.zeros(_BINS, bool)
        self._dead = False
        self._unchanged: Scan | None = None
        self.forget()

    def forget(self) -> None:
        self._stamp = -math.inf
        self._by_angle = self._by_bearing = np.full(_BINS, np.nan)

    def has_returned(self, scan: Scan) -> Mask:
        """(N) whether there has ever been a return at each beam's angle."""
        return self._returned[_bins(scan.angles)]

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
            mapped: (N) the map's range for each beam, as `MapRanges` gives it.
            reach: how far the lidar sees, m.
            blank: (N) the misses that read no more than a dead lidar's would.
        """
        bins, missed, spacing = _bins(scan.angles), np.isnan(scan.ranges), beam_spacing(scan)
        runs = label(missed)[0]
        wall = missed & (mapped < _SURELY_IN_RANGE * reach)
        lost = np.where(missed, self._earlier_ranges(scan, bearings), np.nan)
        vanished = lost < _SURELY_IN_RANGE * reach
        shares = np.where(vanished, lost * spacing / np.where(wall, _LONGEST_MAPPED, LONGEST_THING), 0.0)
        covered = vanished & (np.bincount(runs, shares)[runs] > 1)

        solid = surfaces.of_beams(surfaces.counts >= LEAST_RETURNS, False)
        died = covered.any() or np.count_nonzero(vanished & blank) >= LEAST_RETURNS
        self._dead = not solid.any() and bool(self._dead or died)
        dead = self._dead or (not solid.any() and spacing * mapped[wall].sum() > _LONGEST_MAPPED)

        self._covered[bins[covered]] = not dead
        self._covered[bins[~missed]] = False
        self._returned[bins[~missed]] = True
        self._remember(scan, bearings, solid)
        never_seen = wall & ~self._returned[bins] & ~_beside_glints(scan, surfaces, mapped, runs)
        return (missed & self._covered[bins]) | never_seen, dead

    def _earlier_ranges(self, scan: Scan, bearings: Array) -> Array:
        """(N) the last scan's range where it had one both at a beam's angle and at its bearing; else NaN.

        A turn moves things only in the first, and a jump of the odometry only in the second.
        """
        if not scan.stamp - self._stamp < _LONGEST_PAUSE:
            return np.full(len(bearings), np.nan)
        return np.maximum(self._by_angle[_bins(scan.angles)], self._by_bearing[_bins(bearings)])

    def _remember(self, scan: Scan, bearings: Array, solid: Mask) -> None:
        self._stamp = scan.stamp
        self._by_angle = np.full(_BINS, np.nan)
        self._by_angle[_bins(scan.angles[solid])] = scan.ranges[solid]
        self._by_bearing = np.full(_BINS, np.nan)
        self._by_bearing[_bins(bearings[solid])] = scan.ranges[solid]


def _bins(angles: Array) -> Indices:
    return np.rint(angles * (_BINS / math.tau)).astype(int) % _BINS


def _beside_glints(scan: Scan, surfaces: Surfaces, mapped: Array, runs: Indices) -> Mask:
    """(N) the `runs` of misses on both sides of a narrow patch of a mapped wall, as glass returns."""
    before, after = runs[surfaces.first - 1], runs[(surfaces.last + 1) % len(runs)]
    narrow = (surfaces.last - surfaces.first) * beam_spacing(scan) < _GLINT
    on_map = np.abs(scan.ranges[surfaces.first] - mapped[surfaces.first]) < _MAP_ERROR
    glints = narrow & on_map & (before > 0) & (after > 0)
    beside = np.isin(runs, [before[glints], after[glints]])
    wraps = runs[0] and runs[-1] and (beside[0] or beside[-1])
    return beside | np.isin(runs, [runs[0], runs[-1]]) if wraps else beside
