"""The planner's part of the loop: from a prediction to a checked, time-stamped plan."""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.depth.cloud_scan import CloudScan
from zapp_core.errors import Trapped, Unreachable
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.robots import robot_model
from zapp_core.robots.arrival_time import free_time, timing_points
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.base_estimate import BaseEstimate
from zapp_core.types.behaviors import Motion
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import Goal, RobotState
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_planner.briefing import Briefing
from zapp_planner.local_planner import LocalPlanner
from zapp_planner.mapping.world_model import WorldModel, joined
from zapp_planner.motion_supervisor import MotionSupervisor
from zapp_planner.mpc.costs.time_to_go import Line
from zapp_planner.mpc.input_faults import input_fault
from zapp_planner.mpc.looks import ExpectedMotion
from zapp_planner.mpc.sight import first_motion, solve_in_sight
from zapp_planner.mpc.speed_limiter import blockage_reason, speed_limiter
from zapp_planner.plan_start import PlanStart
from zapp_planner.progress import ProgressChecker
from zapp_planner.routing.global_planner import GlobalPlanner
from zapp_planner.routing.route import Route
from zapp_planner.routing.skid import Skid
from zapp_planner.safety.robot import Robot
from zapp_planner.warm_up import warm_up_mapping, warm_up_routing, warm_up_scans

_SHARING_PERIOD = 0.4
"""The predictor learns this often what the lidars remember, s."""

_SIGHT = 10.0
"""That is all that lies up to this far beyond the people who are predicted, m."""


class PlannerStage:
    """Plain state and logic behind the planner node and `Navigator`.

    A plan takes effect `latency` plus the base's delay after it is asked for.

    Attributes:
        world: takes the map, the obstacles and the scans.
        global_planner: takes a path or waypoints.
        briefing: what the controller needs beside the newest plan.
        motion: one that the controller drives itself. It is watched over, in place of planning to the goal.
        speed_limit: the next plan slows to this, m/s.
    """

    def __init__(self, settings: Settings, latency: float) -> None:
        self._settings = settings
        self._latency = latency
        self._model = robot_model(settings.robot)
        self._origin = PlanStart(settings, latency)
        self.world = WorldModel(settings)
        self.briefing = Briefing(settings, latency, self.world.hidden)
        self._local_planner = LocalPlanner(settings, self.world, self._origin, self.briefing.reaction_time)
        self.global_planner = GlobalPlanner(settings, self.world)
        self.supervisor = MotionSupervisor(settings, self.world)
        self.motion: Motion | None = None
        self._goal: Goal | None = None
        self._skid = Skid()
        self.speed_limit = settings.controller.speed_limit
        self._local_planner.warm_up()
        warm_up_scans(settings)
        warm_up_mapping(settings)
        warm_up_routing(settings)
        self.reset()

    def reset(self) -> None:
        """Forget everything that has a time, as when the clock jumps back. The goal stays."""
        self._origin.reset()
        self._local_planner.reset()
        self.briefing = Briefing(self._settings, self._latency, self.world.hidden)
        self._people: Prediction | None = None
        self.world.reset()
        self.global_planner.reset()
        self._odometry = OdometryLog(self._settings.controller.odom_timeout)
        self._state: RobotState | None = None
        self._progress = ProgressChecker()
        self._planned = math.inf
        self._trip: int | None = None
        self._zone_speed = math.inf
        self._blockage = NO_REASON
        self._shared = -math.inf

    def set_goal(self, goal: Goal | None) -> None:
        self._goal = goal

    def observe_odom(self, state: RobotState) -> None:
        if state.is_valid and (self._state is None or state.stamp >= self._state.stamp):
            self._state = state
            self._odometry.add(state)
            if not self._model.omnidirectional:
                self._skid.observe(state.pose)

    def observe_estimate(self, estimate: BaseEstimate) -> None:
        """Take the controller's estimate of the base. Plans start from it while it keeps up with odometry."""
        if estimate.is_valid:
            self._origin.observe_estimate(estimate)

    def digest_clouds(self, now: float) -> list[CloudScan]:
        """Take in the clouds that have come. Returns them as planar scans, in which people can be found."""
        return self.world.digest_clouds(now, self._odometry, self._people)

    def look(self, now: float, prediction: Prediction) -> Reason:
        """Take in the scans that have come. Returns why the inputs allow no plan, or nothing."""
        if fault := input_fault(now, self._state, prediction, self._settings.controller):
            return fault
        world = self.world
        world.digest_scans(now, self._odometry, prediction)
        return world.clouds.sensors.fault(now) or world.scans.scanners.fault(now)

    def plan(self, now: float, prediction: Prediction) -> Trajectory:
        """Forecast the start, describe the problem, solve it, and check it. Bad input gives a stop."""
        started = time.perf_counter()
        goal = self._goal
        state = self._state
        world = self.world
        self._people = prediction
        if goal is None and self.motion is None:
            return self.halt(now, NO_REASON, PlanStatus.IDLE)
        if goal and goal.id != self._trip:
            self._trip = goal.id
            world.remember_since(now)
        if fault := self.look(now, prediction):
            return self.halt(now, fault)
        assert state is not None
        start = self._origin.state(state, max(now, prediction.stamp))
        world.open_walls(prediction)
        walls = world.walls(start.pose[:2]) if self._model.inner_radius else NO_WALLS
        world.observe_people(self._odometry, prediction, walls)
        world.zones.locate(start.pose)
        if self.motion:
            trajectory = self._supervise(self.motion, start, prediction)
        else:
            assert goal is not None
            trajectory = self._plan_to(self._skid.aim(goal, state.pose), now, start, prediction, walls)
        if not trajectory.drivable:
            return trajectory
        return replace(trajectory, solve_time=time.perf_counter() - started)

    def halt(self, now: float, reason: Reason, status: PlanStatus = PlanStatus.STOP) -> Trajectory:
        """A trajectory that tells the controller to brake."""
        start = now + self._origin.lead
        self._origin.expect(start, None)
        goal = self.motion.goal if self.motion else self._goal
        return Trajectory(now, start, self._robot.step, status, reason, goal, pending=self._pending())

    def scan_obstacles(self, now: float) -> Zonotope | None:
        """Boxes over what the lidars remember near the robot, if the predictor is due to learn them again."""
        if self._state is None or now - self._shared < _SHARING_PERIOD:
            return None
        self._shared = now
        return self.world.remembered(self._state.pose[:2], self._settings.predictor.range + _SIGHT)

    def free_time(self, route: Array) -> float:
        """The seconds that a route (P, 2) from the robot takes on empty floor, under the limits in force."""
        if not (len(route) and self._state):
            return 0.0
        points = timing_points(route)
        limits = np.minimum(self.world.zones.speed_limits(points), self.speed_limit or math.inf)
        return free_time(points, limits, self._state.pose, self._settings.robot)

    def _plan_to(
        self, goal: Goal, now: float, start: RobotState, prediction: Prediction, walls: Walls
    ) -> Trajectory:
        world = self.world
        try:
            route = self._route(now, start, goal, prediction)
        except Unreachable as error:
            return self.halt(now, Cause.GOAL.because(str(error)), PlanStatus.REFUSED)
        except Trapped as error:
            return self.halt(now, Cause.BLOCKED.because(str(error)))
        solids = world.solids(start.pose)
        barriers = world.barriers(start.pose)
        obstacles = world.in_reach(joined(solids, barriers), start.pose)
        speed = min(self.speed_limit, world.scans.slip.speed_limit, self._zone_speed)
        problem = self._local_planner.describe(start, goal, route, prediction, walls, obstacles, speed)
        judged = solve_in_sight(problem, start, world, partial(self._local_planner.solve, start=start.stamp))
        if isinstance(judged, Reason):
            return self.halt(now, judged)
        motion = ExpectedMotion(self._robot, judged.solution.states[0, :-1], start.stamp)
        own_way = world.zones.approach_speed(motion.states[:, :2], self._holding_time)
        direction = first_motion(problem, judged)[1]
        near = world.in_reach(solids, start.pose) if len(barriers.center) else obstacles
        self.briefing.update(motion, direction, near, barriers, min(self._zone_speed, own_way))
        judged = replace(judged, reason=judged.reason or route.reason)
        limit = self._blockage or speed_limiter(problem, judged, prediction)
        trajectory = self._local_planner.adopt(problem, judged, goal, prediction.stamp, start.stamp)
        self._origin.expect(start.stamp, trajectory if trajectory.drivable else None)
        return replace(trajectory, pending=self._pending(), limit=limit)

    def _supervise(self, motion: Motion, start: RobotState, people: Prediction) -> Trajectory:
        """What the controller is expected to do. Its goal is the pose up to which the motion is clear."""
        way = self.supervisor.clearance(motion, start.pose, people, self._holding_time)
        speed = motion.gear * min(way.speed, self._robot.speed)
        expected = ExpectedMotion.toward(self._robot, start, way.end, speed, self._settings)
        solids = self.world.in_reach(way.solids, start.pose)
        self.briefing.update(expected, math.pi * (motion.gear < 0), solids, way.barriers, way.speed)
        self._local_planner.reset()
        self._progress = ProgressChecker()
        trajectory = way.trajectory(motion, expected, people.stamp)
        self._origin.expect(start.stamp, trajectory)
        return trajectory

    @property
    def _robot(self) -> Robot:
        return self._origin.robot

    @property
    def _holding_time(self) -> float:
        """The longest for which the robot keeps a planned speed, s."""
        return 1 / self._settings.planner.rate + self._robot.step

    def _route(self, now: float, start: RobotState, goal: Goal, people: Prediction) -> Route:
        """The route, with the reason if the robot gets nowhere along it. Raises Unreachable or Trapped."""
        route = self.global_planner.route(start, goal)
        scans = self.world.scans
        tolerance = self._settings.controller.goal_tolerance
        closure = self.global_planner.closure
        if math.dist(start.pose[:2], goal.position) <= tolerance and not len(self._pending()):
            self._progress = ProgressChecker()
        elapsed = min(max(now - self._planned, 0.0), 2 / self._settings.planner.rate) * bool(self.speed_limit)
        self._zone_speed = self._speed_for_zones(start, route)
        self._planned = now
        speed = min(self._robot.speed, self.speed_limit or math.inf, self._zone_speed)
        stuck = self._progress.reason(elapsed, start.pose, Line.of(route, start.pose[2], tolerance), speed)
        self._blockage = NO_REASON
        if closure is not None:
            self._blockage = blockage_reason(closure, self.world.blockages, people)
        if stuck and self._blockage.cause == Cause.BLOCKED:
            stuck = Reason(
                f"{stuck}, and {self._blockage.detail}", self._blockage.subject, self._blockage.place
            )
        if stuck and closure is not None and scans.view.within_turn(scans.view.obstacles).any():
            stuck = Cause.UNSEEN.because("no way is open, unless over floor that no lidar has seen")
        return replace(route, reason=scans.slip.reason or route.reason or stuck)

    def _speed_for_zones(self, start: RobotState, route: Route) -> float:
        """The speed from which the robot slows in time, whether it keeps to the route or to its last plan."""
        zones = self.world.zones
        if not zones:
            return math.inf
        ways = [np.vstack([start.pose[:2], route.points])]
        if (planned := self._local_planner.remaining_path(start.stamp)) is not None:
            ways.append(np.vstack([start.pose[:2], planned]))
        return min(zones.approach_speed(way, self._holding_time) for way in ways)

    def _pending(self) -> Array:
        return self.global_planner.pending(self._goal) if self._goal and not self.motion else np.zeros((0, 2))
