"""Circle crossing, by CrowdNav's convention."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_sim.crowds.orca import OrcaCrowd
from zapp_sim.scene import Circle

_HORIZON = 5.0
_TRIES = 2000
_JITTER, _ROOM = 0.5, 0.2


class CircleCrowd(OrcaCrowd):
    """Each starts near a circle about the origin, clear of other starts and goals, and walks across it."""

    def __init__(
        self, circle: Circle, robot_ends: Array, robot_radius: float, rng: np.random.Generator
    ) -> None:
        taken = list(robot_ends)
        gap = circle.size / 2 + max(circle.size / 2, robot_radius) + _ROOM
        for _ in range(circle.count):
            start = _free_start(circle, np.array(taken), gap, rng)
            taken += [start, -start]
        starts = np.array(taken)[2::2]
        self._goals = -starts
        seen = robot_radius if circle.sees_robot else None
        super().__init__(starts, circle.size, np.full(circle.count, circle.speed), _HORIZON, seen)

    def wishes(self) -> Array:
        way = self._goals - self.positions
        return (
            way
            * self.speeds[:, None]
            / np.maximum(np.linalg.norm(way, axis=1, keepdims=True), self.speeds[:, None])
        )


def _free_start(circle: Circle, taken: Array, gap: float, rng: np.random.Generator) -> Array:
    for _ in range(_TRIES):
        angle = rng.uniform(0, 2 * np.pi)
        start = circle.radius * np.array([np.cos(angle), np.sin(angle)]) + rng.uniform(-_JITTER, _JITTER, 2)
        if np.hypot(*(taken - start).T).min() >= gap:
            return start
    raise InputError(
        f"circle.count: {circle.count} people do not fit on a circle of radius {circle.radius:g} m"
    )
