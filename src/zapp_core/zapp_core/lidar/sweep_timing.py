"""When each beam of a spinning lidar was cast, and so from where."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, Places, lean_kernel
from zapp_core.geometry.plane import Pose, compose, phase, turn_between, wrap
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.scan import Scan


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

_DEPARTURES = {stated: (np.array(TIMINGS) != stated).sum(axis=1) for stated in TIMINGS[:2]}
"""For each timing that a message can state, in how many respects each of the `TIMINGS` differs from it."""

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

    def seen_from(self, pose: Pose, ranges: Array, beams: Indices) -> tuple[Array, Array]:
        """The angles and distances, from a sensor at `pose`, of where some beams end at these ranges."""
        polar = np.empty((2, len(beams)))
        _to_polar(self.origins, self.bearings, ranges, beams, complex(*pose[:2]), pose[2], polar)
        return polar[0], polar[1]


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
        if not _duration(scan):
            return _at_once(scan)
        rivals = np.flatnonzero(self._mismatch < self._mismatch.min() + _CERTAIN)
        timings = [TIMINGS[rival] for rival in rivals]
        distinct = {(timing.direction, timing.seam, _begin(scan, arrived, timing)) for timing in timings}
        follows = last is not None and scan.stamp - last[0].stamp < _LONGEST_PAUSE
        if last and follows and len(distinct) > 1 and _is_skewed(scan, arrived, odometry):
            self._mismatch[rivals] += _mismatches(timings, last, (scan, arrived), mount, odometry)
        stated = Timing(1, False) if scan.time_increment >= 0 else Timing(-1, True)
        likeliest = (self._mismatch + _PRIOR * _DEPARTURES[stated]).argmin()
        return _cast(scan, arrived, TIMINGS[likeliest], mount, odometry) or _at_once(scan)


def deskew(scan: Scan, rays: Rays) -> Scan:
    """The scan as if every beam had been cast at once, from where the sensor was halfway through it.

    Its beams are listed as they were cast, and its stamp and `time_increment` say when.
    """
    if not rays.duration:
        return scan.altered(time_increment=0.0)
    ranges = scan.ranges[rays.order]
    hit = np.isfinite(ranges)
    reached = np.where(hit, ranges, min(scan.range_max, 1e3))
    angles, distances = rays.seen_from(rays.middle, reached, rays.order)
    return scan.altered(
        stamp=rays.begin,
        pose=rays.middle,
        angles=angles,
        ranges=np.where(hit, distances, ranges),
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
    carried = [odometry.pose_at(begin + knot / (_POSES - 1) * duration) for knot in range(_POSES)]
    sensors = [compose(pose, mount) for pose in carried if pose is not None]
    if len(sensors) < _POSES:
        return None
    count = len(scan.angles)
    listed = np.arange(count)[:: timing.direction]
    seam = count - round(timing.seam * count)
    order = np.concatenate([listed[seam:], listed[:seam]])
    origins = np.empty(count, complex)
    bearings = np.empty(count)
    _carry(np.array(sensors), scan.angles, order, origins, bearings)
    return Rays(origins, bearings, order, begin, duration, sensors[_POSES // 2])


@lean_kernel
def _carry(sensors: Array, angles: Array, order: Indices, origins: Places, bearings: Array) -> None:
    """Fills in the rays of beams that are cast in `order` while the sensor passes its poses (K, 3)."""
    for knot in range(1, len(sensors)):
        sensors[knot, 2] = sensors[knot - 1, 2] + turn_between(sensors[knot - 1, 2], sensors[knot, 2])
    for index in range(len(order)):
        progress = index * (len(sensors) - 1) / (len(order) - 1)
        knot = min(int(progress), len(sensors) - 2)
        share = progress - knot
        x = sensors[knot, 0] + share * (sensors[knot + 1, 0] - sensors[knot, 0])
        y = sensors[knot, 1] + share * (sensors[knot + 1, 1] - sensors[knot, 1])
        yaw = sensors[knot, 2] + share * (sensors[knot + 1, 2] - sensors[knot, 2])
        origins[order[index]] = complex(x, y)
        bearings[order[index]] = angles[order[index]] + yaw


@lean_kernel
def _to_polar(
    origins: Places, bearings: Array, ranges: Array, beams: Indices, sensor: complex, yaw: float, polar: Array
) -> None:
    """Fills the rows of `polar` with the results of `Rays.seen_from`."""
    to_sensor = complex(math.cos(yaw), -math.sin(yaw))
    for index in range(len(beams)):
        bearing = bearings[beams[index]]
        end = origins[beams[index]] + ranges[index] * complex(math.cos(bearing), math.sin(bearing))
        offset = (end - sensor) * to_sensor
        polar[0, index] = phase(offset)
        polar[1, index] = abs(offset)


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
    old_beams = _returns(before[0])
    new_beams = _returns(after[0])
    shares = np.zeros(len(timings))
    for index, timing in enumerate(timings):
        old = _cast(*before, timing, mount, odometry)
        new = _cast(*after, timing, mount, odometry)
        if not (old and new and len(old_beams) and len(new_beams)):
            return np.zeros(len(timings))
        old_angles, old_ranges = old.seen_from(old.middle, before[0].ranges[old_beams], old_beams)
        order = old_angles.argsort(kind="stable")
        seen = new.seen_from(old.middle, after[0].ranges[new_beams], new_beams)
        errors = wrap(new.middle[2] - old.middle[2]) * _TURN_ERRORS
        shares[index] = _share_off_outline(old_angles[order], old_ranges[order], *seen, errors)
    return shares - shares.min()


@lean_kernel
def _share_off_outline(
    outline_angles: Array, outline_ranges: Array, angles: Array, ranges: Array, turns: Array
) -> float:
    """The share of some returns that are off a closed outline, under the one of `turns` that fits best.

    Both are in polar form, and the outline's angles rise.
    """
    count = len(outline_angles)
    least = math.inf
    after = 0
    for turn in turns:
        total = 0.0
        for index in range(len(angles)):
            angle = turn_between(0.0, angles[index] + turn)
            while after < count and outline_angles[after] <= angle:
                after += 1
            while after > 0 and outline_angles[after - 1] > angle:
                after -= 1
            low = outline_angles[after - 1] if after > 0 else outline_angles[-1] - math.tau
            high = outline_angles[after] if after < count else outline_angles[0] + math.tau
            rise = outline_ranges[after if after < count else 0] - outline_ranges[after - 1]
            expected = outline_ranges[after - 1] + rise * (angle - low) / max(high - low, 1e-12)
            total += min(abs(ranges[index] - expected) / _MISMATCH, 1.0)
        least = min(least, total)
    return least / len(angles)


def warm_up_sweep_timing() -> None:
    """Load the kernels that only a spinning lidar needs."""
    zeros = np.zeros(2)
    rays = Rays(np.zeros(2, complex), np.zeros(2), np.arange(2), 0.0, 0.0, (0.0, 0.0, 0.0))
    _carry(np.zeros((_POSES, 3)), zeros, rays.order, rays.origins, rays.bearings)
    _share_off_outline(zeros, zeros, *rays.seen_from(rays.middle, zeros, rays.order), zeros)


def _returns(scan: Scan) -> Indices:
    """Some of the beams that have a return, evenly spread."""
    beams = np.flatnonzero((scan.ranges > scan.range_min) & (scan.ranges < scan.range_max))
    return beams[:: max(len(beams) // _COMPARED_BEAMS, 1)].copy()
