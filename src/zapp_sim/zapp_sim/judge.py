"""When a scene ends, and the measures up to then."""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Twist, wrap
from zapp_core.robots import robot_model
from zapp_core.types.state import Goal, RobotState
from zapp_sim.contact import obstacle_clearance, people_gaps
from zapp_sim.crowds.crowd import SUBSTEP, Crowd
from zapp_sim.floor import Floor
from zapp_sim.measures import CalmCounter, ContactCounter, IntrusionCounter, Odometer
from zapp_sim.result import Outcome, Result
from zapp_sim.ride import CourtesyMeter, RideMeter
from zapp_sim.scene import Scene
from zapp_sim.shortest_route import length_to_line, shortest_route

_AT_REST = 0.02
"""The robot stands still below this speed, m/s, and this turn rate, rad/s."""


class Judge:
    """Looks for the outcome at every substep, and keeps the tallies from which the `Result` is made."""

    def __init__(
        self, scene: Scene, settings: Settings, floor: Floor, crowd: Crowd, start: RobotState, goal: Goal
    ) -> None:
        self._scene = scene
        self._settings = settings
        self._floor = floor
        self._crowd = crowd
        self._model = robot_model(settings.robot)
        self._start = start.pose
        self._goal = goal
        self.outcome: Outcome | None = None
        self.calm = CalmCounter()
        self._odometer = Odometer()
        self._intrusion = IntrusionCounter()
        self._contacts = ContactCounter(self._model, crowd.squares)
        self._ride = RideMeter(self._model, crowd.tick, start.twist, start.pose[2])
        self._courtesy = CourtesyMeter()
        self._end = 0.0
        self._clearance = math.inf
        self._hit = ""
        self.distance = max(float(self.remaining(np.array([start.pose]))[0]), 0.0)

    @property
    def goal_radius(self) -> float:
        """The goal is reached within this distance, m."""
        return self._settings.controller.goal_tolerance

    def remaining(self, poses: Array) -> Array:
        """Metres (S) from poses (S, 3) to the finish line or the edge of the goal, as the crow flies."""
        if self._scene.finish_x is not None:
            return self._scene.finish_x - poses[:, 0]
        return np.hypot(*(poses[:, :2] - self._goal.position).T) - self.goal_radius

    def add_tick(
        self, time: float, poses: Array, twist: Twist, people: Array, in_view: Collection[str]
    ) -> None:
        """Judge the tick of S substeps that began at `time`, through which the crowd has just advanced.

        Args:
            poses: (S + 1, 3) the robot before the first substep, and after each.
            twist: the robot's at the end.
            people: (N, S, 2) positions after each substep.
            in_view: who had a track at the beginning.
        """
        crowd = self._crowd
        moved = poses[1:]
        gaps = people_gaps(self._model, moved, people, crowd.size, crowd.squares)
        to_people = gaps.min(axis=0, initial=np.inf)
        to_obstacles = self._to_obstacles(moved)
        hits_person = (to_people < 0) & self._scene.stop_at_contact
        arrived = self.remaining(moved) <= 0
        if self._scene.settle:
            arrived &= self._at_rest(poses[-1, 2], twist)
        ended = np.flatnonzero(arrived | hits_person | (to_obstacles < 0))
        count = int(ended[0]) + 1 if len(ended) else len(moved)

        self._end = round(time + count * SUBSTEP, 9)
        self._clearance = min(self._clearance, float(np.minimum(to_people, to_obstacles)[:count].min()))
        self._odometer.add(poses[: count + 1])
        ids = crowd.advanced_ids()
        self._contacts.add(poses[: count + 1], ids, people[:, :count], crowd.size, gaps[:, :count])
        self._intrusion.add(poses[0, :2], in_view, ids, people)
        self._add_ride(moved[:count], twist, poses[-1, 2], people[:, :count])

        if hits_person[count - 1] or to_obstacles[count - 1] < 0:
            self.outcome = "crash"
            self._hit = "person" if hits_person[count - 1] else "obstacle"
        elif arrived[count - 1]:
            self.outcome = "goal"
        elif self._end >= self._scene.timeout:
            self.outcome = "timeout"

    def result(self, seed: int) -> Result:
        """The outcome and the measures so far."""
        arrived = self.outcome == "goal"
        odometer = self._odometer
        calm = self.calm
        route = self._route_length if arrived else None
        return Result(
            self._scene.name,
            seed,
            self.outcome,
            self._end,
            self.distance,
            self.distance / self._end if arrived else None,
            self._clearance if math.isfinite(self._clearance) else None,
            self._hit or None,
            contacts=self._contacts.count,
            contacts_at_fault=self._contacts.at_fault,
            path_length=odometer.driven,
            route_length=self._route_length,
            path_ratio=_ratio(odometer.driven, route),
            route_time_ratio=_ratio(self._end * self._settings.robot.max_speed, route),
            reversed_distance=odometer.backward,
            turned_angle=odometer.turned,
            intrusion=_ratio(self._intrusion.intruding, self._intrusion.steps),
            calm=_ratio(calm.driving, calm.near_people),
            cycles_near_people=calm.near_people,
            stops=self._ride.stops(arrived),
            acceleration=self._ride.acceleration.value,
            jerk=self._ride.jerk.value,
            swerve=self._ride.swerve.value,
            waited=self._courtesy.waited,
            brushed=self._courtesy.brushed,
        )

    def _add_ride(self, poses: Array, twist: Twist, yaw: float, people: Array) -> None:
        """Add poses (S, 3) among people (N, S, 2), from a tick that ends with this twist and yaw."""
        self._ride.add(twist, yaw, float(self.remaining(poses[-1:])[0]))
        self._courtesy.add(self._model.centered(poses)[:, :2], twist, self._crowd, people)

    @cached_property
    def _route_length(self) -> float | None:
        """Metres to the finish line or the edge of the goal, by the shortest route; None without one."""
        ends = np.array([self._start[:2], self._goal.position])
        finish_x = self._scene.finish_x
        route = shortest_route(self._scene, self._floor, ends, self._model.inner_radius)
        if route is None:
            return None
        if len(route) == len(ends):
            return self.distance
        if finish_x is not None:
            return length_to_line(route, finish_x)
        return max(float(np.hypot(*np.diff(route, axis=0).T).sum()) - self.goal_radius, self.distance)

    def _to_obstacles(self, poses: Array) -> Array:
        """The distance (S) from the robot at poses (S, 3) to the nearest blocked cell or box.

        It is infinite where it could neither be a crash nor lower the trip's least clearance.
        """
        reach = self._model.outer_radius + math.dist(poses[0, :2], poses[-1, :2])
        middle = poses[len(poses) // 2, :2]
        swept = self._model.outer_radius + np.hypot(*(poses[:, :2] - middle).T).max()
        if self._floor.free_radius(middle) - swept > max(self._clearance, 0.0):
            clearance = np.full(len(poses), np.inf)
        else:
            clearance = obstacle_clearance(self._model, poses, self._floor.solids_near(middle, reach))
        if self._floor.is_blocked(poses[-1, :2]):
            clearance[-1] = min(clearance[-1], -self._model.inner_radius - 1e-3)
        return clearance

    def _at_rest(self, yaw: float, twist: Twist) -> bool:
        """Whether the robot stands still, with the goal's heading if it has one."""
        turn = 0.0 if self._goal.yaw is None else wrap(self._goal.yaw - yaw)
        return max(map(abs, twist)) < _AT_REST and abs(turn) <= self._settings.controller.heading_tolerance


def _ratio(part: float, whole: float | None) -> float | None:
    return part / whole if whole else None
