"""What the controller last heard, and whether it can still be trusted."""

import numpy as np

from zapp_core.config.settings import Settings
from zapp_core.robots import robot_model
from zapp_core.robots.odometry import OdometryLog
from zapp_core.runtime.timing import CLOCK_SLACK, stamp_fault
from zapp_core.tracking.self_filter import inside_footprint, without
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import MAX_PEOPLE, TrackSet
from zapp_planner.control.self_track_filter import SelfTrackFilter


class Inputs:
    """The newest good odometry and tracks. A message that is not newer than the last changes nothing.

    `tracks` leaves out those inside the footprint, for which `on_board` answers.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.controller
        self._from_scan = settings.people.from_scan
        self._near = settings.robot.max_speed * settings.horizon + 1.0
        self.state: RobotState | None = None
        self.tracks: TrackSet | None = None
        self._model = robot_model(settings.robot)
        self._odometry = OdometryLog(self._settings.odom_timeout)
        self.self_filter = SelfTrackFilter()
        self._tracks_arrived = 0.0
        self._odom_fault = self._tracks_fault = NO_REASON

    def observe_odom(self, now: float, state: RobotState) -> None:
        if fault := stamp_fault(now, state.stamp):
            self._odom_fault = Cause.CLOCK.because(f"odom is {fault}")
        elif not state.is_valid:
            self._odom_fault = Cause.BAD_ODOM.because(
                "the pose or twist holds NaN, infinity or an absurd number"
            )
        elif self.state is None or state.stamp >= self.state.stamp:
            self.state = state
            self._odom_fault = NO_REASON
            self._odometry.add(state)

    def observe_tracks(self, now: float, tracks: TrackSet) -> None:
        if fault := stamp_fault(now, tracks.stamp):
            self._tracks_fault = Cause.CLOCK.because(f"tracks are {fault}")
        elif self.tracks is None or tracks.stamp >= self.tracks.stamp:
            if self.tracks is None or tracks.stamp > self.tracks.stamp:
                self._tracks_arrived = now
            self.tracks = self._off_board(tracks)
            self._tracks_fault = NO_REASON
            if not (placed := tracks.placed).all():
                name = tracks.ids[int(placed.argmin())]
                self._tracks_fault = Cause.BAD_TRACKS.because(f"track '{name}' has no usable position", name)
            elif self.state is not None and len(tracks.ids) > MAX_PEOPLE:
                near = np.count_nonzero(np.hypot(*(tracks.positions - self.state.pose[:2]).T) < self._near)
                if near > MAX_PEOPLE:
                    detail = (
                        f"{near} tracks are within {self._near:g} m, and only {MAX_PEOPLE} can be followed"
                    )
                    self._tracks_fault = Cause.BAD_TRACKS.because(detail)

    def _off_board(self, tracks: TrackSet) -> TrackSet:
        tracks = tracks.nearest(self.state.pose[:2] if self.state else (0.0, 0.0), MAX_PEOPLE)
        inside = inside_footprint(tracks, self._model, self._odometry)
        self.self_filter.observe(tracks, inside)
        return without(tracks, inside)

    def odom_fault(self, now: float) -> Reason:
        """Why the robot's state is not known; empty when it is."""
        if self._odom_fault:
            return self._odom_fault
        if self.state is None:
            return Cause.STALE_ODOM.because("nothing has come on odom", "odom")
        if now - self.state.stamp > self._settings.odom_timeout:
            return Cause.STALE_ODOM.because(
                f"the newest stamp on odom is over {self._settings.odom_timeout:g} s old; "
                "see controller.odom_timeout",
                "odom",
            )
        return NO_REASON

    def tracks_fault(self, now: float) -> Reason:
        """Why the people around are not known; empty when they are."""
        timeout = self._settings.tracks_timeout
        if self._tracks_fault:
            return self._tracks_fault
        if self.tracks and now - min(self._tracks_arrived, self.tracks.stamp + CLOCK_SLACK) <= timeout:
            return self.self_filter.fault
        if self._from_scan:
            detail = "no fresh list has come from the scan tracker; is it up, and does it get scans?"
        elif self.tracks is None:
            detail = "nothing has come on tracks; an empty list means that nobody is there"
            detail += ". Without a tracker, set people.from_scan"
        else:
            detail = f"no fresh list has come on tracks for over {timeout:g} s (controller.tracks_timeout)"
        return Cause.STALE_TRACKS.because(detail, "tracks")
