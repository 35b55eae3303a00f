"""The route to the goal: along a given path, through waypoints, or straight there."""

import cmath
import itertools
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.errors import Trapped, Unreachable
from zapp_core.geometry.plane import Pose, compose, invert, place
from zapp_core.lidar.blind_sectors import has_blind_side
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import round_corners, thinned
from zapp_core.robots import robot_model
from zapp_core.types.reason import Cause
from zapp_core.types.state import Goal, RobotState
from zapp_planner.mapping.blockages import PLAIN_VIEW
from zapp_planner.mapping.world_model import WorldModel
from zapp_planner.routing.floor import PricedWorld
from zapp_planner.routing.given_path import GivenPath
from zapp_planner.routing.path_follower import PathFollower
from zapp_planner.routing.pose_router import PoseRouter, Request
from zapp_planner.routing.route import Route
from zapp_planner.routing.router import Router
from zapp_planner.routing.waypoints import Waypoints
from zapp_planner.routing.zone_exit import nearest_exit

_SHORTEST_ROUTE = 4.0
"""However slow the robot is, its route reaches this far ahead, m."""


class GlobalPlanner:
    """Gives as much of the way as a plan can use, in the odometry frame.

    Attributes:
        closure: (2) where a blockage closes the last route, which then ends at a place to wait; else None.
    """

    def __init__(self, settings: Settings, world: WorldModel) -> None:
        self._settings = settings
        self._world_model = world
        self._length = length = max(world.reach, _SHORTEST_ROUTE)
        self._world = PricedWorld(settings)
        self._obstacles = world.obstacles
        self._world.zones = world.zones
        self._zones = (world.zones.version, False)
        self._exit: Array | None = None
        self._router = Router(settings, length, self._world)
        self._poses = PoseRouter(settings, length)
        self._follower = PathFollower(settings, length, self._world)
        reverses = settings.robot.max_reverse_speed > 0 and not robot_model(settings.robot).omnidirectional
        self._longest_retreat = _SHORTEST_ROUTE / 2 * reverses
        self._path: GivenPath | None = None
        self._waypoints: Waypoints | None = None
        self._routed: int | None = None
        self._frame: Pose = (0.0, 0.0, 0.0)
        self._follows_path = self._under_way = False
        self.closure: Array | None = None

    def reset(self) -> None:
        """Forget everything that has a time. What has been driven stays driven."""
        self._router.forget()
        self._poses.reset()
        self._follower.reset()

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
        tolerance = self._settings.planner.waypoint_tolerance
        old = self._waypoints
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

    def route(self, state: RobotState, goal: Goal) -> Route:
        """The route toward the goal, or to a place to wait at. Raises Unreachable or Trapped."""
        self._read_world_model()
        tolerance = self._settings.controller.goal_tolerance
        if self._path and goal.id != self._routed and self._path.is_near_end(tolerance):
            self._path.restart()
            self._follower.reset()
        self._routed = goal.id
        self._under_way = False
        self.closure = None
        if self._world.zones.is_inside:
            return self._out_of_zone(state, goal)
        route = self._follower.route(state, self._path, goal, self._frame) if self._path else None
        self._follows_path = route is not None
        if route is None:
            route = self._through_waypoints(state, goal)
        else:
            self._under_way = self._follower.under_way
        is_chosen = self._follows_path or len(route.onward)
        return (route.joined().narrowed_at_bends() if is_chosen else route).placed(self._frame)

    def disc_route(self, pose: Pose, goal: Goal) -> Array:
        """Points (P, 2) toward the goal, with no regard to the heading. Raises Unreachable or Trapped."""
        self._read_world_model()
        start, end = place([pose[:2], goal.position], invert(self._frame))
        return place(self._router.route(start, end).points, self._frame)

    def way_through(self, places: Array) -> Array:
        """Points (P, 2) of the disc's whole way through places (N, 2). Raises Unreachable or Trapped."""
        self._read_world_model()
        on_map = place(places, invert(self._frame))
        ways = [self._router.between(start, end)[0].points for start, end in itertools.pairwise(on_map)]
        rounded = [round_corners(way, self._world.needed) if len(way) > 2 else way for way in ways]
        return place(np.vstack(rounded), self._frame)

    def clearances(self, pose: Pose, margin: float) -> ClearanceField:
        """From all that routes keep off, within `margin` metres of a pose."""
        self._read_world_model()
        floor = self._world.floor_round(place([pose[:2]], invert(self._frame)), margin)
        return replace(floor.field, origin=compose(self._frame, floor.origin))

    def whole(self, pose: Pose, goal: Goal) -> Array:
        """Points (P, 2) of all that is left of the way. Beyond the next waypoint it is straight lines."""
        if self._path and self._follows_path:
            return thinned(np.vstack([pose[:2], self._path.points[self._path.place + 1 :], goal.position]))
        places = np.vstack([self._waypoints.left if self._waypoints else np.zeros((0, 2)), goal.position])
        first = self._poses.rest
        if first is None:
            first = self._router.whole(*place([pose[:2], places[0]], invert(self._frame)))
        return thinned(np.vstack([place(first, self._frame), places[1:]]))

    def _read_world_model(self) -> None:
        """Bring the price of the floor up to date, and drop the ways that a changed world may have spoilt."""
        world = self._world
        seen = self._world_model
        self._frame = world.frame = seen.frame if seen.map else (0.0, 0.0, 0.0)
        world.blockages = seen.blockages.placed(invert(self._frame))
        world.outlines = place(seen.outlines, invert(self._frame))
        zones = (seen.zones.version, seen.zones.is_inside)
        same_obstacles = seen.obstacles is self._obstacles and zones == self._zones
        if seen.map is world.map and same_obstacles:
            return
        self._zones = zones
        self._exit = None
        self._router.forget(seen.map.changes_since(world.map) if seen.map and same_obstacles else None)
        world.map = seen.map
        self._obstacles = seen.obstacles
        self._poses.reconsider()
        if self._waypoints:
            self._waypoints.forget_ways()

    def _out_of_zone(self, state: RobotState, goal: Goal) -> Route:
        """The route to the nearest place that is well clear of the keep-out zone in which the robot is."""
        back = invert(self._frame)
        tolerance = self._settings.controller.goal_tolerance
        self._router.check_allowed(place(goal.position, back))
        on_map = replace(state, pose=compose(back, state.pose))
        if self._exit is None or self._world.zones.clearance(place(self._exit, self._frame)) < tolerance:
            clearance = self._world.zones.exit_clearance + min(tolerance, 0.5)
            self._exit = nearest_exit(self._world, np.array(on_map.pose[:2]), clearance)
        route = self._toward(on_map, Goal(tuple(self._exit.tolist())), stops=False)
        self._follows_path = False
        self._under_way = True
        reason = Cause.KEEP_OUT.because("the robot is in a keep-out zone, and leaves it by the shortest way")
        return replace(route, reason=reason).placed(self._frame)

    def _through_waypoints(self, state: RobotState, goal: Goal) -> Route:
        """The route, in the map's frame, toward the next waypoint and on; without one, toward the goal."""
        back = invert(self._frame)
        there = np.array(goal.position)
        on_map = replace(state, pose=compose(back, state.pose))
        if waypoints := self._waypoints:
            waypoints.advance(np.array(state.pose[:2]), there)
        if not (waypoints and len(waypoints.left)):
            return self._toward(on_map, goal.placed(back), stops=True)
        target = Goal(tuple(waypoints.left[0].tolist())).placed(back)
        try:
            route = self._toward(on_map, target, stops=False)
        except Unreachable as error:
            raise Unreachable(f"waypoint {waypoints.passed}: {error}") from error
        if math.dist(route.points[-1], target.position) < self._settings.planner.waypoint_tolerance:
            with suppress(Unreachable, Trapped):  # that is reported when its turn comes
                onward = waypoints.onward(there, self._length - route.length, back, self._between)
                return replace(route, onward=onward)
        return route

    def _between(self, start: Array, end: Array) -> Array:
        """As much of the way between two places as a route can use."""
        return round_corners(Route(self._router.between(start, end)[0].points).cut(self._length).points)

    def _toward(self, state: RobotState, target: Goal, stops: bool) -> Route:
        router = self._router
        route = router.route(np.array(state.pose[:2]), np.array(target.position))
        if router.closure is not None:
            return self._to_wait(state.pose, route, router.closure)
        if look := self._world_model.scans.view.place_to_look(place(route.points, self._frame)):
            return self._to_wait(state.pose, route.cut(look[0]), place(look[1], invert(self._frame)))
        request = Request(
            state, route, router.floor, router.searched_way, target, stops, self._world.floor_round
        )
        route = self._poses.route(request)
        self._under_way = self._poses.under_way
        return route

    def _to_wait(self, pose: Pose, route: Route, closure: Array) -> Route:
        """The route to a place to wait at, in reverse if that is just behind the robot.

        Once there, the robot keeps the closure in plain view.
        """
        self.closure = place(closure, self._frame)
        here = complex(*pose[:2])
        ahead = cmath.rect(1.0, -pose[2])
        view = self._world_model.scans.view
        if route.length <= self._settings.controller.goal_tolerance:
            bearing = cmath.phase((complex(*closure) - here) * ahead)
            is_seen = abs(bearing) < PLAIN_VIEW and not len(view.obstacles)
            yaw = pose[2] + (0.0 if is_seen else bearing)
            return replace(Route.on_the_spot(pose[:2], yaw), widths=self._world.needed)
        is_behind = ((complex(*route.points[-1]) - here) * ahead).real < 0
        backs_off = is_behind and route.length < self._longest_retreat and not has_blind_side(view.sectors)
        return replace(route, gear=-1.0) if backs_off else route
