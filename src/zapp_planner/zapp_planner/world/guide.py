"""Which way to the goal: a given path, the straight line, or a search, and when to search again."""

import copy
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, invert, place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import resample
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.zonotope import Zonotope
from zapp_planner.safety.clearance import FAR, clearances
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes
from zapp_planner.world.bystanders import Bystanders
from zapp_planner.world.given_path import GivenPath
from zapp_planner.world.passages import waiting_route
from zapp_planner.world.router import Router, Trapped, Unreachable
from zapp_planner.world.scan_memory import ScanMemory

_SEARCH_PERIOD, _DETOUR_PERIOD = 1.0, 5.0
"""Seconds between searches while lidar returns block the route, and while it goes round them."""

_BARE = 1e-3
"""The padding of the returns in a search, m. Drawing them into its grid adds enough."""


class Guide:
    """Gives the next `length` metres of the way, or more, in the odometry frame.

    Bystanders, and what only the lidar has seen, may go away. So they never make a goal unreachable: the
    robot waits.
    """

    def __init__(self, settings: Settings, length: float, seen: ScanMemory) -> None:
        self._settings, self._length, self._seen = settings, length, seen
        robot = Robot.of(robot_model(settings.robot), 0.0)
        self._point = robot._replace(half_length=0.0, half_width=0.0, radius=0.0)
        self._path: GivenPath | None = None
        self.follows_path = False
        self._bystanders = Bystanders(settings)
        self.set_map(None)
        self.set_obstacles(Zonotope.stack([]))
        self.reset()

    @property
    def passage(self) -> float:
        """The narrowest gap that a route takes, m."""
        return 2 * self._router.needed

    @property
    def liked(self) -> float:
        """The distance from the robot's centre to a wall that a route keeps where it can, m."""
        return self._router.liked

    def reset(self) -> None:
        self._router.forget()
        self._bystanders.reset()
        self._searched, self._detour, self._weigh_detour = -math.inf, False, False

    def observe_people(self, now: float, here: Array, prediction: Prediction) -> None:
        if self._bystanders.update(now, here, prediction):
            self._router.forget()
            self._weigh_detour = len(self._bystanders.shapes.center) > 0

    def set_obstacles(self, obstacles: Zonotope) -> None:
        self._obstacles, self._tubes = obstacles, Tubes.still(obstacles)
        self._router.forget()

    def set_map(self, field: ClearanceField | None) -> None:
        self._router, self._mapped = Router(self._settings, self._length, field), field is not None

    def set_path(self, points: ArrayLike | None) -> None:
        self._path = None if points is None else GivenPath(points, self._path)

    def route(self, now: float, here: Array, there: Array, map_frame: Pose) -> Array:
        """Waypoints (P, 2). Raises Unreachable or Trapped."""
        route = None if self._path is None else self._path.toward(there, here, self._length)
        self.follows_path = route is not None
        if route is not None:
            return route
        if not self._mapped and self._line_is_free(here, there):
            return np.array([here, there])
        route = self._searched_route(now, here, there, map_frame if self._mapped else (0.0, 0.0, 0.0))
        return self._up_to_closure(route) if self._detour and not self._router.goes_round_extras else route

    def _up_to_closure(self, route: Array) -> Array:
        """The route as far as a place to wait before the lidar returns that it runs through."""
        if not len(self._seen.points):
            return route
        points = resample(route)
        closed = KDTree(self._seen.points).query(points)[0] < self._router.needed / 2
        if not closed.any():
            return route
        closure = points[closed.argmax()]
        short = int((np.hypot(*(points - closure).T) < self.liked).argmax())
        return waiting_route(points[: short + 1], closure)

    def _line_is_free(self, here: Array, there: Array) -> bool:
        """Whether the straight line passes nothing closer than the robot likes, or than its ends do."""
        tubes = self._tubes
        if len(self._seen.points) or len(self._bystanders.shapes.center):
            tubes = Tubes.still(Zonotope.stack([self._obstacles, self._extras(here)]))
        poses = np.array([[(*here, 0.0), (*here, 0.0), (*there, 0.0), (*there, 0.0)]])
        first, line, last = clearances(self._point, poses, tubes)[:, 0].T
        enough = np.minimum(np.minimum(first, last) - 1e-3, min(self._router.liked, FAR - 0.1))
        return bool(((line >= enough) & (last >= min(self._router.needed, FAR))).all())

    def _searched_route(self, now: float, here: Array, there: Array, frame: Pose) -> Array:
        start, goal = place([here, there], invert(frame))
        since = now - self._searched
        if self._router.has_searched(start, goal) and not (self._detour and since > _DETOUR_PERIOD):
            try:
                route = place(self._router.route(start, goal), frame)
                if since < _SEARCH_PERIOD or not self._scan_blocks(route):
                    return route
            except (Unreachable, Trapped):
                if not self._router.goes_round_extras:
                    raise
        self._searched = now
        if self._weigh_detour:
            self._search_if_detour_pays(start, goal, frame)
        else:
            self._search(start, goal, frame, self._extras(here))
        return place(self._router.route(start, goal), frame)

    def _search_if_detour_pays(self, start: Array, goal: Array, frame: Pose) -> None:
        """Go round the bystanders if that takes no longer than the robot has waited; else dismiss them.

        However long they stay, the robot then loses at most twice the time that it would with hindsight.
        """
        here, self._weigh_detour = place(start, frame), False
        self._search(start, goal, frame, self._seen.boxes(here, math.inf, _BARE))
        direct, length = (copy.copy(self._router), self._detour), self._router.distance(start, goal)
        self._search(start, goal, frame, self._extras(here))
        longer = self._router.distance(start, goal) - length
        if longer > self._bystanders.waited * self._settings.robot.max_speed:
            self._router, self._detour = direct
            self._bystanders.dismiss()

    def _search(self, start: Array, goal: Array, frame: Pose, extras: Zonotope) -> None:
        self._detour = len(extras.center) > 0
        self._router.search(start, goal, self._obstacles.placed(invert(frame)), extras.placed(invert(frame)))

    def _extras(self, here: Array) -> Zonotope:
        return Zonotope.stack([self._seen.boxes(here, math.inf, _BARE), self._bystanders.shapes])

    def _scan_blocks(self, route: Array) -> bool:
        points = self._seen.points
        return bool(len(points) and KDTree(resample(route)).query(points)[0].min() < self._router.needed)
