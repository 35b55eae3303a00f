"""Wheels that turn while a lidar's view stays as it is. It needs no map and no localiser."""

import cmath
import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from zapp_core.arrays import Array, Indices, Mask, Places
from zapp_core.geometry.plane import compose, invert
from zapp_core.types.reason import NO_REASON, Cause
from zapp_core.types.scan import Scan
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
        self.reason = NO_REASON

    @property
    def speed_limit(self) -> float:
        """The speed at which to go on trying, m/s."""
        return CRAWL[0] if self.reason else math.inf

    def observe(self, scan: Scan, lidar: int) -> None:
        """Take in a scan of the lidar with that number."""
        reference = self._references.setdefault(lidar, scan)
        x, y, turn = compose(invert(reference.pose), scan.pose)
        if math.hypot(x, y, LEVER * turn) < LEAST_TRAVEL:
            return
        self._references[lidar] = scan
        for gone in [each for each, last in self._references.items() if scan.stamp - last.stamp > _MEMORY]:
            del self._references[gone]
            self._slipping_since.pop(gone, None)
        least, most = _bounds(self._returns(reference))
        places = self._returns(scan)
        sectors = _sector(places)
        fits_standing = _fits(places, least[sectors], most[sectors])
        carried = complex(x, y) + places * cmath.exp(1j * turn)
        toward = _sector(carried)
        fits_motion = _fits(carried, least[toward], most[toward])
        contradicts_motion = np.isfinite(least[toward]) & ~fits_motion
        stood = len(set(sectors[fits_standing & contradicts_motion].tolist()))
        moved = len(set(sectors[fits_motion & ~fits_standing].tolist()))
        if stood < max(_LEAST_SECTORS, _MAJORITY * moved):
            self._slipping_since.pop(lidar, None)
        else:
            self._slipping_since.setdefault(lidar, scan.stamp)
        since = min(self._slipping_since.values(), default=math.inf)
        self.reason = _REASON if scan.stamp - since >= _WINDOW else NO_REASON

    def _returns(self, scan: Scan) -> Places:
        """In the lidar's frame, less the greatest range, which some drivers write for no return."""
        kept = (scan.ranges > max(self._nearest, scan.range_min)) & (scan.ranges < scan.range_max)
        kept &= scan.ranges < scan.ranges[kept].max(initial=0.0)
        return scan.ranges[kept] * scan.directions[kept]


def _sector(places: Places) -> Indices:
    return np.floor(np.arctan2(places.imag, places.real) * _SECTORS / math.tau).astype(int) % _SECTORS


def _bounds(returns: Places) -> tuple[Array, Array]:
    """The least and the greatest range among `returns` around each sector; inf and -inf without any."""
    sectors = _sector(returns)
    least = np.full(_SECTORS, np.inf)
    most = np.full(_SECTORS, -np.inf)
    np.minimum.at(least, sectors, np.abs(returns))
    np.maximum.at(most, sectors, np.abs(returns))
    return minimum_filter1d(least, _BLUR, mode="wrap"), maximum_filter1d(most, _BLUR, mode="wrap")


def _fits(places: Places, least: Array, most: Array) -> Mask:
    """Which places lie between two ranges, but for noise."""
    ranges = np.abs(places)
    return (least - _RANGE_NOISE <= ranges) & (ranges <= most + _RANGE_NOISE)
