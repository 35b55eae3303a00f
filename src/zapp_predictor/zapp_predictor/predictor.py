"""What every predictor offers."""

from abc import ABC, abstractmethod

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.tracking.history import History
from zapp_core.types.prediction import Prediction


class Predictor(ABC):
    """Turns `history_steps` past samples into `future_steps` future ones, all `step` seconds apart."""

    step: float
    history_steps: int
    future_steps: int
    sees_walls = False
    calibrated_scale = 0.0
    """The size of the tubes that gives the configured coverage; 0 without a calibration."""

    @property
    def times(self) -> Array:
        """The times of a prediction's knots, from 0."""
        return self.step * np.arange(self.future_steps + 1)

    @abstractmethod
    def predict(
        self, history: History, wanted: Indices, obstacles: Zonotope, ego_path: Array, walls: Walls = NO_WALLS
    ) -> Prediction:
        """The futures of the `wanted` people, if the robot passes through `ego_path` (K, 2) at `times`."""
