"""Whether the disc's route is enough for the true footprint and the base's own motions."""

import math

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, invert, place_poses
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import arc_lengths
from zapp_core.robots import robot_model
from zapp_core.types.state import Goal
from zapp_planner.routing.lattice.footprint import Grid, pose_clearances
from zapp_planner.routing.pursuit import pursue

_MARGIN_SHARE = 0.9
"""A footprint fits with this share of the obstacle margin, since the MPC ends a little inside it."""

_STEERING_ROOM = 0.1
"""A car needs this much more room, m, since the MPC does not steer as the test does."""


class RouteCheck:
    """Tests the poses of `pursue`. A robot that starts too near an obstacle may leave it.

    Attributes:
        lever: the metres that a radian of heading counts as; 0 for a robot whose heading never matters.
    """

    def __init__(self, settings: Settings) -> None:
        self._model = robot_model(settings.robot)
        self._tolerance = settings.controller.goal_tolerance
        self._margin = _MARGIN_SHARE * settings.planner.obstacle_margin
        self._wanted = self._margin + _STEERING_ROOM * bool(self._model.turning_radius)
        self.lever = max(self._model.swing, self._model.turning_radius)

    def trouble(
        self, field: ClearanceField, pose: Pose, points: Array, goal: Goal | None, spare: float = 0.0
    ) -> float:
        """How far the base gets along a route (P, 2), m; infinity if to its end and any `goal` there.

        Args:
            spare: more room to ask for, m, even of the start.
        """
        if not self.lever:
            return math.inf
        goal = goal if goal and math.dist(points[-1], goal.position) <= self._tolerance + self.lever else None
        poses, whole = pursue(self._model, pose, points, goal, self._tolerance)
        hits = self._hits(field, poses, self._wanted + spare, lenient=not spare)
        if hits.any():
            return float(arc_lengths(poses[:, :2])[hits.argmax()])
        return math.inf if whole else float(arc_lengths(poses[:, :2])[-1])

    def is_still_clear(self, field: ClearanceField, poses: Array) -> bool:
        """Whether poses (N, 3) that an older search found keep half the margin."""
        return not self._hits(field, poses, self._margin / 2, lenient=True).any()

    def _hits(self, field: ClearanceField, poses: Array, margin: float, lenient: bool) -> Mask:
        gaps = pose_clearances(Grid.of(field, self._model), place_poses(poses, invert(field.origin)))
        return gaps < (min(margin, gaps[0] - field.resolution / 4) if lenient else margin)
