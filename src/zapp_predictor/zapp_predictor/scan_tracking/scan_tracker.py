"""From odometry and scans, and any outside tracks, to the people around the robot."""

import cmath

import numpy as np

from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, invert, pairs
from zapp_core.lidar.point_search import is_near
from zapp_core.lidar.scanners import Scanners, warm_up_scanners
from zapp_core.robots.odometry import OdometryLog
from zapp_core.runtime.timing import stamp_fault
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.scan import Scan, blank_scan
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import MAX_PEOPLE, TrackSet, track_name
from zapp_predictor.scan_tracking.detector import Detector
from zapp_predictor.scan_tracking.fusion import Fusion
from zapp_predictor.scan_tracking.mapped_walls import MappedWalls
from zapp_predictor.scan_tracking.movers import Movers

_LEAST_PERIOD = 0.06
"""Of one lidar's scans, those that follow the last sooner than this are left out, s."""

_SURE_VELOCITY_STD, _SETTLING_TIME = 0.35, 1.0
"""A track that comes into view gets its velocity once that is known this well, m/s, or after this long, s."""


class ScanTracker:
    """Plain state and logic behind the scan tracker node. Times are in seconds, on the clock of the stamps.

    Attributes:
        scanners: takes the scans.
        walls: takes the map, which is optional.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.scanners = Scanners(settings)
        warm_up_scanners(settings)
        self.walls = MappedWalls(settings.map)
        self.reset()
        is_near(np.zeros(0, complex), np.zeros(0, complex), 0.0)  # loads the kernel that a first pane needs
        for stamp in (0.0, 1.0):  # loads the kernels, some of which only a second scan needs
            self._take(stamp, 0, blank_scan(stamp))
        self.reset()

    def reset(self) -> None:
        """Forget everything that has a time, as when the clock jumps back."""
        self.scanners.reset()
        self._odometry = OdometryLog(self._settings.controller.odom_timeout)
        self._detectors: dict[int, Detector] = {}
        self._movers = Movers()
        self._fusion = Fusion(self._settings)
        self._odometry_frame: Pose = (0.0, 0.0, 0.0)
        self._outside_fault = NO_REASON

    def observe_odom(self, state: RobotState) -> None:
        self._odometry.add(state)

    def observe_tracks(self, now: float, tracks: TrackSet) -> None:
        """Take in an outside tracker's list. An unusable one is a `fault` until the next."""
        if fault := stamp_fault(now, tracks.stamp):
            self._outside_fault = Cause.CLOCK.because(f"tracks are {fault}")
        elif not tracks.placed.all():
            index = int(tracks.placed.argmin())
            name = track_name(tracks.ids[index], index)
            self._outside_fault = Cause.BAD_TRACKS.because(f"{name} has no usable position")
        else:
            state = self._odometry.newest
            self._outside_fault = NO_REASON
            # One more than can be followed, so that the controller still learns of too many.
            self._fusion.observe(tracks.nearest(state.pose[:2] if state else (0, 0), MAX_PEOPLE + 1))

    def fault(self, now: float) -> Reason:
        """Why the people around are not known; empty when they are."""
        return self.scanners.fault(now) or self._outside_fault

    def update(self, now: float) -> TrackSet | None:
        """Everybody, at the end of the newest scan. None without a new scan, or while there is a `fault`."""
        if self._odometry.newest is None:
            return None
        self.scanners.set_map(self.walls.grid, self.walls.frame)
        taken = [self._take(now, lidar, scan) for lidar, scan in self.scanners.take(now, self._odometry)]
        known = {scanner.number for scanner in self.scanners.known}
        self._detectors = {lidar: each for lidar, each in self._detectors.items() if lidar in known}
        return self._fusion.merged(self._found()) if any(taken) and not self.fault(now) else None

    def _take(self, now: float, lidar: int, scan: Scan) -> bool:
        if lidar not in self._detectors:
            self._detectors[lidar] = Detector(self._settings.predictor.range)
        detector = self._detectors[lidar]
        stamp = min(scan.stamp + max(scan.time_increment * (len(scan.ranges) - 1), 0.0), max(now, scan.stamp))
        if stamp - detector.stamp < _LEAST_PERIOD:
            return False
        self._odometry_frame = detector.locate(scan, self._odometry_frame)
        segments = detector.segments(scan, stamp, self.walls, self._movers.advance(stamp))
        detector.claim(self._movers.correct(segments, lidar), self._movers.in_view())
        return True

    def _found(self) -> TrackSet:
        """The reported tracks, in view or coasting, in the odometry frame.

        A velocity that the filter is not yet sure of is left out, so that the checked stop allows for any.
        """
        tracks = self._movers.tracks
        stamp = self._movers.stamp
        people = self._settings.people
        coasting = max(people.coast_time, self._settings.scan.timeout)
        tracks = tracks.compress((tracks["id"] >= 0) & (stamp - tracks["seen"] <= coasting + 1e-9))
        unsure = tracks["covariance"][:, 2, 2] + tracks["covariance"][:, 3, 3] > 2 * _SURE_VELOCITY_STD**2
        unsure &= tracks["seen"] - tracks["found"] < _SETTLING_TIME
        x, y, yaw = invert(self._odometry_frame)
        turn = cmath.exp(1j * yaw)
        return TrackSet(
            stamp,
            tuple(f"scan-{number}" for number in tracks["id"].tolist()),
            pairs(tracks["position"] * turn + complex(x, y)),
            pairs(np.where(unsure, complex(np.nan, np.nan), tracks["velocity"] * turn)),
            np.maximum(tracks["width"], people.size)[:, None].repeat(2, axis=1),
        )
