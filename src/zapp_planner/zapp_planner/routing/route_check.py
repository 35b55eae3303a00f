"""Whether the disc's route is enough for the true footprint and the base's own motions."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, invert, place_poses
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import arc_lengths
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.state import Goal
from zapp_planner.routing.lattice.footprint import Grid, pose_clearances
from zapp_planner.routing.pursuit import pursue
from zapp_planner.routing.route import Route
from zapp_planner.routing.router import DiscSearch
from zapp_planner.safety.clearance import FAR, clearances
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes

_SHORTEST_VIEW = 2.5
"""A route is tested over a plan's length, and at least this, m."""

_MARGIN_SHARE = 0.9
"""A footprint fits with this share of the obstacle margin, since the MPC ends a little inside it."""

_STEERING_ROOM = 0.1
"""A car needs this much more room, m, since the MPC does not steer as the test does."""


class RouteCheck:
    """Tests the poses of `pursue`.

    Attributes:
        view: how far ahead `trouble` looks, m.
        lever: the metres that a radian of heading counts as; 0 for a robot whose heading never matters.
    """

    def __init__(self, settings: Settings) -> None:
        self._model, self._tolerance = robot_model(settings.robot), settings.controller.goal_tolerance
        self._robot, self._margin = (
            Robot.of(self._model, 0.0),
            _MARGIN_SHARE * settings.planner.obstacle_margin,
        )
        self._wanted = self._margin + _STEERING_ROOM * bool(self._model.turning_radius)
        self.view = max(settings.robot.max_speed * settings.horizon, _SHORTEST_VIEW)
        self.lever = max(self._model.swing, self._model.turning_radius)

    def trouble(self, pose: Pose, points: Array, goal: Goal | None, near: Tubes, spare: float = 0.0) -> float:
        """How far the base gets along a route, m, by the exact obstacles; infinity if as far as `view`.

        Args:
            spare: more room to ask for, m. With none, a robot that starts too near an obstacle may leave it.
        """
        if not self.lever:
            return math.inf
        goal = goal if arc_lengths(points)[-1] <= self.view else None
        poses, whole = pursue(self._model, pose, Route(points).cut(self.view).points, goal, self._tolerance)
        gaps = clearances(self._robot, np.vstack([poses[:1], poses])[None], near).min(axis=0, initial=FAR)[0]
        hits = gaps < (self._wanted + spare if spare else min(self._wanted, gaps[0] - 1e-3))
        if hits.any():
            return float(arc_lengths(poses[:, :2])[hits.argmax()])
        return math.inf if whole else float(arc_lengths(poses[:, :2])[-1])

    def is_enough(self, disc: DiscSearch, pose: Pose, goal: Goal) -> bool:
        """Whether the base can follow the whole of a search's route, by its field and in its frame."""
        end = goal.position if disc.via is None else disc.via
        if (points := disc.roadmap.route(disc.onward, pose[:2], end, math.inf)) is None:
            return True
        poses, whole = pursue(self._model, pose, points, goal if disc.via is None else None, self._tolerance)
        return whole and self._fits(disc.roadmap.field, poses, self._wanted)

    def is_still_clear(self, disc: DiscSearch, poses: Array) -> bool:
        """Whether poses (N, 3) that an older search found keep half the margin in a newer one's field."""
        return self._fits(disc.roadmap.field, poses, self._margin / 2)

    def _fits(self, field: ClearanceField, poses: Array, margin: float) -> bool:
        gaps = pose_clearances(Grid.of(field, self._model), place_poses(poses, invert(field.origin)))
        return bool(gaps.min() >= min(margin, gaps[0] - field.resolution / 4))
