"""MATS behind the predictor interface."""

import numpy as np
import torch

from zapp_core.arrays import Array, Indices
from zapp_core.config.schema import parse
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.tracking.history import History
from zapp_core.types.prediction import Prediction
from zapp_predictor.cvae.features import Inputs, build_inputs
from zapp_predictor.cvae.spec import Spec
from zapp_predictor.mats.network import MatsNetwork, robot_in_world
from zapp_predictor.predictor import Predictor
from zapp_predictor.training.trainer import load_tensors
from zapp_predictor.weights_file import Weights


class MatsPredictor(Predictor):
    """Publishes the scene's `modes` most likely systems.

    Jacobians come from rolling unit paths through them.
    """

    def __init__(self, weights: Weights, modes: int, jacobians: bool) -> None:
        spec = parse(Spec, weights.spec, "spec.")
        self.step = spec.step
        self.history_steps = spec.history_steps
        self.future_steps = spec.future_steps
        self._network = MatsNetwork(spec).double().requires_grad_(False)
        load_tensors(self._network, weights.tensors)
        self._modes = min(modes, spec.modes)
        knots = spec.future_steps + 1
        self._nudges = torch.eye(2 * knots + 1)[: 2 * knots + 1 if jacobians else 1, 1:].reshape(
            -1, 1, knots, 2
        )

    def predict(
        self, history: History, wanted: Indices, obstacles: Zonotope, ego_path: Array, walls: Walls = NO_WALLS
    ) -> Prediction:
        inputs = Inputs(
            *map(torch.from_numpy, build_inputs(self._network.spec, history, obstacles, ego_path))
        )
        path, state = robot_in_world(inputs, self.step)
        system = self._network.system(inputs, state)
        shares, chosen = (system.logits.sum(0) / max(len(history), 1)).softmax(0).topk(self._modes)
        system = type(system)(*(block[:, chosen] for block in system))
        rolled = self._network.roll(system, inputs, path + self._nudges)[:, wanted].numpy()
        rolled = np.pad(rolled, [(0, 0)] * 3 + [(1, 0), (0, 0)])
        variances = np.pad(system.variances[wanted].numpy(), [(0, 0), (0, 0), (1, 0), (0, 0)])
        variances += history.unsettled_variance(self.times)[wanted, None, :, None]
        slopes = np.moveaxis(rolled[1:] - rolled[0], 0, -1)
        return Prediction(
            history.stamp,
            self.step,
            ego_path,
            tuple(history.ids[wanted]),
            history.sizes[wanted],
            np.tile((shares / shares.sum()).numpy(), (len(wanted), 1)),
            history.positions[wanted, None, :1] + rolled[0],
            variances[..., None] * np.eye(2),
            slopes.reshape(*rolled[0].shape, len(ego_path), 2) if len(rolled) > 1 else None,
        )
