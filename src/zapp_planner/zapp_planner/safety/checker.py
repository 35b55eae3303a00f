"""Whether a stop is safe, by the newest tracks and what the planner knows of the static world."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.robots import RobotModel
from zapp_core.types.hazards import Hazards
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import RobotState
from zapp_planner.safety.clearance import clearances
from zapp_planner.safety.reach import hidden_reach, steady_reach
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.stop import SUBSTEPS, motion, of_center
from zapp_planner.safety.stop_check import first_in_reach
from zapp_planner.safety.tracked_people import TrackedPeople
from zapp_planner.safety.tubes import Tubes

_SETTLING = 2.0
"""A base that lags goes on moving for this many time constants."""

_ROUNDING = 1e-3
"""How much deeper a robot may go into an obstacle that it already touches, m."""

_MOST_KEPT = 8
"""Of the sets of hiding places that wait for their lists of tracks."""


class StopChecker:
    """Holds the newest tracks, as `people`, and the hazards."""

    def __init__(self, model: RobotModel, settings: Settings) -> None:
        self._model = model
        self._settings = settings
        self._period = 1 / settings.controller.rate
        self._robot = Robot.of(model, self._period)
        self.people = TrackedPeople(settings)
        self._obstacles = self._barriers = self._no_walls = Tubes.still(Hazards().obstacles)
        self._hidden: list[tuple[float, Array]] = []

    def observe_hazards(self, hazards: Hazards) -> None:
        """Take their obstacles at once, and their hiding places once the earlier ones no longer hold."""
        self._obstacles = Tubes.still(hazards.obstacles)
        reach = hidden_reach(hazards.hiding_places, self._settings.people.size / 2, self._settings.safety)
        earlier = hazards.stamp - self._period / 2
        self._hidden = [each for each in self._hidden if self.people.stamp <= each[0] < earlier][-_MOST_KEPT:]
        self._hidden.append((hazards.stamp, reach))

    def observe_barriers(self, barriers: Zonotope) -> None:
        """Take the obstacles that shield from nobody."""
        self._barriers = Tubes.still(barriers) if len(barriers.center) else self._no_walls

    def objection(self, start: RobotState, commands: Array, lag: float) -> Reason:
        """Why the base must not carry out `commands` (S, 3) from `start` on; empty if it may.

        Args:
            lag: the time constant of the base's response, s.
        """
        robot = self._robot
        velocity = self._model.velocity(start.twist, start.pose[2])
        samples = motion(
            robot, self._period, np.array(start.pose, float), np.array(velocity, float), commands
        )
        centers = of_center(robot, samples)
        age = start.stamp - self.people.stamp
        walls = self._obstacles
        hidden, looked = self._hidden_people()
        if (row := self._first_in_reach(centers, age, steady_reach(self.people.reach), walls)) >= 0:
            return self._about_track(row, "is in the way of a stop")
        for late in {0.0, _SETTLING * lag}:
            if (row := self._first_in_reach(centers, age + late, self.people.reach, walls)) >= 0:
                return self._about_track(row, "could get in the way of a stop")
            if (
                row := self._first_in_reach(centers, start.stamp - looked + late, hidden, self._no_walls)
            ) >= 0:
                return Cause.CROWDED.because(
                    "somebody could step out from behind an edge", place=hidden[row, :2]
                )
        for obstacles in (each for each in (walls, self._barriers) if len(each.radii)):
            poses = samples[::SUBSTEPS, :3]
            gaps = clearances(robot, np.concatenate([poses[:1], poses])[None], obstacles)[:, 0]
            if (gaps[:, 1:] < np.minimum(gaps[:, :1] - _ROUNDING, 0.0)).any():
                return Cause.BLOCKED.because("a stop would touch an obstacle")
        return NO_REASON

    def _about_track(self, row: int, words: str) -> Reason:
        name = self.people.ids[row]
        return Cause.CROWDED.because(f"track '{name}' {words}", name, self.people.reach[row, :2])

    def _hidden_people(self) -> tuple[Array, float]:
        """Their reach table, and its time. They are at the rim of the view, so no wall is between."""
        for until, reach in self._hidden:
            if self.people.stamp <= until:
                return reach, self.people.stamp
        return self._hidden[-1][::-1] if self._hidden else (self.people.reach[:0], self.people.stamp)

    def _first_in_reach(self, centers: Array, age: float, people: Array, walls: Tubes) -> int:
        top_speed = float(self._settings.people.max_speed)
        dt = self._period / SUBSTEPS
        return first_in_reach(self._robot, centers, dt, float(age), people, top_speed, walls)
