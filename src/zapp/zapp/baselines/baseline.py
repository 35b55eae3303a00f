"""What the baselines share."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np

from zapp.baselines.static_world import ROUTE_SPACING, StaticWorld
from zapp.navigator import Cycle
from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.errors import Unreachable
from zapp_core.geometry.plane import wrap
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots import Velocity, robot_model
from zapp_core.tracking.history import History
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.reason import NO_REASON, Cause
from zapp_core.types.scan import Scan
from zapp_core.types.state import Command, Goal, RobotState, Status
from zapp_core.types.tracks import Track, TrackSet

_HEADING_GAIN = 2.5
"""The turn rate for each radian between the heading and the wanted one, 1/s."""

_LOOKAHEAD = 0.6
"""On a route, the robot heads for the waypoint this far along, m."""

_OBSTACLE_TIME = 2.0
"""On a route, obstacles count if the robot could reach them within this time, s."""

_STOP: Velocity = (0.0, 0.0, 0.0)


class Baseline(ABC):
    """Decides anew at every step.

    Once it has a map or a scan, it follows the route that ZAPP's planner would, and stops at the goal.

    Attributes:
        route: (P, 2) waypoints from the robot on; None while it heads straight for the goal.
        obstacles: those given, or on a route all that are near, the map's walls included.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.model = robot_model(settings.robot)
        self.period = 1 / settings.controller.rate
        self.last_cycle: Cycle | None = None
        self.obstacles = Zonotope.stack([])
        self.goal = np.zeros(2)
        self.route: Array | None = None
        self._goal = Goal((0.0, 0.0))
        self._tracker = Tracker(settings.people, 0.0)
        self._world = StaticWorld(settings)
        self._follows_route = False

    @abstractmethod
    def decide(self, state: RobotState, people: History) -> Velocity:
        """The velocity to aim for, in the robot model's coordinates."""

    def set_obstacles(self, obstacles: Iterable[Zonotope]) -> None:
        self.obstacles = Zonotope.stack(list(obstacles))
        self._world.world.set_obstacles(self.obstacles)

    def set_map(self, source: OccupancyMap | None) -> None:
        self._world.world.set_map(source)
        self._follows_route |= source is not None

    def observe_scan(self, scan: Scan) -> None:
        self._world.world.scans.observe(scan, None)
        self._follows_route = True

    def set_goal(self, goal: Sequence[float]) -> None:
        self.goal = np.array(goal[:2])
        self._goal = Goal.from_sequence(goal)

    def step(
        self, t: float, pose: Sequence[float], twist: Sequence[float], tracks: Sequence[Track] | None
    ) -> Command:
        self._tracker.update(TrackSet.from_tracks(t, tracks or (), self.settings.people.size))
        state = RobotState(t, (pose[0], pose[1], pose[2]), (twist[0], twist[1], twist[2]))
        started = time.perf_counter()
        people = self._tracker.history(t, 1.0, 1)
        status = Status.DRIVING
        reason = NO_REASON
        try:
            target = self._along_route(state, people) if self._follows_route else self.decide(state, people)
        except Unreachable as error:
            target = _STOP
            status = Status.REFUSED
            reason = Cause.GOAL.because(str(error))
        self.last_cycle = Cycle(None, None, time.perf_counter() - started)
        velocity = self.model.approach(self.model.velocity(state.twist, pose[2]), target, self.period)
        return Command(self.model.twist(velocity, pose[2]), status, reason)

    def toward_goal(self, state: RobotState) -> tuple[float, float]:
        """The fastest world velocity at the goal, or along the route, from which the robot can stop there."""
        robot = self.settings.robot
        way = self.goal - state.pose[:2]
        beyond = 0.0
        if self.route is not None:
            ahead = self.route[min(round(_LOOKAHEAD / ROUTE_SPACING), len(self.route) - 1) :]
            way = ahead[0] - state.pose[:2]
            beyond = ROUTE_SPACING * (len(ahead) - 1)
        distance = max(float(np.linalg.norm(way, np.inf if robot.limits_per_axis else 2)), 1e-9)
        speed = min(robot.max_speed, math.sqrt(2 * robot.max_acceleration * (distance + beyond)))
        x, y = way / distance * speed
        return x, y

    def steer(self, state: RobotState, vx: float, vy: float) -> Velocity:
        """The model's velocity that pursues a velocity in the world."""
        if self.model.omnidirectional:
            return vx, vy, 0.0
        error = wrap(math.atan2(vy, vx) - state.pose[2])
        return math.hypot(vx, vy) * math.cos(error), 0.0, _HEADING_GAIN * error

    def _along_route(self, state: RobotState, people: History) -> Velocity:
        """The method's decision with a new route and obstacles; at the goal, a turn to its heading."""
        self._world.observe(state, people)
        if math.dist(state.pose[:2], self._goal.position) <= self.settings.controller.goal_tolerance:
            yaw = self._goal.yaw
            return _STOP if yaw is None else (0.0, 0.0, _HEADING_GAIN * wrap(yaw - state.pose[2]))
        reach = _OBSTACLE_TIME * self.settings.robot.max_speed + self.model.outer_radius
        self.route = self._world.route(state, self._goal)
        self.obstacles = self._world.obstacles(state, reach)
        return self.decide(state, people)
