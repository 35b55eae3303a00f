"""The static world as the planner asks about it: what is near the robot, and the way to the goal."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, invert, place, wrap
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.smoothing import resample
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.scan import Scan
from zapp_core.settings import Settings
from zapp_core.state import Cause, Goal
from zapp_core.timing import stamp_fault
from zapp_core.zonotope import Zonotope
from zapp_planner.check import clearances
from zapp_planner.problem import Robot
from zapp_planner.tubes import Tubes
from zapp_planner.world.cover import Cover
from zapp_planner.world.given_path import GivenPath
from zapp_planner.world.router import Router, Unreachable
from zapp_planner.world.scan_memory import ScanMemory

_PERSON_SLACK = 0.2
"""A lidar return this near a tracked person's outline, in metres, is theirs."""

_PATH_SLACK = 0.5
_SEARCH_PERIOD, _DETOUR_PERIOD = 1.0, 5.0
"""Seconds between searches while lidar returns block the route, and while it goes round them."""


class Surroundings:
    """Everything goes in and comes out in the odometry frame, but for the map, which `place_map` puts there."""

    def __init__(self, settings: Settings) -> None:
        self._settings, robot = settings, settings.robot
        self._model = robot_model(robot)
        self._point = Robot.of(self._model, 0.0)._replace(half_length=0.0, half_width=0.0, radius=0.0)
        travel = robot.max_speed * settings.horizon + robot.max_speed**2 / (2 * robot.max_acceleration)
        axes = math.sqrt(2) if robot.limits_per_axis else 1.0
        self._reach = axes * travel + self._model.outer_radius + settings.planner.obstacle_margin + 0.3
        self._length = 1.5 * axes * travel + 1.0
        self._obstacles = Zonotope.stack([])
        self._tubes = Tubes.still(self._obstacles)
        self._memory = ScanMemory(settings.scan)
        self._grid: OccupancyMap | None = None
        self._cover: Cover | None = None
        self._field: ClearanceField | None = None
        self._frame: Pose = (0.0, 0.0, 0.0)
        self._router = Router(settings, self._length, None)
        self._path: GivenPath | None = None
        self._expects_scan = settings.scan.use == "required"
        self.last_route = np.zeros((0, 2))
        self.reset()

    def reset(self) -> None:
        """Forget everything that has a time."""
        self._memory.reset()
        self._scan: Scan | None = None
        self._scan_pending = False
        self._searched, self._detour = -math.inf, False

    def set_obstacles(self, obstacles: Zonotope) -> None:
        old = self._obstacles
        if not (
            np.array_equal(old.center, obstacles.center)
            and np.array_equal(old.generators, obstacles.generators)
        ):
            self._obstacles, self._tubes = obstacles, Tubes.still(obstacles)
            self._router.forget()

    def set_map(self, grid: OccupancyMap | None) -> None:
        if grid is self._grid or (grid and self._grid and grid.same_as(self._grid)):
            return
        self._grid, self._cover = (
            grid,
            grid and Cover(grid, self._settings.map, 2 * self._router.needed + 0.25),
        )
        self._field = grid and ClearanceField.of_map(grid, self._settings.map)
        self._router = Router(self._settings, self._length, self._field)

    def place_map(self, frame: Pose) -> None:
        """Say where the map's frame is in the odometry frame."""
        self._frame = frame

    def set_path(self, points: ArrayLike | None) -> None:
        """Follow these waypoints to any goal at their end. Raises InputError for unusable ones."""
        self._path = None if points is None else GivenPath(points, self._path)

    def observe_scan(self, scan: Scan) -> None:
        if self._settings.scan.use != "ignored":
            self._scan, self._scan_pending, self._expects_scan = scan, True, True

    def scan_doubt(self, now: float) -> str:
        """Why the lidar cannot be relied on; empty when it can, or is not in use."""
        if not self._expects_scan:
            return ""
        if self._scan is not None and (fault := stamp_fault(now, self._scan.stamp)):
            return Cause.CLOCK.because(f"scan is {fault}")
        if self._scan is None or now - self._scan.stamp > self._settings.scan.timeout:
            return Cause.STALE_SCAN.because(
                f"no fresh scan has come for over {self._settings.scan.timeout:g} s"
            )
        return ""

    def digest_scan(self, pose: Pose, prediction: Prediction) -> None:
        """Take in the newest scan, less the returns from the robot itself, from people and from the map."""
        if self._scan is None or not self._scan_pending:
            return
        self._scan_pending = False
        self._memory.add(self._scan)
        points, now, soon = self._memory.points, prediction.means[:, 0, 0], prediction.means[:, 0, 1]
        people = now + (soon - now) * (self._scan.stamp - prediction.stamp) / prediction.step
        radii = (
            np.linalg.norm(prediction.sizes, np.inf if self._settings.people.shape == "disc" else 2, axis=1)
            / 2
        )
        apart = np.hypot(points[:, :1] - people[:, 0], points[:, 1:] - people[:, 1])
        explained = (apart < radii + _PERSON_SLACK).any(axis=1)
        explained |= np.hypot(*(points - pose[:2]).T) < 0.9 * self._model.inner_radius
        if self._field is not None:
            explained |= self._field.at(place(points, invert(self._frame))) < 0.6 * self._field.resolution
        self._memory.discard(explained)

    def near(self, pose: Pose) -> Tubes:
        """Every obstacle that a plan from `pose`, or the braking after it, could reach."""
        here, tubes = np.array(pose[:2]), self._tubes
        if self._cover is not None or len(self._memory.points):
            parts = [self._obstacles, self._memory.boxes(here, self._reach)]
            if self._cover is not None:
                parts.append(
                    self._cover.near(place(here, invert(self._frame)), self._reach).placed(self._frame)
                )
            tubes = Tubes.still(Zonotope.stack(parts))
        beyond = np.maximum(np.abs(tubes.centers - here) - tubes.extents, 0.0)[:, 0, 0]
        near = np.hypot(*beyond.T) < self._reach
        return Tubes(*(block[near] for block in tubes))

    def route(self, now: float, pose: Pose, goal: Goal) -> Array:
        """Waypoints (P, 2) from the robot toward the goal. Raises Unreachable or Trapped."""
        here, there = np.array(pose[:2]), np.array(goal.position)
        self.last_route = np.zeros((0, 2))
        self._check_room_to_turn(pose, goal)
        if self._path is not None and math.dist(self._path.points[-1], there) < _PATH_SLACK:
            route = self._path.ahead(here, self._length)
            if math.dist(route[-1], self._path.points[-1]) < 1e-6:
                route[-1] = there
        elif self._field is None and self._line_is_free(here, there):
            route = np.array([here, there])
        else:
            route = self._searched_route(now, here, there)
        self.last_route = route
        return route

    def _line_is_free(self, here: Array, there: Array) -> bool:
        """Whether the straight line passes nothing closer than the robot likes, or than its ends do anyway."""
        tubes = self._tubes
        if len(self._memory.points):
            tubes = Tubes.still(Zonotope.stack([self._obstacles, self._memory.boxes(here, math.inf)]))
        poses = np.array([[(*here, 0.0), (*here, 0.0), (*there, 0.0), (*there, 0.0)]])
        first, line, last = clearances(self._point, poses, tubes)[:, 0].T
        enough = np.minimum(np.minimum(first, last) - 1e-3, min(self._router.liked, 1.9))
        return bool(((line >= enough) & (last >= self._router.needed)).all())

    def _searched_route(self, now: float, here: Array, there: Array) -> Array:
        frame = self._frame if self._field else (0.0, 0.0, 0.0)
        start, goal = place([here, there], invert(frame))
        since = now - self._searched
        stale = since > _DETOUR_PERIOD and self._detour
        if self._router.has_searched(start, goal) and not stale:
            route = place(self._router.route(start, goal), frame)
            if since < _SEARCH_PERIOD or not self._scan_blocks(route):
                return route
        # What only the lidar has seen may go away, so it never makes a goal unreachable: the robot waits.
        seen = self._memory.boxes(here, math.inf)
        self._searched, self._detour = now, len(seen.center) > 0
        everything = Zonotope.stack([self._obstacles, seen]).placed(invert(frame))
        if not self._router.search(start, goal, everything) and self._detour:
            self._router.search(start, goal, self._obstacles.placed(invert(frame)))
        return place(self._router.route(start, goal), frame)

    def _scan_blocks(self, route: Array) -> bool:
        points = self._memory.points
        return bool(len(points) and KDTree(resample(route)).query(points)[0].min() < self._router.needed)

    def _check_room_to_turn(self, pose: Pose, goal: Goal) -> None:
        """A rectangle turns to the goal's heading on the spot, which takes more room than standing there."""
        control = self._settings.controller
        if (
            goal.yaw is None
            or not self._model.half_size[0]
            or math.dist(pose[:2], goal.position) > control.goal_tolerance
        ):
            return
        turn = pose[2] + wrap(goal.yaw - pose[2]) * np.linspace(0, 1, 33)
        poses = np.column_stack([np.tile(pose[:2], (len(turn), 1)), turn])[None]
        if clearances(Robot.of(self._model, 0.0), poses, self.near(pose)).min(initial=1.0) < 0.01:
            raise Unreachable("there is no room at the goal to turn to its heading")
