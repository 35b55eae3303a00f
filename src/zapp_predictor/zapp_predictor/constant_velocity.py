"""The predictor that needs no weights."""

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.tracking.history import History
from zapp_core.types.prediction import Prediction
from zapp_predictor.predictor import Predictor


class ConstantVelocity(Predictor):
    """One mode that keeps its velocity and ignores the robot, with white noise on its acceleration."""

    history_steps = 1

    def __init__(self, step: float, future_steps: int, acceleration_noise: float) -> None:
        self.step = step
        self.future_steps = future_steps
        self._noise = acceleration_noise

    def predict(
        self, history: History, wanted: Indices, obstacles: Zonotope, ego_path: Array, walls: Walls = NO_WALLS
    ) -> Prediction:
        people = history.select(wanted)
        times = self.times
        means = people.positions[:, :1] + times[:, None] * people.velocities[:, :1]
        variances = people.unsettled_variance(times) + self._noise**2 * times**3 / 3
        covariances = variances[..., None, None] * np.eye(2)
        certain = np.ones((len(people), 1))
        return Prediction(
            history.stamp,
            self.step,
            ego_path,
            tuple(people.ids),
            people.sizes,
            certain,
            means[:, None],
            covariances[:, None],
        )
