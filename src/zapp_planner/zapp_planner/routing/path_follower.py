"""The route along a given path: round what stands on it, and through the manoeuvres that it needs."""

import math
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.geometry import Pose, invert, place
from zapp_core.maps.roadmap import Roadmap
from zapp_core.maps.smoothing import arc_lengths
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.state import Cause, Goal, RobotState
from zapp_planner.routing.detour import Detour, Span, fenced
from zapp_planner.routing.given_path import SPACING, GivenPath
from zapp_planner.routing.guide import Guide
from zapp_planner.routing.pose_router import PoseRouter, Request
from zapp_planner.routing.route import Route, up_to_cusp
from zapp_planner.routing.router import DiscSearch, Unreachable
from zapp_planner.safety.clearance import point_clearances
from zapp_planner.safety.tubes import Tubes

_SEARCH_PERIOD = 1.0
"""The least time between two searches for a detour, s."""

_REJOINED = 0.35
"""The robot is back on the path this near the place to rejoin at, m."""

_TIGHTNESS = 0.2
"""How closely a detour is kept to, as in `Route`."""

_STRAIGHT = 0.9
"""A stretch is straight if its chord is this share of its length."""

_MANOEUVRE_ROOM = 2.0
"""A manoeuvre is sought this far round the path, m, and two turning radii more."""


class PathFollower:
    """Everything that it takes and gives is in the odometry frame.

    Attributes:
        under_way: a part of the path, or a manoeuvre, is left to drive.
    """

    def __init__(self, settings: Settings, length: float, guide: Guide) -> None:
        self._settings, self._length, self._guide = settings, length, guide
        self._model, self._poses = robot_model(settings.robot), PoseRouter(settings)
        self._run_up = math.ceil((guide.liked + 2 * self._model.turning_radius) / SPACING)
        self.under_way = True
        self.reset()

    def reset(self) -> None:
        self._detour: Detour | None = None
        self._searched = -math.inf
        self._poses.reset()

    def route(
        self, now: float, state: RobotState, path: GivenPath, goal: Goal, near: Tubes, frame: Pose
    ) -> Route | None:
        """The route, or None if the path does not apply. Raises Unreachable for the goal's pose."""
        here, there = np.array(state.pose[:2]), np.array(goal.position)
        if self._detour and self._has_rejoined(self._detour, path, state):
            path.skip_to(self._detour.span.rejoin)
            self.reset()
        if not path.applies(there, here, aside=self._detour is not None):
            self.reset()
            return None
        self.under_way = not path.is_near_end(self._settings.controller.goal_tolerance)
        ahead = path.toward(there, here, self._length, self._model.turning_radius)
        solid = self._guide.with_bystanders(near)
        blocked = np.flatnonzero(point_clearances(path.ahead(self._length), solid) < self._model.inner_radius)
        route = self._along_detour(state, path, goal, near, frame)
        if now - self._searched >= _SEARCH_PERIOD and (route is None or self._runs_into(route, solid)):
            span = self._span_round(path, blocked) or self._span_to_manoeuvre(state, path, goal, ahead, near)
            if span:
                self._searched, self._detour = now, self._search(span, path, here, frame)
                route = self._along_detour(state, path, goal, near, frame)
        if route is None and len(blocked):
            return self._up_to(ahead, path.points[path.place + blocked[0]], SPACING * blocked[0])
        return route or Route(ahead, given=0.0)

    def _has_rejoined(self, detour: Detour, path: GivenPath, state: RobotState) -> bool:
        rejoin = detour.span.rejoin
        there = math.dist(state.pose[:2], path.points[rejoin]) < _REJOINED and path.place >= detour.span.leave
        return rejoin < path.last and (there or (path.place >= rejoin and not self._poses.under_way))

    def _runs_into(self, route: Route, solid: Tubes) -> bool:
        return bool(point_clearances(route.joined().points, solid).min() < self._model.inner_radius)

    def _span_round(self, path: GivenPath, blocked: Indices) -> Span | None:
        """The stretch round the first of the `blocked` pieces ahead; if none is, that of the detour."""
        if not len(blocked):
            return self._detour.span if self._detour else None
        last = int(blocked[np.append(np.diff(blocked) > 2 * self._run_up, True).argmax()])
        leave = path.place + max(int(blocked[0]) - 2 * self._run_up, 0)
        rejoin = min(path.place + last + 1 + self._run_up, path.last)
        return Span(leave, rejoin, self._settings.planner.max_path_deviation)

    def _span_to_manoeuvre(
        self, state: RobotState, path: GivenPath, goal: Goal, ahead: Array, near: Tubes
    ) -> Span | None:
        """The stretch past a place that the base cannot simply drive, once that is near, or back to the path.

        A straight run to the goal counts as near, since a car lines up from afar.
        """
        if path.has_strayed(np.array(state.pose[:2])):
            return Span(path.place, min(path.place + self._run_up, path.last), math.inf)
        left = (path.last - path.place) * SPACING
        straight = math.dist(path.points[path.place], path.points[-1]) >= _STRAIGHT * left - SPACING
        ends = straight and left <= 2 * self._run_up * SPACING
        points = np.vstack([state.pose[:2], ahead[min(2, len(ahead) - 1) :]])
        trouble = self._poses.check.trouble(state.pose, points, goal if ends else None, near)
        braking = math.hypot(*state.twist[:2]) ** 2 / self._settings.robot.max_acceleration
        if trouble == math.inf or not (ends or trouble <= braking + 2 * SPACING):
            return None
        rejoin = path.last if ends else min(path.place + round(trouble / SPACING) + self._run_up, path.last)
        return Span(path.place, rejoin, math.inf)

    def _search(self, span: Span, path: GivenPath, here: Array, frame: Pose) -> Detour:
        back, guide = invert(frame), self._guide
        stretch, start = place(path.points[span.leave : span.rejoin + 1], back), place(here, back)
        room = _MANOEUVRE_ROOM + 2 * self._model.turning_radius if span.limit == math.inf else span.limit
        floor = guide.floor_round(np.vstack([stretch, start]), room + guide.liked)
        field = floor.with_obstacles(guide.everything(here).placed(back))
        if span.limit < math.inf:
            field = fenced(field, stretch, start, span.limit, self._model.inner_radius)
        roadmap = Roadmap(field, guide.passage / 2, guide.liked)
        self._poses.reconsider()
        return Detour(span, DiscSearch(roadmap, stretch[-1], *roadmap.tree(stretch[-1])))

    def _along_detour(
        self, state: RobotState, path: GivenPath, goal: Goal, near: Tubes, frame: Pose
    ) -> Route | None:
        """The route by the detour; None if there is none, or it leads nowhere."""
        if (detour := self._detour) is None:
            return None
        leave, rejoin, limit = detour.span
        before, ends = path.points[path.place : leave], rejoin == path.last
        start = path.points[leave] if len(before) else np.array(state.pose[:2])
        if (way := detour.route(place(start, invert(frame)))) is None:
            self._detour = None
            return None
        points, onward = place(way, frame), path.points[rejoin:][: round(self._length / SPACING)]
        if len(before):
            whole = np.vstack([before, points])
            leading = up_to_cusp(whole, self._model.turning_radius)
            return Route(
                leading, onward=onward if len(leading) == len(whole) else onward[:0], given=_TIGHTNESS
            )
        (x, y), (dx, dy) = onward[0], onward[min(2, len(onward) - 1)] - onward[0]
        target = goal if ends else Goal((x, y), math.atan2(dy, dx))
        points[-1] = target.position
        try:
            route = self._poses.route(
                Request(state, points, target, ends, near, lambda _: detour.search, frame)
            )
        except Unreachable:
            if ends and limit == math.inf:
                raise
            return None
        short = arc_lengths(points)[-1] <= 2 * self._settings.controller.goal_tolerance
        self.under_way = self._poses.under_way or not (ends and short)
        route = replace(route, given=_TIGHTNESS)
        return replace(route, onward=onward) if math.dist(route.points[-1], points[-1]) < _REJOINED else route

    def _up_to(self, ahead: Array, obstacle: Array, distance: float) -> Route:
        """The route that ends before an obstacle, with the reason."""
        reason = Cause.BLOCKED.because(
            f"something stands on the path at ({obstacle[0]:.2f}, {obstacle[1]:.2f}), and no way round it "
            f"keeps within planner.max_path_deviation, {self._settings.planner.max_path_deviation:g} m"
        )
        return replace(Route(ahead, given=0.0).cut(distance), reason=reason)
