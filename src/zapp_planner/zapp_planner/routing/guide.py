"""The disc's way to a place: the straight line, or a search, and when to search again."""

import copy
import math
from contextlib import suppress

import numpy as np
from scipy.spatial import KDTree

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, invert, place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import resample
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.zonotope import Zonotope
from zapp_planner.mapping.sensed_obstacles import SensedObstacles
from zapp_planner.routing.bystanders import Bystanders
from zapp_planner.routing.passages import waiting_route
from zapp_planner.routing.router import DiscSearch, Router, Trapped, Unreachable
from zapp_planner.safety.clearance import FAR, clearances
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes

_SEARCH_PERIOD, _DETOUR_PERIOD = 1.0, 5.0
"""Seconds between searches while lidar returns block the route, and while it goes round them."""

_BARE = 1e-3
"""The padding of the returns in a search, m. Drawing them into its grid adds enough."""


class Guide:
    """Gives the next `length` metres of the way, or more, in the odometry frame.

    Bystanders, and what only the lidar has seen, may go away. So they never make a goal unreachable: the
    robot waits.

    Attributes:
        waits: the last route ends at a place to wait, before lidar returns with no way round.
        closure: (2) where those returns close it.
    """

    def __init__(self, settings: Settings, length: float, seen: SensedObstacles) -> None:
        self._settings, self._length, self._seen = settings, length, seen
        self._robot = Robot.of(robot_model(settings.robot), 0.0)
        self._point = self._robot._replace(
            half_length=0.0, half_width=0.0, radius=0.0, center_x=0.0, center_y=0.0
        )
        self._watched: Array = np.zeros((0, 3))
        self.waits = self._is_straight = False
        self.closure: Array = np.zeros(2)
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
        self._router, self._field = Router(self._settings, self._length, field), field

    def route(self, now: float, here: Array, there: Array, frame: Pose) -> Array:
        """Waypoints (P, 2), for a map that is at `frame`. Raises Unreachable or Trapped."""
        self.waits, self._is_straight = False, self._field is None and self._line_is_free(here, there)
        if self._is_straight:
            return np.array([here, there])
        route = self._searched_route(now, here, there, frame)
        return self._up_to_closure(route) if self._detour and not self._router.goes_round_extras else route

    def search(self, now: float, here: Array, there: Array, frame: Pose, needed: bool) -> DiscSearch | None:
        """The search behind the last route. A straight line has none, unless one is `needed`."""
        if self._is_straight and needed:
            self._searched_route(now, here, there, frame)
        return self._router.last if needed or not self._is_straight else None

    def watch(self, poses: Array) -> None:
        """Search again, too, if a lidar return is in the way of these poses (N, 3) at the next route."""
        self._watched = poses

    def between(self, frame: Pose, here: Array, there: Array) -> Array:
        """The whole way between two places, by a search of its own. Raises Unreachable or Trapped."""
        if self._field is None and self._line_is_free(here, there):
            return np.array([here, there])
        router, back = copy.copy(self._router), invert(frame)
        start, goal = place([here, there], back)
        router.search(start, goal, self._obstacles.placed(back), self._extras(here).placed(back))
        return place(router.route(start, goal, math.inf), frame)

    def whole(self, here: Array, there: Array, frame: Pose) -> Array:
        """All of the way that the last route was a part of; a straight line if that was no search's."""
        start, goal = place([here, there], invert(frame))
        with suppress(Unreachable, Trapped):
            if not self._is_straight and self._router.has_searched(start, goal):
                return place(self._router.route(start, goal, math.inf), frame)
        return np.array([here, there])

    def everything(self, here: Array) -> Zonotope:
        """All that a search goes round, but for the map."""
        return Zonotope.stack([self._obstacles, self._extras(here)])

    def with_bystanders(self, near: Tubes) -> Tubes:
        """Static obstacles, and the people who have stood in the way for too long."""
        if not len(self._bystanders.shapes.center):
            return near
        shapes = Zonotope(near.centers[:, 0, 0], near.generators[:, 0, 0].mT)
        return Tubes.still(Zonotope.stack([shapes, self._bystanders.shapes]))

    def floor_round(self, points: Array, margin: float) -> ClearanceField:
        """The map's field within `margin` metres of points (N, 2) in its frame; without a map, open floor."""
        if self._field is None:
            return ClearanceField.open(points.min(axis=0) - margin, points.max(axis=0) + margin)
        return self._field.window(points, margin, math.inf if self._settings.map.unknown_is_free else 0.0)

    def _up_to_closure(self, route: Array) -> Array:
        """The route as far as a place to wait before the lidar returns that it runs through."""
        if not len(self._seen.points):
            return route
        points = resample(route)
        closed = KDTree(self._seen.points).query(points)[0] < self._router.needed / 2
        if not closed.any():
            return route
        closure, self.waits = points[closed.argmax()], True
        self.closure = closure
        short = int((np.hypot(*(points - closure).T) < self.liked).argmax())
        return waiting_route(points[: short + 1], closure)

    def _line_is_free(self, here: Array, there: Array) -> bool:
        """Whether the straight line passes nothing closer than the robot likes, or than its ends do."""
        tubes = self._tubes
        if len(self._seen.points) or len(self._bystanders.shapes.center):
            tubes = Tubes.still(self.everything(here))
        poses = np.array([[(*here, 0.0), (*here, 0.0), (*there, 0.0), (*there, 0.0)]])
        first, line, last = clearances(self._point, poses, tubes)[:, 0].T
        enough = np.minimum(np.minimum(first, last) - 1e-3, min(self._router.liked, FAR - 0.1))
        turning = self._robot.radius + self._robot.swing + self._settings.planner.obstacle_margin
        return bool(((line >= enough) & (last >= min(max(self._router.needed, turning), FAR))).all())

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
        points, poses, self._watched = self._seen.points, self._watched, np.zeros((0, 3))
        if not len(points):
            return False
        if len(poses):
            returns = Tubes.still(self._seen.boxes(poses[0, :2], self._length))
            if (
                clearances(self._robot, poses[None], returns).min(initial=FAR)
                < self._settings.planner.obstacle_margin / 2
            ):
                return True
        return bool(KDTree(resample(route)).query(points)[0].min() < self._router.needed)
