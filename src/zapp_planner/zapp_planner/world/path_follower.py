"""The route along a given path: round what stands on it, and through the manoeuvres that it needs."""

import math
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, invert, place
from zapp_core.maps.smoothing import arc_lengths
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.state import Cause, Goal, RobotState
from zapp_planner.safety.clearance import FAR, point_clearances
from zapp_planner.safety.tubes import Tubes
from zapp_planner.world.detour import Detour, search_beside
from zapp_planner.world.given_path import SPACING, GivenPath
from zapp_planner.world.guide import Guide
from zapp_planner.world.pose_router import PoseRouter, Request
from zapp_planner.world.route import Route, kept_at_bends
from zapp_planner.world.router import Unreachable

_SEARCH_PERIOD = 1.0
"""The least time between two searches for a detour, s."""

_REJOINED = 0.35
"""The robot is back on the path this near the place to rejoin at, m."""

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
        self._searched, self._limit = -math.inf, math.inf
        self._poses.reset()

    def route(
        self, now: float, state: RobotState, path: GivenPath, goal: Goal, near: Tubes, frame: Pose
    ) -> Route | None:
        """The route, or None if the path does not apply. Raises Unreachable for the goal's pose."""
        here, there = np.array(state.pose[:2]), np.array(goal.position)
        if (old := self._detour) and old.rejoin < path.last:
            if math.dist(here, path.points[old.rejoin]) < _REJOINED or path.place >= old.rejoin:
                path.skip_to(old.rejoin)
                self.reset()
        ahead = path.toward(there, here, self._length, self._detour is not None)
        if ahead is None:
            self.reset()
            return None
        self.under_way = not path.is_near_end(self._settings.controller.goal_tolerance)
        solid = self._guide.with_bystanders(near)
        blocked = point_clearances(path.ahead(self._length), solid) < self._model.inner_radius
        route = self._along_detour(state, path, goal, near, frame)
        if now - self._searched >= _SEARCH_PERIOD or now < self._searched:
            if route is None or self._runs_into(route, solid):
                if self._search(state, path, goal, ahead, blocked, near, frame):
                    self._searched, route = now, self._along_detour(state, path, goal, near, frame)
        if route is not None:
            return route
        if not blocked.any():
            return kept_at_bends(ahead)
        x, y = path.points[path.place + int(blocked.argmax())]
        reason = Cause.BLOCKED.because(
            f"something stands on the path at ({x:.2f}, {y:.2f}), and no way round it keeps within "
            f"planner.max_path_deviation, {self._settings.planner.max_path_deviation:g} m"
        )
        return replace(kept_at_bends(ahead).cut(SPACING * blocked.argmax()), reason=reason)

    def _runs_into(self, route: Route, solid: Tubes) -> bool:
        return bool(
            point_clearances(route.joined().points, solid).min(initial=FAR) < self._model.inner_radius
        )

    def _search(
        self,
        state: RobotState,
        path: GivenPath,
        goal: Goal,
        ahead: Array,
        blocked: Array,
        near: Tubes,
        frame: Pose,
    ) -> bool:
        """Seek a detour round the first blocked stretch, or a manoeuvre that is due. Returns whether it did."""
        run_up, place_now, robot = self._run_up, path.place, self._settings.robot
        if blocked.any():
            hits = np.flatnonzero(blocked)
            first, last = hits[0], hits[np.append(np.diff(hits) > 2 * run_up, True).argmax()]
            leave, rejoin = place_now + max(first - 2 * run_up, 0), place_now + last + 1 + run_up
            self._limit = self._settings.planner.max_path_deviation
        elif self._detour:
            leave, rejoin = self._detour.leave, self._detour.rejoin
        else:
            ends = place_now + 2 * run_up >= path.last
            points = np.vstack([state.pose[:2], ahead[min(2, len(ahead) - 1) :]])
            trouble = self._poses.trouble(state.pose, points, goal if ends else None, near)
            braking = math.hypot(*state.twist[:2]) ** 2 / robot.max_acceleration
            if trouble > (2 * run_up * SPACING + 1 if ends else braking + 2 * SPACING):
                return False
            leave, rejoin, self._limit = place_now, place_now + round(trouble / SPACING) + run_up, math.inf
        rejoin = path.last if rejoin + run_up >= path.last else int(rejoin)
        back = invert(frame)
        stretch, here = (
            place(path.points[min(leave, max(place_now, leave)) : rejoin + 1], back),
            place(state.pose[:2], back),
        )
        room = _MANOEUVRE_ROOM + 2 * self._model.turning_radius if self._limit == math.inf else self._limit
        floor = self._guide.floor_round(np.vstack([stretch, here]), room + self._guide.liked)
        obstacles = self._guide.everything(np.array(state.pose[:2])).placed(back)
        radii = (self._model.inner_radius, self._guide.passage / 2, self._guide.liked)
        self._detour = Detour(
            int(leave), rejoin, search_beside(floor, obstacles, stretch, here, self._limit, radii)
        )
        self._poses.reconsider()
        return True

    def _along_detour(
        self, state: RobotState, path: GivenPath, goal: Goal, near: Tubes, frame: Pose
    ) -> Route | None:
        """The route by the detour; None if there is none, or it leads nowhere."""
        if (detour := self._detour) is None:
            return None
        before, ends = path.points[path.place : detour.leave], detour.rejoin == path.last
        start = path.points[detour.leave] if len(before) else np.array(state.pose[:2])
        if (way := detour.route(place(start, invert(frame)))) is None:
            self._detour = None
            return None
        points, onward = place(way, frame), path.points[detour.rejoin :][: round(self._length / SPACING)]
        if ends:
            points[-1] = goal.position
        if len(before):
            return Route(np.vstack([before, points]), onward=onward)
        (x, y), (dx, dy) = onward[0], onward[min(2, len(onward) - 1)] - onward[0]
        target = goal if ends else Goal((x, y), math.atan2(dy, dx))
        try:
            route = self._poses.route(
                Request(state, points, target, ends, near, lambda _: detour.search, frame)
            )
        except Unreachable:
            if ends and self._limit == math.inf:
                raise
            return None
        self.under_way = self._poses.under_way or not ends or arc_lengths(points)[-1] > 1
        return route if self._poses.under_way else replace(route, onward=onward)
