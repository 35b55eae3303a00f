"""Routes with a heading, where the disc's route is not enough for the footprint or the turning radius."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, compose, invert, place, place_poses, wrap
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import arc_lengths, resample
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.state import Goal, RobotState
from zapp_planner.safety.clearance import FAR, clearances
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes
from zapp_planner.world.lattice.footprint import Grid, pose_clearances
from zapp_planner.world.lattice.search import PoseSearch
from zapp_planner.world.manoeuvre import Manoeuvre
from zapp_planner.world.pursuit import pursue
from zapp_planner.world.route import Route
from zapp_planner.world.router import DiscSearch, Unreachable

_SAME_PLACE, _SAME_YAW = 0.1, 0.03
"""A target or a robot that moves by less, m and rad, needs no new search."""

_AT_REST = 0.02
"""Below this, in m/s and rad/s, the robot stands."""

_SHORTEST_VIEW = 2.5
"""The disc's route is tested over a plan's length, and at least this, m."""

_COASTING = 2.0
"""During a search, the route is as long as the robot drives in this time, s."""

_ALONGSIDE = 1.0
"""A leg that keeps this near the disc's route, m, goes the same way."""

_STEERING_ROOM = 0.1
"""A car needs this much more room on the disc's route, m, since the MPC does not steer as the test does."""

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


class PoseRouter:
    """Tests the disc's route, searches where it fails, and follows what the search finds.

    Attributes:
        under_way: a manoeuvre is left to find or to drive, so the target's position is not the end.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._model = settings, robot_model(settings.robot)
        self._robot = Robot.of(self._model, 0.0)
        self._margin = 0.9 * settings.planner.obstacle_margin
        self._wanted = self._margin + _STEERING_ROOM * bool(self._model.turning_radius)
        self._view = max(settings.robot.max_speed * settings.horizon, _SHORTEST_VIEW)
        self._lever = max(self._model.swing, self._model.turning_radius)
        self.reset()

    def reset(self) -> None:
        self._target: Goal | None = None
        self._disc: DiscSearch | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._search: PoseSearch | None = None
        self._root = np.zeros(3)
        self._refusal, self._failed, self._verdict_only, self.under_way = "", False, False, False

    def reconsider(self) -> None:
        """Drop a refusal, since the world has changed."""
        self._refusal = ""

    def trouble(self, pose: Pose, points: Array, goal: Goal | None, near: Tubes, spare: float = 0.0) -> float:
        """How far the base gets along a route without headings, m; infinity if as far as it is tested."""
        if not self._lever:
            return math.inf
        ends = arc_lengths(points)[-1] <= self._view
        tolerance = self._settings.controller.goal_tolerance
        poses, whole = pursue(
            self._model, pose, Route(points).cut(self._view).points, goal if ends else None, tolerance
        )
        gaps = clearances(self._robot, np.vstack([poses[:1], poses])[None], near).min(axis=0, initial=FAR)[0]
        hits = gaps < (self._wanted + spare if spare else min(self._wanted, gaps[0] - 1e-3))
        return (
            math.inf
            if whole and not hits.any()
            else arc_lengths(poses[:, :2])[hits.argmax() if hits.any() else -1]
        )

    def route(self, request: Request) -> Route:
        """The disc's route, or a leg of a manoeuvre. Raises Unreachable."""
        state, points, frame = request.state, request.points, request.frame
        if not self._lever:
            return Route(points)
        self._aim_at(_placed(request.target, invert(frame)))
        if self._refusal:
            raise Unreachable(self._refusal)
        pose, goal = compose(invert(frame), state.pose), _as_goal(request)
        trouble = self.trouble(state.pose, points, goal, request.near, _HYSTERESIS * bool(self._manoeuvre))
        if trouble == math.inf and arc_lengths(points)[-1] <= self._view:
            self._manoeuvre = self._search = None
        at_rest = max(map(abs, state.twist)) < _AT_REST
        if self._manoeuvre and self._has_left(self._manoeuvre, pose, at_rest, request.search(True)):
            self._manoeuvre = self._disc = None
        if not self._manoeuvre:
            self._seek(pose, trouble < math.inf, request)
        self.under_way = self._search is not None
        if self._search:  # the robot gathers no speed, so that it stays near where the search began
            return Route(points).cut(min(trouble - 2 * self._lever, _COASTING * math.hypot(*state.twist[:2])))
        if not self._manoeuvre:
            return Route(points)
        leg = self._manoeuvre.follow(pose, at_rest)
        assert leg.headings is not None
        leg = replace(leg, points=place(leg.points, frame), headings=leg.headings + frame[2])
        off = 0.0 if goal.yaw is None else abs(wrap(goal.yaw - state.pose[2]))
        faces = off <= _FACING_SHARE * self._settings.controller.heading_tolerance
        self.under_way = not (self._manoeuvre.on_last_leg and faces)
        return Route(points) if trouble == math.inf and self._runs_along(leg, points) else leg

    def _aim_at(self, target: Goal) -> None:
        old = self._target
        if (
            old is None
            or math.dist(old.position, target.position) > _SAME_PLACE
            or (
                old.yaw is not target.yaw
                and (old.yaw is None or target.yaw is None or abs(wrap(old.yaw - target.yaw)) > _SAME_YAW)
            )
        ):
            self.reset()
            self._target = target

    def _has_left(self, manoeuvre: Manoeuvre, pose: Pose, at_rest: bool, disc: DiscSearch | None) -> bool:
        """Whether the robot has strayed or come to a stand, or a newer field has an obstacle on the way."""
        assert disc is not None and self._target is not None
        manoeuvre.follow(pose, at_rest)
        near = math.dist(pose[:2], self._target.position) <= self._settings.controller.goal_tolerance
        if (manoeuvre.is_lost or (at_rest and (self.under_way or not near))) and self._has_moved(pose):
            return True
        known, self._disc = self._disc, disc
        return known is not disc and not self._fits(disc.roadmap.field, manoeuvre.rest, self._margin / 2)

    def _seek(self, pose: Pose, in_trouble: bool, request: Request) -> None:
        """Begin a search if one is called for, and go on with it for a slice."""
        assert self._target is not None
        disc = request.search(in_trouble or self._search is not None)
        if disc is None:
            return
        is_new, self._disc = disc is not self._disc, disc
        if self._search is None:
            self._failed &= not is_new and not self._has_moved(pose)
            if self._failed or not (in_trouble or (is_new and not self._is_enough(disc, pose, request))):
                return
            self._begin(disc, disc.roadmap.field, pose)
        assert self._search is not None
        if not self._search.advance():
            return
        search, path, self._search = self._search, self._search.path(), None
        if path and not self._verdict_only:
            self._manoeuvre = Manoeuvre(path, self._lever, request.stops)
        elif path or (search.goal_fits and not search.start_fits):
            self._failed = True
        elif disc.lasting is not None and not self._verdict_only:  # what may go away refuses no goal
            self._begin(disc, disc.lasting(), pose)
        else:
            self._refusal = self._why_not(search, request.target)
            raise Unreachable(self._refusal)

    def _begin(self, disc: DiscSearch, field: ClearanceField, pose: Pose) -> None:
        assert self._target is not None
        target = self._target if disc.via is None else Goal((disc.via[0], disc.via[1]))
        self._root, self._verdict_only = np.array(pose), field is not disc.roadmap.field
        self._search = PoseSearch(self._settings, field, disc, self._root, target)

    def _is_enough(self, disc: DiscSearch, pose: Pose, request: Request) -> bool:
        """Whether the base can follow the whole of the disc's route."""
        goal = _placed(_as_goal(request), invert(request.frame))
        points = disc.roadmap.route(
            disc.onward, pose[:2], goal.position if disc.via is None else disc.via, math.inf
        )
        if points is None:
            return True
        tolerance = self._settings.controller.goal_tolerance
        poses, whole = pursue(self._model, pose, points, goal if disc.via is None else None, tolerance)
        return whole and self._fits(disc.roadmap.field, poses, self._wanted)

    def _fits(self, field: ClearanceField, poses: Array, margin: float) -> bool:
        gaps = pose_clearances(Grid.of(field, self._model), place_poses(poses, invert(field.origin)))
        return bool(gaps.min() >= min(margin, gaps[0] - field.resolution / 4))

    def _has_moved(self, pose: Pose) -> bool:
        """Whether the robot has left the pose that the last search began at."""
        return (
            math.dist(pose[:2], self._root[:2]) + self._lever * abs(wrap(pose[2] - self._root[2]))
            > _SAME_PLACE
        )

    def _runs_along(self, leg: Route, points: Array) -> bool:
        """Whether a leg leads forward, for as far as it is tested, the way that the disc's route does."""
        if leg.gear < 0 or arc_lengths(leg.points)[-1] < self._view:
            return False
        return bool(KDTree(resample(points)).query(leg.cut(self._view).points)[0].max() < _ALONGSIDE)

    def _why_not(self, search: PoseSearch, target: Goal) -> str:
        model, (x, y) = self._model, target.position
        length, width = (2 * (half + model.radius) for half in model.half_size)
        where = f"({x:.2f}, {y:.2f})" + ("" if target.yaw is None else f" at heading {target.yaw:.2f}")
        if not search.goal_fits:
            return f"there is no room for the {length:g} x {width:g} m footprint at {where}"
        radius = f" and a turning radius of {model.turning_radius:g} m" if model.turning_radius else ""
        ending = "was found before the search reached its limit" if search.gave_up else "exists"
        return f"no way to {where} {ending}, for a {length:g} x {width:g} m footprint{radius}"


def _as_goal(request: Request) -> Goal:
    """The target as the robot must reach it: one that it drives through asks for no heading."""
    return request.target if request.stops else Goal(request.target.position)


def _placed(goal: Goal, frame: Pose) -> Goal:
    x, y, yaw = compose(frame, (*goal.position, goal.yaw or 0.0))
    return Goal((x, y), None if goal.yaw is None else yaw)
