"""Whether a stop is safe, by the newest tracks and what the planner knows of the static world."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.hazards import Hazards
from zapp_core.robots import RobotModel
from zapp_core.settings import Settings
from zapp_core.state import Cause, RobotState
from zapp_core.tracking.tracker import Tracker
from zapp_core.tracks import TrackSet
from zapp_planner.safety.clearance import clearances
from zapp_planner.safety.reach import (
    COLUMNS,
    POSITION_ERROR,
    VELOCITY_ERROR,
    hidden_reach,
    tracked_reach,
)
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.stop import SUBSTEPS, motion
from zapp_planner.safety.stop_check import first_in_reach
from zapp_planner.safety.tubes import Tubes

_SIGMAS = 1.5
"""The errors of somebody who is new, or no longer reported, are at least this many standard deviations."""

_SETTLING = 2.0
"""A base that lags goes on moving for this many time constants."""

_ROUNDING = 1e-3
"""How much deeper a robot may go into an obstacle that it already touches, m."""


class StopChecker:
    """Filters the tracks itself, so that it depends on no predictor."""

    def __init__(self, model: RobotModel, settings: Settings) -> None:
        self._model, self._settings, self._period = model, settings, 1 / settings.controller.rate
        self._robot = Robot.of(model, self._period)
        self._tracker = Tracker(settings.people, 0.0)
        self._people, self._ids = np.zeros((0, COLUMNS)), np.zeros(0, object)
        self.observe_hazards(Hazards())

    def observe_tracks(self, tracks: TrackSet) -> None:
        self._tracker.update(tracks)
        seen = self._tracker.history(tracks.stamp, self._period, 1)
        shape = self._settings.people.shape
        radii = np.linalg.norm(seen.sizes, np.inf if shape == "disc" else 2, axis=1) / 2
        people = tracked_reach(seen.positions[:, 0], seen.velocities[:, 0], radii, self._settings.safety)
        for column, spread in ((POSITION_ERROR, seen.position_std), (VELOCITY_ERROR, seen.velocity_std)):
            people[:, column] = np.maximum(people[:, column], _SIGMAS * spread)
        self._people, self._ids = people, seen.ids

    def observe_hazards(self, hazards: Hazards) -> None:
        self._obstacles = Tubes.still(hazards.obstacles)
        self._hidden = hidden_reach(
            hazards.hiding_places, self._settings.people.size / 2, self._settings.safety
        )

    def objection(self, start: RobotState, commands: Array, lag: float) -> str:
        """Why the base must not carry out `commands` (S, 3) from `start` on; empty if it may.

        Args:
            lag: the time constant of the base's response, s.
        """
        robot, velocity = self._robot, self._model.velocity(start.twist, start.pose[2])
        samples = motion(
            robot, self._period, np.array(start.pose, float), np.array(velocity, float), commands
        )
        age = start.stamp - (start.stamp if self._tracker.stamp is None else self._tracker.stamp)
        for late in {age, age + _SETTLING * lag}:
            if (row := self._first_in_reach(samples, late, self._people)) >= 0:
                return Cause.CROWDED.because(f"track '{self._ids[row]}' could get in the way of a stop")
            if self._first_in_reach(samples, late, self._hidden) >= 0:
                return Cause.UNSEEN.because("somebody could step out from behind an edge")
        if len(self._obstacles.radii):
            poses = samples[::SUBSTEPS, :3]
            gaps = clearances(robot, np.concatenate([poses[:1], poses])[None], self._obstacles)[:, 0]
            if (gaps[:, 1:] < np.minimum(gaps[:, :1] - _ROUNDING, 0.0)).any():
                return Cause.BLOCKED.because("a stop would touch an obstacle")
        return ""

    def _first_in_reach(self, samples: Array, age: float, people: Array) -> int:
        top_speed, dt = float(self._settings.people.max_speed), self._period / SUBSTEPS
        return first_in_reach(self._robot, samples, dt, float(age), people, top_speed, self._obstacles)
