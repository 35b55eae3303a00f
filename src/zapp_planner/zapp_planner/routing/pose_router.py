"""Routes with a heading, where the disc's route is not enough for the footprint or the turning radius."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.errors import Unreachable
from zapp_core.geometry.plane import Pose, wrap
from zapp_core.maps.smoothing import resample
from zapp_core.robots import robot_model
from zapp_core.types.state import Goal, RobotState
from zapp_planner.routing.floor import Floor
from zapp_planner.routing.lattice.search import PoseSearch
from zapp_planner.routing.manoeuvre import Manoeuvre
from zapp_planner.routing.route import Route
from zapp_planner.routing.route_check import RouteCheck

_SAME_PLACE, _SAME_YAW = 0.1, 0.03
"""A target or a robot that moves by less, m and rad, needs no new search."""

_AT_REST = 0.02
"""Below this, in m/s and rad/s, the robot stands."""

_SLICES_AT_REST = 2
"""A robot that stands can spare this many slices of a search in each cycle."""

_COASTING = 2.0
"""During a search, the route is as long as the robot drives in this time, s."""

_ALONGSIDE = 1.0
"""A leg that keeps this near the disc's route, m, goes the same way."""

_HYSTERESIS = 0.15
"""A manoeuvre is given up for the disc's route only if that has this much more room than it needs, m."""

_FACING_SHARE = 0.6
"""A robot that still moves has reached a heading within this share of the controller's tolerance."""


@dataclass(frozen=True)
class Request:
    """What a route is wanted for, in the map's frame.

    Attributes:
        route: the disc's, from the robot toward the target, and `floor` is that round it.
        way: (P, 2) all of the disc's way. It is tested whenever it is a new array.
        stops: the robot is to stop at the target, and not to drive through.
        floor_round: gives the floor within a margin, m, of points (N, 2) of which the first is the robot.
    """

    state: RobotState
    route: Route
    floor: Floor
    way: Array
    target: Goal
    stops: bool
    floor_round: Callable[[Array, float], Floor]

    @property
    def goal(self) -> Goal:
        """The target as the robot must reach it: one that it drives through asks for no heading."""
        return self.target if self.stops else Goal(self.target.position)


class PoseRouter:
    """Tests the disc's route, searches where it fails, and follows what the search finds.

    Attributes:
        under_way: a manoeuvre is left to find or to drive, so the target's position is not the end.
        room: a manoeuvre is first sought this far round the disc's way, m.
    """

    def __init__(self, settings: Settings, length: float) -> None:
        self._settings = settings
        self._model = robot_model(settings.robot)
        self._length = length
        self.check = RouteCheck(settings)
        self.room = 2 * (self._model.outer_radius + self._model.turning_radius) + _ALONGSIDE
        self.reset()

    def reset(self) -> None:
        self._target: Goal | None = None
        self._tested: Array | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._search: Iterator[None] | None = None
        self._root: Pose = (0.0, 0.0, 0.0)
        self._refusal = ""
        self._failed = self.under_way = False

    @property
    def rest(self) -> Array | None:
        """The points (N, 2) that are left of the manoeuvre; None without one."""
        return self._manoeuvre.rest[:, :2] if self._manoeuvre else None

    def reconsider(self) -> None:
        """Drop a refusal, since the world has changed."""
        self._refusal = ""
        self._failed = False

    def route(self, request: Request) -> Route:
        """The disc's route, or a leg of a manoeuvre. Raises Unreachable."""
        pose = request.state.pose
        disc = request.route
        check = self.check
        if not check.lever:
            return disc
        if not (self._target and self._target.is_near(request.target, _SAME_PLACE, _SAME_YAW)):
            self.reset()
            self._target = request.target
        at_rest = max(map(abs, request.state.twist)) < _AT_REST
        spare = _HYSTERESIS if self._manoeuvre else 0.0
        trouble = check.trouble(request.floor.field, pose, disc.points, request.goal, spare)
        if trouble == math.inf and disc.length < self._length - _SAME_PLACE:
            self._manoeuvre = self._search = None
        if self._manoeuvre and self._has_left(self._manoeuvre, request, at_rest):
            self._manoeuvre = self._tested = None
        if not (self._manoeuvre or self._search or self._refusal) and self._needs_search(request, trouble):
            self._root, self._search = pose, self._seek(replace(request, target=self._target))
        if self._search and any(next(self._search, True) for _ in range(_SLICES_AT_REST if at_rest else 1)):
            self._search = None
        if self._refusal:
            raise Unreachable(self._refusal)
        self.under_way = self._search is not None
        if self._search:  # the robot gathers no speed, so that it stays near where the search began
            return disc.cut(min(trouble - 2 * check.lever, _COASTING * math.hypot(*request.state.twist[:2])))
        if not self._manoeuvre:
            return disc
        leg = self._manoeuvre.follow(pose, at_rest)
        self.under_way = not self._is_ending(self._manoeuvre, request, at_rest)
        return disc if trouble == math.inf and _runs_along(leg, disc) else leg

    def _is_ending(self, manoeuvre: Manoeuvre, request: Request, at_rest: bool) -> bool:
        """Whether the robot is on the last leg, and has the heading that it is to end with."""
        off = 0.0 if request.goal.yaw is None else abs(wrap(request.goal.yaw - request.state.pose[2]))
        tolerance = (1.0 if at_rest else _FACING_SHARE) * self._settings.controller.heading_tolerance
        return manoeuvre.on_last_leg and off <= tolerance

    def _has_left(self, manoeuvre: Manoeuvre, request: Request, at_rest: bool) -> bool:
        """Whether the robot has strayed or come to a stand, or something now stands on the way ahead."""
        pose = request.state.pose
        manoeuvre.follow(pose, at_rest)
        near = math.dist(pose[:2], request.target.position) <= self._settings.controller.goal_tolerance
        stands_short = at_rest and not (near and self._is_ending(manoeuvre, request, at_rest))
        if (manoeuvre.is_lost or stands_short) and self._has_moved(pose):
            return True
        ahead = manoeuvre.ahead(self._length)
        floor = request.floor_round(ahead[:, :2], 2 * self._model.outer_radius)
        return not self.check.is_still_clear(floor.field, ahead)

    def _needs_search(self, request: Request, trouble: float) -> bool:
        """Whether the base cannot follow the disc's way. A search that failed waits for a change."""
        is_new = request.way is not self._tested
        self._tested = request.way
        pose = request.state.pose
        self._failed &= not (is_new or self._has_moved(pose))
        if is_new and trouble == math.inf and request.route.length > self._length - _SAME_PLACE:
            floor = request.floor_round(request.way, self.room).without_blockages()
            trouble = self.check.trouble(floor.field, pose, request.way, request.goal)
        return trouble < math.inf and not self._failed

    def _seek(self, request: Request) -> Iterator[None]:
        """Search a slice at a time: near the disc's way, then everywhere, then without what may go away."""
        way = request.way
        pose = request.state.pose
        arrives = math.dist(way[-1], request.target.position) <= self.room
        end = request.target if arrives else Goal((way[-1, 0], way[-1, 1]))
        for margin, with_blockages in ((self.room, True), (math.inf, True), (math.inf, False)):
            floor = request.floor_round(np.vstack([pose[:2], way]), margin)
            if not with_blockages and floor.clearances is floor.lasting:
                break
            search = PoseSearch(
                self._settings, floor if with_blockages else floor.without_blockages(), np.array(pose), end
            )
            while not search.advance():
                yield
            path = search.path()
            if path and with_blockages:
                self._manoeuvre = Manoeuvre(path, self.check.lever, request.stops)
                return
            if path or (search.goal_fits and not search.start_fits):
                self._failed = True
                return
        self._refusal = self._why_not(search, request.target)

    def _has_moved(self, pose: Pose) -> bool:
        """Whether the robot has left the pose that the last search began at."""
        turned = abs(wrap(pose[2] - self._root[2]))
        return math.dist(pose[:2], self._root[:2]) + self.check.lever * turned > _SAME_PLACE

    def _why_not(self, search: PoseSearch, target: Goal) -> str:
        model = self._model
        x, y = target.position
        body = "the {:g} x {:g} m footprint".format(*(2 * (half + model.radius) for half in model.half_size))
        where = f"({x:.2f}, {y:.2f})" + ("" if target.yaw is None else f" at heading {target.yaw:.2f}")
        if not search.goal_fits:
            return f"there is no room for {body} at {where}"
        body += f", with its turning radius of {model.turning_radius:g} m," if model.turning_radius else ""
        if search.gave_up:
            return f"the search found no way for {body} to get to {where} before it reached its limit"
        return f"there is no room for {body} to get to {where}"


def _runs_along(leg: Route, disc: Route) -> bool:
    """Whether a leg leads forward, for all of the disc's route, the way that that does."""
    if leg.gear < 0 or leg.length < disc.length:
        return False
    return bool(KDTree(resample(disc.points)).query(leg.cut(disc.length).points)[0].max() < _ALONGSIDE)
