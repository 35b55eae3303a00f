"""The pedestrian model's forward pass and its Jacobians, in numpy, so that a robot needs no torch."""

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.config.schema import parse
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.tracking.history import History
from zapp_core.types.prediction import Prediction
from zapp_predictor.calibration import MOST_MODES
from zapp_predictor.predictor import Predictor
from zapp_predictor.ways.decoding import decode_paths, decode_tubes
from zapp_predictor.ways.features import WayInputs, build_inputs
from zapp_predictor.ways.spec import RAY_REACH, TUBE_KNOTS, TUBE_SIGMAS, WAYS, WaysSpec
from zapp_predictor.weights_file import Weights


class WaysPredictor(Predictor):
    """Publishes each person's `modes` likeliest ways, likeliest first. None passes through a wall.

    With a positive `heedless` probability, a last mode follows: the likeliest way, were the robot not there.
    """

    sees_walls = True

    def __init__(
        self, weights: Weights, modes: int = 1, heedless: float = 0.0, jacobians: bool = True
    ) -> None:
        self.spec = spec = parse(WaysSpec, weights.spec, "spec.")
        self.step = spec.step
        self.history_steps = spec.history_steps
        self.future_steps = spec.future_steps
        self._layers = {}
        for name, shape in spec.layer_shapes().items():
            matrix, bias = (weights.tensors.get(f"{name}.{part}", np.zeros(0)) for part in ("weight", "bias"))
            if (matrix.shape, bias.shape) != (shape, shape[:1]):
                raise InputError(f"'{name}' is missing, or its shape is not {shape}")
            self._layers[name] = (np.ascontiguousarray(matrix.T, np.float32), bias.astype(np.float32))
        self._modes = min(modes, MOST_MODES)
        self._heedless = heedless
        self._jacobians = jacobians
        self._newcomer_scale = float(
            weights.tensors.get("newcomer_scale", np.ones(MOST_MODES))[self._modes - 1]
        )
        self._response = spec.response()
        self._basis = spec.tube_basis()
        self._usual = spec.usual_width()

    def predict(
        self, history: History, wanted: Indices, obstacles: Zonotope, ego_path: Array, walls: Walls = NO_WALLS
    ) -> Prediction:
        """The `obstacles` count only as far as they are among the `walls`."""
        spec = self.spec
        modes = self._modes
        knots = self.future_steps + 1
        inputs, heading = build_inputs(spec, history, wanted, walls, ego_path)
        context = self._encode(inputs)
        chosen, probabilities = self._choose_ways(context)
        outputs = self._linear("ways", context).reshape(len(wanted), len(WAYS), sum(spec.way_outputs))
        outputs = outputs[np.arange(len(wanted))[:, None], chosen].astype(float)
        steps, gains, _ = spec.way_outputs
        tubes = outputs[..., steps + gains :].reshape(*chosen.shape, MOST_MODES, TUBE_KNOTS, 3)[
            :, :, modes - 1
        ]
        shape = (len(wanted) * self._jacobians, chosen.shape[1], knots, 2, knots, 2)
        jacobians = np.zeros(shape, np.float32)
        positions = history.positions[wanted, 0]
        means = decode_paths(
            outputs, inputs.velocity, inputs.ego, heading, modes, self._response, self.step, jacobians
        )
        covariances = decode_tubes(self._basis @ tubes, self._usual, heading, history.position_std[wanted])
        if not (established := history.established[wanted]).all():
            # Which way somebody goes who has not been seen to move is a guess, so it only widens their tube.
            unmoved = ~established & (inputs.velocity[:, 0] == 0)
            spread = (means[unmoved] ** 2).sum(axis=-1) / (2 * TUBE_SIGMAS**2)
            covariances[unmoved] += spread[..., None, None] * np.eye(2)
            means[unmoved] = 0.0
            jacobians[unmoved[: len(jacobians)]] = 0.0
            covariances[~established, :, 1:] *= self._newcomer_scale**2
        return Prediction(
            history.stamp,
            self.step,
            ego_path,
            tuple(history.ids[wanted]),
            history.sizes[wanted],
            probabilities,
            walls.deflect(means + positions[:, None, None]),
            covariances,
            jacobians if self._jacobians else None,
        )

    def guesses(self, history: History, wanted: Indices, ego_path: Array, walls: Walls = NO_WALLS) -> Array:
        """(N, spec.modes - 1, T + 1, 2) further paths, of which the best is scored in benchmarks."""
        inputs, heading = build_inputs(self.spec, history, wanted, walls, ego_path)
        outputs = self._linear("guesses", self._encode(inputs)).astype(float)
        outputs = outputs.reshape(len(wanted), self.spec.modes - 1, 2 * self.future_steps)
        none = np.zeros((0,) * 6, np.float32)
        paths = decode_paths(
            outputs, inputs.velocity, inputs.ego, heading, 0, self._response, self.step, none
        )
        return walls.deflect(paths + history.positions[wanted, :1, None])

    def _linear(self, name: str, values: Array) -> Array:
        matrix, bias = self._layers[name]
        outputs = values @ matrix
        outputs += bias
        return outputs

    def _encode(self, inputs: WayInputs) -> Array:
        social = inputs.social.astype(np.float32).reshape(-1, inputs.social.shape[-1])
        others = np.maximum(
            self._linear("neighbour_out", np.maximum(self._linear("neighbour_in", social), 0)), 0
        )
        pooled = (inputs.present[:, None] @ others.reshape(*inputs.present.shape, others.shape[-1]))[:, 0] / 2
        near = 2 / (1 + inputs.ranges) - 2 / (1 + RAY_REACH)
        far = 1 - inputs.ranges / RAY_REACH
        hidden = self._linear(
            "entry", np.concatenate([inputs.own, near, far, pooled], axis=1, dtype=np.float32)
        )
        for index in range(self.spec.blocks):
            inner = np.maximum(self._linear(f"block_{index}_in", np.maximum(hidden, 0)), 0)
            hidden += self._linear(f"block_{index}_out", inner)
        return np.maximum(hidden, 0)

    def _choose_ways(self, context: Array) -> tuple[Indices, Array]:
        """The ways to publish (N, M), and their probabilities, which sum to 1."""
        logits = self._linear("odds", context).astype(float)
        chosen = np.argsort(-logits, axis=1)[:, : self._modes]
        odds = np.exp(logits[np.arange(len(logits))[:, None], chosen] - logits.max(axis=1, keepdims=True))
        shares = odds * ((1 - self._heedless) / odds.sum(axis=1, keepdims=True))
        if not self._heedless:
            return chosen, shares
        last = np.full((len(chosen), 1), self._heedless)
        return np.concatenate([chosen, chosen[:, :1]], axis=1), np.concatenate([shares, last], axis=1)
