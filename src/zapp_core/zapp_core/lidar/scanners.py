"""The robot's lidars: which one a scan is from, and whether each still works."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from zapp_core.config.settings import Settings
from zapp_core.depth.cloud_scan import CloudScan
from zapp_core.geometry.plane import Pose, compose, invert, wrap
from zapp_core.lidar.beams import BeamReader
from zapp_core.lidar.blind_sectors import BlindSectors
from zapp_core.lidar.field_of_view import FieldOfView, may_be_crops
from zapp_core.lidar.map_ranges import MapRanges
from zapp_core.lidar.sweep_timing import SweepTiming, deskew, warm_up_sweep_timing
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots import robot_model
from zapp_core.robots.odometry import OdometryLog
from zapp_core.runtime.timing import CLOCK_SLACK, stamp_fault
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.scan import Scan, blank_scan
from zapp_core.types.state import RobotState

_LEAST_WORKING = 0.05
"""A lidar is blind when a smaller share of its beams has a reading."""

_SAME_PLACE, _SAME_HEADING = 0.1, 0.2
"""Scans are from one lidar when their mounts agree this well, m and rad, besides what motion explains."""

_BACKLOG = 64
_SCANS_USED = 2
"""Of the scans that one lidar sent since the last plan, only this many, the newest, are read."""


class Scanner:
    """One lidar.

    Attributes:
        fresh: when it last proved to work.
        sectors: what its last scans missed.
        sample: its last scan, however old, whose angles tell it from a namesake.
    """

    def __init__(self, number: int, first: Scan, settings: Settings) -> None:
        self.number = number
        self.source = first.source
        self.first_stamp = first.stamp
        self.sample = first
        self._field_of_view = FieldOfView()
        self._timing = SweepTiming()
        self._reader = BeamReader(robot_model(settings.robot), settings.scan.blanks)
        self.mount: Pose = (0.0, 0.0, 0.0)
        self.forget()

    def forget(self) -> None:
        self.newest: Scan | None = None
        self.fresh = -math.inf
        self.blind = False
        self.sectors: deque[BlindSectors] = deque(maxlen=_SCANS_USED)
        self._timing.forget()
        self._reader.forget()

    def read(
        self, scan: Scan, mount: Pose, arrived: float, odometry: OdometryLog, walls: MapRanges | None
    ) -> Scan | None:
        """One of this lidar's scans, as `BeamReader` rewrites it, and de-skewed; None if it is blind."""
        if isinstance(scan, CloudScan):
            rays = None
            working = scan.seen_share
        else:
            scan = self._field_of_view.restore(scan)
            rays = self._timing.rays(scan, mount, odometry, arrived)
            scan, working = self._reader.read(scan, mount, rays, walls)
        self.blind = working < _LEAST_WORKING
        if self.blind:
            return None
        self.fresh = min(arrived, scan.stamp + CLOCK_SLACK)
        self.sectors.append(BlindSectors(scan, mount))
        return scan if rays is None else deskew(scan, rays)

    def __str__(self) -> str:
        x, y, _ = self.mount
        return (
            f"the lidar '{self.source}'" if self.source else f"the lidar at ({x:.2f}, {y:.2f}) on the robot"
        )


class Scanners:
    """Every lidar that has been heard is needed from then on. A camera stands in only while there is none."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._timeout = settings.scan.timeout
        self._expected = settings.needs_scan
        self.known: list[Scanner] = []
        self._count = 0
        self._has_lidar = False
        self._walls: MapRanges | None = None
        self.reset()

    def set_map(self, grid: OccupancyMap | None, frame: Pose) -> None:
        """Say what the lidars should see. `frame` is the place of the map's frame in the odometry frame."""
        self._walls = MapRanges(grid, frame, self._settings.map.occupied_threshold) if grid else None

    def reset(self) -> None:
        """Forget everything that has a time."""
        self._pending: deque[tuple[Scan, float | None]] = deque(maxlen=_BACKLOG)
        self._refusals: dict[str, tuple[float, Reason]] = {}
        for scanner in self.known:
            scanner.forget()
            scanner.first_stamp = -math.inf

    def observe(self, scan: Scan, arrived: float | None) -> None:
        """Queue a scan. Without `arrived`, it counts as having come just before `take`."""
        if not (self._has_lidar or _is_of_camera(scan)):
            self._has_lidar = True
            self.known.clear()
            self._pending.clear()
        if self.wants(scan):
            self._expected = True
            self._pending.append((scan, arrived))

    def wants(self, scan: Scan) -> bool:
        """Whether a scan is a lidar's, or that of a camera which must stand in for one."""
        is_known = any(each.source == scan.source for each in self.known)
        return not (self._has_lidar and _is_of_camera(scan)) or is_known

    @property
    def has_news(self) -> bool:
        """Whether any scan waits for `take`."""
        return bool(self._pending)

    def refuse(self, now: float, source: str, reason: Reason) -> None:
        """Note an unusable scan. The good ones of another lidar do not make up for it."""
        self._refusals = {
            name: last for name, last in self._refusals.items() if now - last[0] <= self._timeout
        }
        self._refusals[source] = (now, reason)

    def take(self, now: float, odometry: OdometryLog) -> Iterator[tuple[int, Scan]]:
        """The queued scans, read and de-skewed, each with its lidar's number. `odometry` is not empty.

        A scan from a time without odometry is left out, since its place on the robot is unknown.
        """
        queues: dict[Scanner, deque[tuple[Scan, Pose, float]]] = {}
        while self._pending:
            scan, arrived = self._pending.popleft()
            arrived = now if arrived is None else arrived
            if fault := stamp_fault(arrived, scan.stamp):
                self.refuse(arrived, scan.source, Cause.CLOCK.because(f"scan is {fault}"))
                continue
            if arrived >= self._refusals.get(scan.source, (math.inf,))[0]:
                del self._refusals[scan.source]
            if (base := odometry.pose_at(scan.stamp)) is None:
                continue
            assert odometry.newest is not None
            mount = compose(invert(base), scan.pose)
            if scanner := self._sender(scan, mount, odometry.newest):
                queues.setdefault(scanner, deque(maxlen=_SCANS_USED)).append((scan, mount, arrived))
        for scanner, queue in queues.items():
            for scan, mount, arrived in queue:
                if read := scanner.read(scan, mount, arrived, odometry, self._walls):
                    yield scanner.number, read
        self.known = [scanner for scanner in self.known if not self._was_misplaced(scanner)]

    def fault(self, now: float) -> Reason:
        """Why the lidars cannot be relied on; empty when they can, or none is in use."""
        for when, reason in self._refusals.values():
            if now - when <= self._timeout:
                return reason
        silence = f"no fresh scan with a reading has come for over {self._timeout:g} s"
        if self._expected and not self.known:
            return Cause.STALE_SCAN.because(silence)
        for scanner in self.known:
            if now - scanner.fresh > self._timeout:
                state = (
                    "is blind: it is covered, broken, or has nothing in range"
                    if scanner.blind
                    else "is silent"
                )
                return Cause.STALE_SCAN.because(f"{silence}; {scanner} {state}", scanner.source)
        return NO_REASON

    def _sender(self, scan: Scan, mount: Pose, robot: RobotState) -> Scanner | None:
        """The lidar of that name whose view is nearest, or a new one. None for a scan that is no news.

        A name stands for one mount, so only a scan without one is told by that: it rests on the odometry.
        For the same reason a mount is not learned from a scan that is newer than the `robot`'s last reading.
        """
        place_slack = _SAME_PLACE + math.hypot(*robot.twist[:2]) * self._timeout
        heading_slack = _SAME_HEADING + abs(robot.twist[2]) * self._timeout

        def mismatch(scanner: Scanner) -> float:
            apart = 0.0 if scan.source else math.dist(scanner.mount[:2], mount[:2])
            turned = 0.0 if scan.source else mount[2] - scanner.mount[2]
            shifted = scan.middle_angle - scanner.sample.middle_angle
            if shifted and not (isinstance(scan, CloudScan) or may_be_crops(scanner.sample, scan)):
                turned += shifted
            return max(apart / place_slack, abs(wrap(turned)) / heading_slack)

        namesakes = [scanner for scanner in self.known if scanner.source == scan.source]
        matches = {scanner: off for scanner in namesakes if (off := mismatch(scanner)) < 1}
        for scanner in sorted(matches, key=matches.__getitem__):
            last = scanner.newest
            if last is None or scan.stamp > last.stamp:
                break
            if scan.stamp < last.stamp or scan.ranges.tobytes() == last.ranges.tobytes():
                return None
        else:
            scanner = Scanner(self._count, scan, self._settings)
            self._count = self._count + 1
            self.known.append(scanner)
        if scanner.newest is None or scan.stamp <= robot.stamp:
            scanner.mount = mount
        scanner.newest = scanner.sample = scan
        return scanner

    def _was_misplaced(self, scanner: Scanner) -> bool:
        """Whether a lidar never got going, and was only scans of its namesake at a pose that was wrong."""
        last = scanner.newest
        if last is None or min(scanner.fresh, last.stamp) - scanner.first_stamp > self._timeout:
            return False
        namesakes = (other for other in self.known if other.source == scanner.source)
        return any(other.fresh > last.stamp + CLOCK_SLACK for other in namesakes)


def warm_up_scanners(settings: Settings) -> None:
    """Load the kernels, so that none is compiled while the robot moves."""
    scan = blank_scan()
    walls = MapRanges(OccupancyMap(np.zeros((1, 1), np.int8), 1.0, scan.pose), scan.pose, 1.0)
    Scanner(0, scan, settings).read(scan, scan.pose, scan.stamp, OdometryLog(0.0), walls)
    warm_up_sweep_timing()


def _is_of_camera(scan: Scan) -> bool:
    return isinstance(scan, CloudScan) and not scan.is_wide
