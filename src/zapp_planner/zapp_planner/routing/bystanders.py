"""People who stand in the way for so long that the route should go round them."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.prediction import Prediction
from zapp_core.settings import Settings
from zapp_core.zonotope import Zonotope

_PATIENCE = 2.0
"""A robot that gets nowhere looks for a way round this often, s."""

STANDING_SPEED = 0.3
"""Somebody slower than this, in m/s, stands."""

_MOVED = 0.5
_OCTAGON = math.tan(math.pi / 8) * np.array(
    [np.cos(np.arange(4) * np.pi / 4), np.sin(np.arange(4) * np.pi / 4)]
)


class Bystanders:
    """The horizon is too short to find the end of a queue or a way round a group.

    So when the robot gets nowhere for a while, those who stand become `shapes` for the route, until most of
    them have left.

    Attributes:
        waited: how long the robot had got nowhere when `shapes` were taken, s.
    """

    def __init__(self, settings: Settings) -> None:
        robot, planner = settings.robot, settings.planner
        self._room = max(planner.agent_margin - planner.obstacle_margin, 0.0)
        self._headway = min(robot.max_speed * _PATIENCE, robot.max_acceleration * _PATIENCE**2 / 2) / 4
        self.reset()

    def reset(self) -> None:
        self.dismiss()
        self._mark: tuple[float, Array] | None = None
        self.waited = self._looked = 0.0

    def dismiss(self) -> None:
        self.shapes = Zonotope.stack([])

    def update(self, now: float, here: Array, prediction: Prediction) -> bool:
        """Returns whether `shapes` changed."""
        if self._mark is None or math.dist(self._mark[1], here) > self._headway:
            self._mark, self._looked = (now, here), now
        stuck = now - self._looked > _PATIENCE
        if not (stuck or len(self.shapes.center)):
            return False
        places, soon = prediction.means[:, 0, 0], prediction.means[:, 0, 1]
        if stuck:
            standing = np.hypot(*(soon - places).T) < STANDING_SPEED * prediction.step
            radii = prediction.sizes[standing].max(axis=1) / 2 + self._room
            before, self._looked, self.waited = len(self.shapes.center), now, now - self._mark[0]
            self.shapes = Zonotope(places[standing], radii[:, None, None] * _OCTAGON)
            return bool(before or standing.any())
        apart = np.linalg.norm(self.shapes.center[:, None] - places, axis=-1).min(axis=1, initial=np.inf)
        if (apart < _MOVED).mean() >= 0.5:
            return False
        self.dismiss()
        return True
