"""What the baselines share."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np

from zapp.navigator import Cycle
from zapp_core.errors import InputError
from zapp_core.geometry import wrap
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots import Velocity, robot_model
from zapp_core.scan import Scan
from zapp_core.settings import Settings
from zapp_core.state import Command, RobotState, Status
from zapp_core.tracking.history import History
from zapp_core.tracking.tracker import Tracker
from zapp_core.tracks import Track, TrackSet
from zapp_core.zonotope import Zonotope


class Baseline(ABC):
    """Decides anew at every step. It knows obstacles and people, but no map."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.model, self.period = (
            settings,
            robot_model(settings.robot),
            1 / settings.controller.rate,
        )
        self.last_cycle: Cycle | None = None
        self.obstacles, self.goal = Zonotope.stack([]), np.zeros(2)
        self._tracker = Tracker(settings.people, 0.0)

    @abstractmethod
    def decide(self, state: RobotState, people: History) -> Velocity:
        """The velocity to aim for, in the robot model's coordinates."""

    def set_obstacles(self, obstacles: Iterable[Zonotope]) -> None:
        self.obstacles = Zonotope.stack(list(obstacles))

    def set_map(self, source: OccupancyMap | None) -> None:
        if source is not None:
            raise InputError("this method cannot use a map; choose a scene without one")

    def observe_scan(self, scan: Scan) -> None:
        raise InputError("this method cannot use a lidar; choose a scene without one")

    def set_goal(self, goal: Sequence[float]) -> None:
        self.goal = np.array(goal[:2])

    def step(
        self, t: float, pose: Sequence[float], twist: Sequence[float], tracks: Sequence[Track]
    ) -> Command:
        self._tracker.update(TrackSet.from_tracks(t, tracks, self.settings.people.size))
        state = RobotState(t, (pose[0], pose[1], pose[2]), (twist[0], twist[1], twist[2]))
        started = time.perf_counter()
        target = self.decide(state, self._tracker.history(t, 1.0, 1))
        self.last_cycle = Cycle(None, None, time.perf_counter() - started)
        velocity = self.model.approach(self.model.velocity(state.twist, pose[2]), target, self.period)
        return Command(self.model.twist(velocity, pose[2]), Status.DRIVING)

    def toward_goal(self, state: RobotState) -> tuple[float, float]:
        """The fastest world velocity straight at the goal from which the robot can still stop there."""
        robot, way = self.settings.robot, self.goal - state.pose[:2]
        distance = max(float(np.linalg.norm(way, np.inf if robot.limits_per_axis else 2)), 1e-9)
        x, y = way / distance * min(robot.max_speed, math.sqrt(2 * robot.max_acceleration * distance))
        return x, y

    def steer(self, state: RobotState, vx: float, vy: float) -> Velocity:
        """The model's velocity that pursues a velocity in the world."""
        if self.settings.robot.model == "holonomic":
            return vx, vy, 0.0
        error = wrap(math.atan2(vy, vx) - state.pose[2])
        return math.hypot(vx, vy) * math.cos(error), 0.0, 2.5 * error
