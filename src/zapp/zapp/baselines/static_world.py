"""The route and the walls for a baseline, from the same map and lidar code that serves ZAPP's planner."""

from contextlib import suppress

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.errors import Trapped
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.smoothing import resample
from zapp_core.robots.odometry import OdometryLog
from zapp_core.tracking.history import History
from zapp_core.types.prediction import Prediction
from zapp_core.types.state import Goal, RobotState
from zapp_planner.mapping.world_model import WorldModel
from zapp_planner.routing.global_planner import GlobalPlanner

ROUTE_SPACING = 0.1
"""Between the waypoints of a route, m."""


class StaticWorld:
    """Give `world` the map, the obstacles and the scans, and ask this for what a baseline needs."""

    def __init__(self, settings: Settings) -> None:
        self.world = WorldModel(settings)
        self._router = GlobalPlanner(settings, self.world)
        self._odometry = OdometryLog(settings.controller.odom_timeout)
        self._route: Array | None = None

    def observe(self, state: RobotState, people: History) -> None:
        """Take in the waiting scans, less the returns from people."""
        self._odometry.add(state)
        self.world.digest_scans(state.stamp, self._odometry, _coasting(state, people))

    def route(self, state: RobotState, goal: Goal) -> Array:
        """Evenly spaced waypoints (P, 2) from the robot toward the goal. Raises Unreachable.

        Where the robot is too near a wall for a route to start, the last one stands.
        """
        with suppress(Trapped):
            self._route = resample(self._router.disc_route(state.pose, goal), ROUTE_SPACING)
        return np.array([state.pose[:2], goal.position]) if self._route is None else self._route

    def obstacles(self, state: RobotState, reach: float) -> Zonotope:
        """The walls, obstacles and remembered returns within `reach` metres of the robot, as one batch."""
        near = self.world.near(state.pose)
        shapes = Zonotope(near.centers[:, 0, 0], near.generators[:, 0, 0].transpose(0, 2, 1))
        return shapes[shapes.distance(state.pose[:2]) < reach] if len(shapes.center) else shapes


def _coasting(state: RobotState, people: History) -> Prediction:
    """Everybody now and a second on, at constant velocity."""
    now = people.positions[:, :1]
    means = np.stack([now, now + people.velocities[:, :1]], axis=2)
    ego_path = np.tile(state.pose[:2], (2, 1))
    certain = np.ones((len(people), 1))
    return Prediction(
        state.stamp,
        1.0,
        ego_path,
        tuple(people.ids),
        people.sizes,
        certain,
        means,
        np.zeros((*means.shape, 2)),
    )
