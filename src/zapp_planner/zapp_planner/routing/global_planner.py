"""The route to the goal: along a given path, through waypoints, or straight there."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, place
from zapp_core.maps.smoothing import arc_lengths, thinned
from zapp_core.settings import Settings
from zapp_core.state import Goal, RobotState
from zapp_planner.routing.given_path import GivenPath
from zapp_planner.routing.guide import Guide
from zapp_planner.routing.lookahead import FARTHEST
from zapp_planner.routing.path_follower import PathFollower
from zapp_planner.routing.pose_router import PoseRouter, Request
from zapp_planner.routing.route import Route
from zapp_planner.routing.router import Trapped, Unreachable
from zapp_planner.routing.waypoints import Waypoints
from zapp_planner.safety.tubes import Tubes


class GlobalPlanner:
    """Gives the next `length` metres of the way, or more, in the odometry frame.

    Attributes:
        follows_path: the last route was along a given path.
    """

    def __init__(self, settings: Settings, length: float, guide: Guide) -> None:
        self._settings, self._length, self._guide = settings, length, guide
        self._poses, self._follower = PoseRouter(settings), PathFollower(settings, length, guide)
        self._path: GivenPath | None = None
        self._waypoints: Waypoints | None = None
        self._routed: int | None = None
        self.follows_path = self._under_way = False

    def reset(self) -> None:
        """Forget everything that has a time. What has been driven stays driven."""
        self._poses.reset()
        self._follower.reset()

    def reconsider(self) -> None:
        """Take note that the map or the obstacles have changed."""
        self._poses.reconsider()
        if self._waypoints:
            self._waypoints.forget_ways()

    def set_path(self, points: ArrayLike | None) -> None:
        """Raises InputError for unusable points."""
        self._path = None if points is None else GivenPath(points, self._path)
        if not (self._path and self._path.is_joined):
            self._follower.reset()
            self._routed = None

    def set_waypoints(self, points: ArrayLike | None, passed: int = 0, resume: bool = False) -> None:
        """At least `passed` are behind the robot. `resume` says that they are the same, placed anew.

        Raises InputError for unusable points.
        """
        tolerance, old = self._settings.planner.waypoint_tolerance, self._waypoints
        new = None if points is None else Waypoints(points, tolerance)
        if resume and old and new and old.points.shape == new.points.shape:
            old.points = new.points
        else:
            self._waypoints = new
        if self._waypoints:
            self._waypoints.passed = max(self._waypoints.passed, passed)

    @property
    def waypoints_left(self) -> int:
        return len(self._waypoints.left) if self._waypoints else 0

    @property
    def waypoints_passed(self) -> int:
        return self._waypoints.passed if self._waypoints else 0

    def pending(self, goal: Goal) -> Array:
        """(W, 2) the waypoints that are left, and the goal; none once its position ends the trip."""
        left = self._waypoints.left if self._waypoints else np.zeros((0, 2))
        under_way = self._under_way if goal.id == self._routed else self._path is not None
        return np.vstack([left, goal.position]) if under_way or len(left) else left

    def route(self, now: float, state: RobotState, goal: Goal, near: Tubes, frame: Pose) -> Route:
        """Raises Unreachable or Trapped.

        Args:
            near: the obstacles within a plan's reach.
            frame: where the map is, or the identity without one.
        """
        if (
            self._path
            and goal.id != self._routed
            and self._path.is_near_end(self._settings.controller.goal_tolerance)
        ):
            self._path.restart()
            self._follower.reset()
        self._routed, self._under_way = goal.id, False
        here, there = np.array(state.pose[:2]), np.array(goal.position)
        route = self._follower.route(now, state, self._path, goal, near, frame) if self._path else None
        self.follows_path = route is not None
        if route is not None:
            self._under_way = self._follower.under_way
            return route
        if waypoints := self._waypoints:
            waypoints.advance(here, there)
        if not (waypoints and len(waypoints.left)):
            return self._toward(now, state, goal, True, near, frame)
        try:
            route = self._toward(now, state, Goal(tuple(waypoints.left[0].tolist())), False, near, frame)
        except Unreachable as error:
            raise Unreachable(f"waypoint {waypoints.passed}: {error}") from error
        if np.hypot(*(route.points[-1] - waypoints.left[0])) < self._settings.planner.waypoint_tolerance:
            left, between = self._length - arc_lengths(route.points)[-1], partial(self._guide.between, frame)
            with suppress(Unreachable, Trapped):  # that is reported when its turn comes
                return replace(route, onward=_shortened(waypoints.onward(there, left, frame, between)))
        return route

    def whole(self, here: Array, goal: Goal, frame: Pose) -> Array:
        """Points (P, 2) of all that is left of the way. Beyond the next waypoint it is straight lines."""
        if self._path and self.follows_path:
            return thinned(np.vstack([here, self._path.points[self._path.place + 1 :], goal.position]))
        places = np.vstack([self._waypoints.left if self._waypoints else np.zeros((0, 2)), goal.position])
        rest = self._poses.rest
        first = self._guide.whole(here, places[0], frame) if rest is None else place(rest, frame)
        return thinned(np.vstack([first, places[1:]]))

    def _toward(
        self, now: float, state: RobotState, target: Goal, stops: bool, near: Tubes, frame: Pose
    ) -> Route:
        here, there = np.array(state.pose[:2]), np.array(target.position)
        points = _shortened(self._guide.route(now, here, there, frame))
        if self._guide.waits:
            return Route(points)
        search = partial(self._guide.search, now, here, there, frame)
        route = self._poses.route(Request(state, points, target, stops, near, search, frame))
        route = replace(route, given=0.0) if self._waypoints else route
        self._under_way = self._poses.under_way
        if route.headings is not None:
            self._guide.watch(np.column_stack([route.points, route.headings]))
        return route


def _shortened(points: Array) -> Array:
    """At most the first `FARTHEST` metres of a way (P, 2), since each cycle samples all of a route."""
    return Route(points).cut(FARTHEST).points if arc_lengths(points)[-1] > FARTHEST else points
