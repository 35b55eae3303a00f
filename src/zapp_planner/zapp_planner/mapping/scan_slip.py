"""Wheels that turn while a lidar's view stays as it is. It needs no map and no localiser."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.geometry import compose, invert, place
from zapp_core.scan import Scan
from zapp_core.state import Cause
from zapp_planner.control.wheel_slip import CRAWL, LEAST_TRAVEL, LEVER

_WINDOW = 2.0
"""Comparisons must show slip for this long without a break, s."""

_MEMORY = 10.0
"""What a lidar has shown is forgotten after this long, s."""

_SECTORS, _BLUR = 360, 5
"""Ranges are compared in this many sectors, each with its neighbours, this many in all."""

_RANGE_NOISE = 0.05

_NEAREST = 0.5
"""Returns within this distance of the footprint's circle may be the robot's own load, m."""

_LEAST_SECTORS, _MAJORITY = 20, 4
"""Slip takes this many sectors that only standing explains, and this many for each that only motion does."""

_REASON = Cause.STALLED.because(
    "the wheels turn, but the lidar's view stays the same; free the robot, or check the odometry"
)


class ScanSlip:
    """Asks of each stretch of odometry whether the scan at its end fits that motion, or standing still.

    Both fit in a bare corridor and on open floor, which therefore never show slip.
    """

    def __init__(self, outer_radius: float) -> None:
        self._nearest = outer_radius + _NEAREST
        self.reset()

    def reset(self) -> None:
        self._references: dict[int, Scan] = {}
        self._slipping_since: dict[int, float] = {}
        self.reason = ""

    @property
    def speed_limit(self) -> float:
        """The speed at which to go on trying, m/s."""
        return CRAWL[0] if self.reason else math.inf

    def observe(self, scan: Scan, lidar: int) -> None:
        """Take in a scan of the lidar with that number."""
        reference = self._references.setdefault(lidar, scan)
        x, y, turn = motion = compose(invert(reference.pose), scan.pose)
        if math.hypot(x, y, LEVER * turn) < LEAST_TRAVEL:
            return
        self._references[lidar] = scan
        for gone in [each for each, last in self._references.items() if scan.stamp - last.stamp > _MEMORY]:
            del self._references[gone]
            self._slipping_since.pop(gone, None)
        before, points = self._returns(reference), self._returns(scan)
        fits_standing, _ = _match(before, points)
        fits_motion, contradicts_motion = _match(before, place(points, motion))
        stood = _count_sectors(points[fits_standing & contradicts_motion])
        moved = _count_sectors(points[fits_motion & ~fits_standing])
        if stood < max(_LEAST_SECTORS, _MAJORITY * moved):
            self._slipping_since.pop(lidar, None)
        else:
            self._slipping_since.setdefault(lidar, scan.stamp)
        since = min(self._slipping_since.values(), default=math.inf)
        self.reason = _REASON if scan.stamp - since >= _WINDOW else ""

    def _returns(self, scan: Scan) -> Array:
        """(N, 2) in the lidar's frame, less the greatest range, which some drivers write for no return."""
        kept = (scan.ranges > max(self._nearest, scan.range_min)) & (scan.ranges < scan.range_max)
        kept &= scan.ranges < scan.ranges[kept].max(initial=0.0)
        angles = scan.angles[kept]
        return scan.ranges[kept, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def _sector(points: Array) -> Indices:
    return np.floor(np.arctan2(points[:, 1], points[:, 0]) * _SECTORS / math.tau).astype(int) % _SECTORS


def _count_sectors(points: Array) -> int:
    return len(np.unique(_sector(points)))


def _bounds(returns: Array, points: Array) -> tuple[Array, Array]:
    """The least and the greatest range among `returns` toward each point; inf and -inf without any."""
    least, most = np.full(_SECTORS, np.inf), np.full(_SECTORS, -np.inf)
    np.minimum.at(least, _sector(returns), np.hypot(*returns.T))
    np.maximum.at(most, _sector(returns), np.hypot(*returns.T))
    toward = _sector(points)
    return (
        minimum_filter1d(least, _BLUR, mode="wrap")[toward] - _RANGE_NOISE,
        maximum_filter1d(most, _BLUR, mode="wrap")[toward] + _RANGE_NOISE,
    )


def _match(returns: Array, points: Array) -> tuple[Mask, Mask]:
    """Which points lie on the surfaces that `returns` show, and which lie before or behind them."""
    least, most = _bounds(returns, points)
    ranges = np.hypot(*points.T)
    fits = (least <= ranges) & (ranges <= most)
    return fits, np.isfinite(least) & ~fits
