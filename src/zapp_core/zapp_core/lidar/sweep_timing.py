"""When each beam of a spinning lidar was cast, and so from where."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, Places
from zapp_core.geometry import Pose, compose, wrap
from zapp_core.odometry import OdometryLog
from zapp_core.scan import Scan


class Timing(NamedTuple):
    """How a driver lists and stamps a sweep.

    Attributes:
        direction: 1 if the first range is the oldest, -1 if it is the newest, 0 if all are of one moment.
        stamped_at_end: the stamp is that of the newest beam, and not of the oldest.
        seam: the share of the ranges, from the first on, that are older than all the others.
    """

    direction: int
    stamped_at_end: bool
    seam: float = 0.0


TIMINGS = (
    Timing(1, False),  # as LaserScan defines it
    Timing(-1, True),  # hls_lfcd_lds_driver, and any driver whose `time_increment` is negative
    Timing(-1, False),  # sllidar_ros2
    Timing(1, True),
    Timing(-1, True, 6.8 / 360),  # ld08_driver, which turns each return by that many degrees
    Timing(0, False),  # a simulator, or a scan that has been de-skewed
)

_POSES = 5
"""The odometry is looked up this often in a sweep."""

_COMPARED_BEAMS = 360

_LEAST_SKEW, _TYPICAL_RANGE = 0.03, 3.0
"""Scans are compared when the motion in a sweep shifts a return by this much, at this range, m."""

_LONGEST_PAUSE = 1.0
"""Scans that are further apart are not compared, s."""

_MISMATCH = 0.15
"""A return this far from the other scan's surface is no worse for being further, m."""

_TURN_ERRORS = np.linspace(-0.15, 0.15, 13)
"""The shares by which the odometry may have misjudged the turn between two scans."""

_PRIOR, _CERTAIN = 0.005, 1.0
"""In shares of a scan: the cost of each departure from the message, and the lag that rules a timing out."""


@dataclass(frozen=True)
class Rays:
    """Where the N beams of a scan start and point, in the odometry frame.

    Attributes:
        order: the beams, from the oldest to the newest.
        begin, duration: of the sweep, s.
        middle: the sensor's pose halfway through it.
    """

    origins: Places
    bearings: Array
    order: Indices
    begin: float
    duration: float
    middle: Pose

    def seen_from_middle(self, ranges: Array, beams: Indices) -> Places:
        """Where some beams end, at these ranges, in the frame of the sensor halfway through the sweep."""
        ends = self.origins[beams] + ranges * np.exp(1j * self.bearings[beams])
        return (ends - complex(*self.middle[:2])) * np.exp(-1j * self.middle[2])


class SweepTiming:
    """Finds one lidar's `Timing`, as the one under which its consecutive scans agree best while it moves.

    A message does not tell: drivers of clockwise lidars reverse the ranges and keep `time_increment`
    positive, and many stamp the end of the sweep.
    """

    def __init__(self) -> None:
        self._mismatch = np.zeros(len(TIMINGS))
        self.forget()

    def forget(self) -> None:
        self._last: tuple[Scan, float] | None = None

    def rays(self, scan: Scan, mount: Pose, odometry: OdometryLog, arrived: float) -> Rays:
        """The beams of a scan from a sensor at `mount` on the robot, under the likeliest timing."""
        last = self._last
        self._last = (scan, arrived)
        rivals = np.flatnonzero(self._mismatch < self._mismatch.min() + _CERTAIN)
        timings = [TIMINGS[rival] for rival in rivals]
        distinct = {(timing.direction, timing.seam, _begin(scan, arrived, timing)) for timing in timings}
        follows = last is not None and scan.stamp - last[0].stamp < _LONGEST_PAUSE
        if last and follows and len(distinct) > 1 and _is_skewed(scan, arrived, odometry):
            self._mismatch[rivals] += _mismatches(timings, last, (scan, arrived), mount, odometry)
        stated = Timing(1, False) if scan.time_increment >= 0 else Timing(-1, True)
        departures = (np.array(TIMINGS) != stated).sum(axis=1)
        likeliest = np.argmin(self._mismatch + _PRIOR * departures)
        return _cast(scan, arrived, TIMINGS[likeliest], mount, odometry) or _at_once(scan)


def deskew(scan: Scan, rays: Rays) -> Scan:
    """The scan as if every beam had been cast at once, from where the sensor was halfway through it.

    Its beams are listed as they were cast, and its stamp and `time_increment` say when.
    """
    if not rays.duration:
        return replace(scan, time_increment=0.0)
    ranges = scan.ranges[rays.order]
    hit = np.isfinite(ranges)
    ends = rays.seen_from_middle(np.where(hit, ranges, min(scan.range_max, 1e3)), rays.order)
    return replace(
        scan,
        stamp=rays.begin,
        pose=rays.middle,
        angles=np.angle(ends),
        ranges=np.where(hit, np.abs(ends), ranges),
        time_increment=abs(scan.time_increment),
    )


def _duration(scan: Scan) -> float:
    return abs(scan.time_increment) * (len(scan.angles) - 1)


def _begin(scan: Scan, arrived: float, timing: Timing) -> float:
    """When the oldest beam was cast. None was cast after the scan `arrived`."""
    latest = scan.stamp if timing.stamped_at_end else max(arrived, scan.stamp)
    return min(scan.stamp, latest - _duration(scan))


def _at_once(scan: Scan) -> Rays:
    count = len(scan.angles)
    origins = np.full(count, complex(*scan.pose[:2]))
    return Rays(origins, scan.angles + scan.pose[2], np.arange(count), scan.stamp, 0.0, scan.pose)


def _cast(scan: Scan, arrived: float, timing: Timing, mount: Pose, odometry: OdometryLog) -> Rays | None:
    """The beams under one timing; None without odometry."""
    duration = _duration(scan)
    if not (duration and timing.direction):
        return _at_once(scan)
    begin = _begin(scan, arrived, timing)
    knots = np.linspace(0.0, 1.0, _POSES)
    carried = [odometry.pose_at(begin + knot * duration) for knot in knots.tolist()]
    sensors = [compose(pose, mount) for pose in carried if pose is not None]
    if len(sensors) < _POSES:
        return None
    count = len(scan.angles)
    order = np.roll(np.arange(count)[:: timing.direction], round(timing.seam * count))
    shares = np.empty(count)
    shares[order] = np.linspace(0.0, 1.0, count)
    x, y, yaw = np.array(sensors).T
    bearings = scan.angles + np.interp(shares, knots, np.unwrap(yaw))
    return Rays(np.interp(shares, knots, x + 1j * y), bearings, order, begin, duration, sensors[_POSES // 2])


def _is_skewed(scan: Scan, arrived: float, odometry: OdometryLog) -> bool:
    """Whether the robot moves enough around a scan's stamp for its timing to show."""
    duration = _duration(scan)
    before = odometry.pose_at(scan.stamp - duration)
    after = odometry.pose_at(min(scan.stamp + duration, max(arrived, scan.stamp)))
    if before is None or after is None:
        return False
    return math.dist(before[:2], after[:2]) + _TYPICAL_RANGE * abs(wrap(after[2] - before[2])) > _LEAST_SKEW


def _mismatches(
    timings: list[Timing],
    before: tuple[Scan, float],
    after: tuple[Scan, float],
    mount: Pose,
    odometry: OdometryLog,
) -> Array:
    """For each timing, the share of a scan's returns that are off the last one's surfaces, less the least."""
    old_beams, new_beams = _returns(before[0]), _returns(after[0])
    shares = np.zeros(len(timings))
    for index, timing in enumerate(timings):
        old = _cast(*before, timing, mount, odometry)
        new = _cast(*after, timing, mount, odometry)
        if not (old and new and len(old_beams) and len(new_beams)):
            return np.zeros(len(timings))
        outline = old.seen_from_middle(before[0].ranges[old_beams], old_beams)
        seen = replace(new, middle=old.middle).seen_from_middle(after[0].ranges[new_beams], new_beams)
        bearings = np.angle(seen) + wrap(new.middle[2] - old.middle[2]) * _TURN_ERRORS[:, None]
        expected = np.interp(bearings, np.angle(outline), np.abs(outline), period=math.tau)
        shares[index] = np.minimum(np.abs(np.abs(seen) - expected) / _MISMATCH, 1.0).mean(axis=1).min()
    return shares - shares.min()


def _returns(scan: Scan) -> Indices:
    """Some of the beams that have a return, evenly spread."""
    beams = np.flatnonzero((scan.ranges > scan.range_min) & (scan.ranges < scan.range_max))
    return beams[:: max(len(beams) // _COMPARED_BEAMS, 1)]
