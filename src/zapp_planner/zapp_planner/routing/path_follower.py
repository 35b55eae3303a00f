"""The route along a given path: round what stands on it, and through the manoeuvres that it needs."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from zapp_core.arrays import Array, Indices
from zapp_core.config.settings import Settings
from zapp_core.errors import Unreachable
from zapp_core.geometry.plane import Pose, compose, invert, place
from zapp_core.maps.smoothing import resample, round_corners
from zapp_core.robots import robot_model
from zapp_core.types.reason import Cause
from zapp_core.types.state import Goal, RobotState
from zapp_planner.routing.floor import Floor, PricedWorld
from zapp_planner.routing.given_path import SPACING, GivenPath
from zapp_planner.routing.pose_router import PoseRouter, Request
from zapp_planner.routing.route import Route, up_to_cusp
from zapp_planner.routing.search import Search

_WIDTH = 0.7
"""The width, as in `Route`, of a way that the user chose, m."""

_REJOINED = 0.35
"""The robot is back on the path this near the place to rejoin at, m."""

_STRAIGHT = 0.9
"""A stretch is straight if its chord is this share of its length."""


class Span(NamedTuple):
    """The path is left at its point number `leave` and rejoined at `rejoin`, within `limit` metres of it."""

    leave: int
    rejoin: int
    limit: float


class PathFollower:
    """It takes the robot, the path and the goal in the odometry frame, and gives routes in the map's.

    Attributes:
        under_way: a part of the path, or a manoeuvre, is left to drive.
    """

    def __init__(self, settings: Settings, length: float, world: PricedWorld) -> None:
        self._settings = settings
        self._length = length
        self._world = world
        self._model = robot_model(settings.robot)
        self._poses = PoseRouter(settings, length)
        self._run_up = math.ceil((world.liked + 2 * self._model.turning_radius) / SPACING)
        self.under_way = True
        self.reset()

    def reset(self) -> None:
        self._span: Span | None = None
        self._poses.reset()

    def route(self, state: RobotState, path: GivenPath, goal: Goal, frame: Pose) -> Route | None:
        """The route, or None if the path does not apply. Raises Unreachable for the goal's pose."""
        here = np.array(state.pose[:2])
        there = np.array(goal.position)
        back = invert(frame)
        if self._span and self._has_rejoined(self._span, path, here):
            path.skip_to(self._span.rejoin)
            self.reset()
        if not path.applies(there, here, aside=self._span is not None):
            self.reset()
            return None
        self.under_way = not path.is_near_end(self._settings.controller.goal_tolerance)
        ahead = place(path.toward(there, here, self._length, self._model.turning_radius), back)
        strayed = path.has_strayed(here)
        stretch = place(path.ahead(self._length), back)
        state = replace(state, pose=compose(back, state.pose))
        goal = goal.placed(back)
        floor = self._world.floor_round(np.vstack([state.pose[:2], stretch]), self._poses.room)
        blocked = path.place + np.flatnonzero(
            floor.field.at(stretch) < max(self._model.inner_radius, SPACING / 2)
        )

        if len(blocked) and (self._span is None or (abs(blocked - self._span.rejoin) < self._run_up).any()):
            self._span = self._span_round(path, blocked)
        elif self._span is None and strayed:
            self._span = Span(path.place, min(path.place + self._run_up, path.last), math.inf)
        elif self._span is None:
            self._span = self._span_to_manoeuvre(state, path, goal, ahead, floor)
        if self._span and (route := self._detour(self._span, state, path, goal, back)):
            return route
        self._span = None
        if not len(blocked):
            return Route(ahead, _WIDTH)
        x, y = path.points[blocked[0]]
        reason = Cause.BLOCKED.because(
            f"something stands on the path at ({x:.2f}, {y:.2f}), and no way round it "
            f"keeps within planner.max_path_deviation, {self._settings.planner.max_path_deviation:g} m"
        )
        return Route(ahead, _WIDTH, reason=reason).cut(SPACING * (blocked[0] - path.place - 1))

    def _has_rejoined(self, span: Span, path: GivenPath, here: Array) -> bool:
        there = math.dist(here, path.points[span.rejoin]) < _REJOINED and path.place >= span.leave
        return span.rejoin < path.last and (
            there or (path.place >= span.rejoin and not self._poses.under_way)
        )

    def _span_round(self, path: GivenPath, blocked: Indices) -> Span:
        """The stretch round the first run of the `blocked` points."""
        last = int(blocked[np.append(np.diff(blocked) > 2 * self._run_up, True).argmax()])
        leave = max(int(blocked[0]) - 2 * self._run_up, path.place)
        rejoin = last + 1 + self._run_up
        return Span(leave, min(rejoin, path.last), self._settings.planner.max_path_deviation)

    def _span_to_manoeuvre(
        self, state: RobotState, path: GivenPath, goal: Goal, ahead: Array, floor: Floor
    ) -> Span | None:
        """The stretch past a place that the base cannot simply drive, once that is near.

        A straight run to the goal counts as near, since a car lines up from afar.
        """
        left = (path.last - path.place) * SPACING
        straight = math.dist(path.points[path.place], path.points[-1]) >= _STRAIGHT * left - SPACING
        ends = straight and left <= 2 * self._run_up * SPACING
        points = np.vstack([state.pose[:2], ahead[min(2, len(ahead) - 1) :]])
        trouble = self._poses.check.trouble(floor.field, state.pose, points, goal if ends else None)
        braking = math.hypot(*state.twist[:2]) ** 2 / self._settings.robot.max_acceleration
        if trouble == math.inf or not (ends or trouble <= braking + 2 * SPACING):
            return None
        rejoin = path.last if ends else min(path.place + round(trouble / SPACING) + self._run_up, path.last)
        return Span(path.place, rejoin, math.inf)

    def _detour(self, span: Span, state: RobotState, path: GivenPath, goal: Goal, back: Pose) -> Route | None:
        """The route off the path and back onto it; None if there is none."""
        before = place(path.points[path.place : span.leave], back)
        stretch = place(path.points[span.leave : span.rejoin + 1], back)
        onward = place(path.points[span.rejoin :][: round(self._length / SPACING)], back)
        start = stretch[0] if len(before) else np.array(state.pose[:2])
        ends = span.rejoin == path.last
        floor = self._fenced_floor(start, stretch, span.limit)
        if (way := Search(floor, start, stretch[-1]).way()) is None:
            return None
        points = round_corners(way.points, self._world.needed)
        if len(before):
            whole = np.vstack([before, points])
            leading = up_to_cusp(whole, self._model.turning_radius)
            return Route(leading, _WIDTH, onward=onward if len(leading) == len(whole) else onward[:0])
        x, y = onward[0]
        dx, dy = onward[min(2, len(onward) - 1)] - onward[0]
        target = goal if ends else Goal((x, y), math.atan2(dy, dx))
        points[-1] = target.position
        disc = Route(points, _WIDTH)
        try:
            route = self._poses.route(Request(state, disc, floor, points, target, ends, lambda *_: floor))
        except Unreachable:
            if ends and span.limit == math.inf:
                raise
            return None
        short = disc.length <= 2 * self._settings.controller.goal_tolerance
        self.under_way = self._poses.under_way or not (ends and short)
        return replace(route, onward=onward) if math.dist(route.points[-1], points[-1]) < _REJOINED else route

    def _fenced_floor(self, start: Array, stretch: Array, limit: float) -> Floor:
        """The floor on which blockages are walls, and which has no room beyond `limit` metres from a stretch.

        A robot that is further off may return straight to the stretch.
        """
        room = self._poses.room if limit == math.inf else limit + self._world.liked
        floor = self._world.floor_round(np.vstack([start, stretch]), room)
        clearances = floor.clearances
        if limit < math.inf:
            way_back = resample(
                np.array([start, stretch[np.hypot(*(stretch - start).T).argmin()]]), SPACING / 2
            )
            centers = place((np.indices(clearances.shape[::-1]).T + 0.5) * floor.resolution, floor.origin)
            inside = KDTree(stretch).query(centers, distance_upper_bound=limit + 1e-9)[0] < math.inf
            inside |= KDTree(way_back).query(centers, distance_upper_bound=SPACING)[0] < math.inf
            clearances = np.where(
                inside, clearances, np.minimum(clearances, np.float32(self._model.inner_radius))
            )
        return floor._replace(lasting=clearances).without_blockages()
