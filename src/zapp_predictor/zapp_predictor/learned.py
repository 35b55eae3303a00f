"""The learned predictor."""

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.config.schema import parse
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.tracking.history import History
from zapp_core.types.prediction import Prediction
from zapp_predictor.cvae.features import build_inputs
from zapp_predictor.cvae.inference import Inference
from zapp_predictor.cvae.spec import Spec
from zapp_predictor.predictor import Predictor
from zapp_predictor.weights_file import Weights


class LearnedPredictor(Predictor):
    """Publishes the CVAE's `modes` most likely modes, most likely first.

    With a positive `heedless` probability, a last mode follows: the most likely one, were the robot not
    there.
    """

    def __init__(
        self, weights: Weights, modes: int = 1, heedless: float = 0.0, jacobians: bool = True
    ) -> None:
        self.spec = spec = parse(Spec, weights.spec, "spec.")
        self.step = spec.step
        self.history_steps = spec.history_steps
        self.future_steps = spec.future_steps
        self._inference = Inference(spec, weights.tensors)
        self._options = (min(modes, spec.modes), heedless, jacobians)

    def predict(
        self, history: History, wanted: Indices, obstacles: Zonotope, ego_path: Array, walls: Walls = NO_WALLS
    ) -> Prediction:
        futures = self._inference.run(
            build_inputs(self.spec, history, obstacles, ego_path), wanted, *self._options
        )
        learned = np.zeros((len(history), len(self.times)))
        learned[wanted] = (futures.covariances[:, 0, :, 0, 0] + futures.covariances[:, 0, :, 1, 1]) / 2
        unsettled = history.unsettled_variance(self.times, learned)[wanted, None, :, None, None] * np.eye(2)
        return Prediction(
            history.stamp,
            self.step,
            ego_path,
            tuple(history.ids[wanted]),
            history.sizes[wanted],
            futures.probabilities,
            history.positions[wanted, None, :1] + futures.displacements,
            futures.covariances + unsettled,
            futures.jacobians,
        )
