"""Routes with a heading, where the disc's route is not enough for the footprint or the turning radius."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, compose, invert, wrap
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import arc_lengths, resample
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.state import Goal, RobotState
from zapp_planner.routing.lattice.search import PoseSearch
from zapp_planner.routing.manoeuvre import Manoeuvre
from zapp_planner.routing.route import Route
from zapp_planner.routing.route_check import RouteCheck
from zapp_planner.routing.router import DiscSearch, Unreachable
from zapp_planner.safety.tubes import Tubes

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
"""A manoeuvre has reached a heading within this share of the controller's tolerance."""


@dataclass(frozen=True)
class Request:
    """What a route is wanted for, in the odometry frame.

    Attributes:
        points: (P, 2) the disc's route from the robot toward the target.
        stops: the robot is to stop at the target, and not to drive through.
        near: the obstacles within a plan's reach.
        search: gives the disc's search toward the target. It may give None unless it is passed True.
        frame: where that search's frame is.
    """

    state: RobotState
    points: Array
    target: Goal
    stops: bool
    near: Tubes
    search: Callable[[bool], DiscSearch | None]
    frame: Pose

    @property
    def goal(self) -> Goal:
        """The target as the robot must reach it: one that it drives through asks for no heading."""
        return self.target if self.stops else Goal(self.target.position)


class PoseRouter:
    """Tests the disc's route, searches where it fails, and follows what the search finds.

    Attributes:
        under_way: a manoeuvre is left to find or to drive, so the target's position is not the end.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._model = settings, robot_model(settings.robot)
        self.check = RouteCheck(settings)
        self.reset()

    def reset(self) -> None:
        self._target: Goal | None = None
        self._disc: DiscSearch | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._search: PoseSearch | None = None
        self._root: Pose = (0.0, 0.0, 0.0)
        self._refusal = ""
        self._failed = self._verdict_only = self.under_way = False

    @property
    def rest(self) -> Array | None:
        """The points (N, 2) that are left of the manoeuvre, in the search's frame; None without one."""
        return self._manoeuvre.rest[:, :2] if self._manoeuvre else None

    def reconsider(self) -> None:
        """Drop a refusal, since the world has changed."""
        self._refusal = ""

    def route(self, request: Request) -> Route:
        """The disc's route, or a leg of a manoeuvre. Raises Unreachable."""
        state, points, check = request.state, request.points, self.check
        if not check.lever:
            return Route(points)
        target = self._aim_at(request.target.placed(invert(request.frame)))
        if self._refusal:
            raise Unreachable(self._refusal)
        pose, at_rest = compose(invert(request.frame), state.pose), max(map(abs, state.twist)) < _AT_REST
        spare = _HYSTERESIS if self._manoeuvre else 0.0
        trouble = check.trouble(state.pose, points, request.goal, request.near, spare)
        if trouble == math.inf and arc_lengths(points)[-1] <= check.view:
            self._manoeuvre = self._search = None
        if self._manoeuvre and self._has_left(self._manoeuvre, pose, at_rest, target, request):
            self._manoeuvre = self._disc = None
        if not self._manoeuvre:
            self._seek(pose, target, trouble < math.inf, at_rest, request)
        self.under_way = self._search is not None
        if self._search:  # the robot gathers no speed, so that it stays near where the search began
            return Route(points).cut(min(trouble - 2 * check.lever, _COASTING * math.hypot(*state.twist[:2])))
        if not self._manoeuvre:
            return Route(points)
        leg = self._manoeuvre.follow(pose, at_rest).placed(request.frame)
        off = 0.0 if request.goal.yaw is None else abs(wrap(request.goal.yaw - state.pose[2]))
        faces = off <= _FACING_SHARE * self._settings.controller.heading_tolerance
        self.under_way = not (self._manoeuvre.on_last_leg and faces)
        return Route(points) if trouble == math.inf and self._runs_along(leg, points) else leg

    def _aim_at(self, target: Goal) -> Goal:
        """The target that the manoeuvre is for. One that has moved starts everything anew."""
        if self._target and self._target.is_near(target, _SAME_PLACE, _SAME_YAW):
            return self._target
        self.reset()
        self._target = target
        return target

    def _has_left(
        self, manoeuvre: Manoeuvre, pose: Pose, at_rest: bool, target: Goal, request: Request
    ) -> bool:
        """Whether the robot has strayed or come to a stand, or a newer field has an obstacle on the way."""
        manoeuvre.follow(pose, at_rest)
        near = math.dist(pose[:2], target.position) <= self._settings.controller.goal_tolerance
        if (manoeuvre.is_lost or (at_rest and (self.under_way or not near))) and self._has_moved(pose):
            return True
        known, self._disc = self._disc, request.search(True)
        if self._disc is None or self._disc is known:
            return False
        return not self.check.is_still_clear(self._disc, manoeuvre.rest)

    def _seek(self, pose: Pose, target: Goal, in_trouble: bool, at_rest: bool, request: Request) -> None:
        """Begin a search if one is called for, and go on with it for a slice."""
        if (disc := request.search(in_trouble or self._search is not None)) is None:
            return
        is_new, self._disc, search = disc is not self._disc, disc, self._search
        if search is None:
            self._failed &= not is_new and not self._has_moved(pose)
            goal = request.goal.placed(invert(request.frame))
            if self._failed or not (in_trouble or (is_new and not self.check.is_enough(disc, pose, goal))):
                return
            search = self._begin(disc, disc.roadmap.field, pose, target)
        if not any(search.advance() for _ in range(_SLICES_AT_REST if at_rest else 1)):
            return
        path, self._search = search.path(), None
        if path and not self._verdict_only:
            self._manoeuvre = Manoeuvre(path, self.check.lever, request.stops)
        elif path or (search.goal_fits and not search.start_fits):
            self._failed = True
        elif disc.lasting is not None and not self._verdict_only:  # what may go away refuses no goal
            self._begin(disc, disc.lasting(), pose, target)
        else:
            self._refusal = self._why_not(search, request.target)
            raise Unreachable(self._refusal)

    def _begin(self, disc: DiscSearch, field: ClearanceField, pose: Pose, target: Goal) -> PoseSearch:
        end = target if disc.via is None else Goal((disc.via[0], disc.via[1]))
        self._root, self._verdict_only = pose, field is not disc.roadmap.field
        self._search = PoseSearch(self._settings, field, disc, np.array(pose), end)
        return self._search

    def _has_moved(self, pose: Pose) -> bool:
        """Whether the robot has left the pose that the last search began at."""
        turned = abs(wrap(pose[2] - self._root[2]))
        return math.dist(pose[:2], self._root[:2]) + self.check.lever * turned > _SAME_PLACE

    def _runs_along(self, leg: Route, points: Array) -> bool:
        """Whether a leg leads forward, for as far as it is tested, the way that the disc's route does."""
        if leg.gear < 0 or arc_lengths(leg.points)[-1] < self.check.view:
            return False
        return bool(KDTree(resample(points)).query(leg.cut(self.check.view).points)[0].max() < _ALONGSIDE)

    def _why_not(self, search: PoseSearch, target: Goal) -> str:
        model, (x, y) = self._model, target.position
        body = "the {:g} x {:g} m footprint".format(*(2 * (half + model.radius) for half in model.half_size))
        where = f"({x:.2f}, {y:.2f})" + ("" if target.yaw is None else f" at heading {target.yaw:.2f}")
        if not search.goal_fits:
            return f"there is no room for {body} at {where}"
        body += f", with its turning radius of {model.turning_radius:g} m," if model.turning_radius else ""
        if search.gave_up:
            return f"the search found no way for {body} to get to {where} before it reached its limit"
        return f"there is no room for {body} to get to {where}"
