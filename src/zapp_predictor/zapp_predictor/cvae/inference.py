"""The network's forward pass in numpy and compiled kernels, so that a robot needs no torch."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from zapp_core.arrays import Array, Indices
from zapp_core.errors import InputError
from zapp_predictor.cvae.features import Inputs
from zapp_predictor.cvae.kernels import decode, roll_draft
from zapp_predictor.cvae.spec import CENTRAL_SHARE, EGO_SCALES, Spec


@dataclass(frozen=True)
class Futures:
    """Arrays as in `Prediction`, with the means measured from each person's present position."""

    probabilities: Array
    displacements: Array
    covariances: Array
    jacobians: Array | None


class Inference:
    def __init__(self, spec: Spec, tensors: dict[str, Array]) -> None:
        self.spec = spec
        for name, shape in spec.tensor_shapes().items():
            if name not in tensors or tensors[name].shape != shape:
                raise InputError(f"'{name}' is missing, or its shape is not {shape}")
        self._tensors = {name: tensor.astype(float) for name, tensor in tensors.items()}
        self._layers = {
            name.removesuffix(".bias"): (self._tensors[name.replace(".bias", ".weight")].T.copy(), bias)
            for name, bias in self._tensors.items()
            if name.endswith(".bias")
        }
        layers = self._layers
        self._force_nets = ((layers["pair_in"], layers["pair_out"]), (layers["wall_in"], layers["wall_out"]))
        step_in = self._tensors["step_in.weight"].T.copy()
        self._feedforward = step_in[-4:]
        self._decoder = (
            step_in[:-4],
            self._tensors["step_out.weight"],
            layers["step_out"][1],
            np.array(EGO_SCALES),
        )
        self._levers = spec.noise_levers()

    def run(self, inputs: Inputs, wanted: Indices, modes: int, heedless: float, jacobians: bool) -> Futures:
        """The `modes` most likely futures of the `wanted` people.

        Args:
            heedless: if positive, the probability of one more mode: the most likely one, without the robot.
        """
        context = self._encode(inputs)
        cos, sin = inputs.heading.T
        to_world = np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)
        draft, felt = self._draft(inputs, self._linear("draft_head", context), to_world)
        context = context[wanted]
        to_world = to_world[wanted]
        draft = draft[wanted]
        felt = felt[wanted]
        to_local = to_world.transpose(0, 2, 1)

        chosen, probabilities = self._choose_modes(context, modes, heedless)
        hidden = self._linear("mode_in", context)[:, None] + self._tensors["mode_embedding"][chosen]
        plans = self._linear("mode_head", np.maximum(hidden, 0.0))
        known = (felt @ to_local[:, None]).reshape(*felt.shape[:2], 4) @ self._feedforward
        apart = draft @ to_local - inputs.ego[wanted]
        knots = self.spec.future_steps + 1
        slopes = np.zeros(
            (len(wanted) if jacobians else 0, chosen.shape[1], knots, 2, 2 * knots), dtype=np.float32
        )
        departures, noise = decode(
            plans,
            known + self._tensors["step_embedding"],
            (apart[:, 1:] + apart[:, :-1]) / 2,
            inputs.heading[wanted],
            modes,
            self._decoder,
            self.spec.step,
            slopes,
        )
        return Futures(
            probabilities,
            draft[:, None] + departures @ to_world[:, None],
            self._spread(noise, cos[wanted], sin[wanted]),
            slopes.reshape(*slopes.shape[:-1], knots, 2) if jacobians else None,
        )

    def _linear(self, name: str, values: Array) -> Array:
        weights, bias = self._layers[name]
        return (values.reshape(-1, len(weights)) @ weights + bias).reshape(*values.shape[:-1], len(bias))

    def _mlp(self, name: str, values: Array, depth: int) -> Array:
        for layer in range(depth):
            values = np.maximum(self._linear(f"{name}.{2 * layer}", values), 0.0)
        return values

    def _encode(self, inputs: Inputs) -> Array:
        own = self._mlp("history_encoder", inputs.own, 1)
        social = (inputs.present[:, None] @ self._mlp("neighbour_encoder", inputs.social, 2))[:, 0]
        around = self._mlp("obstacle_encoder", inputs.world, 1).sum(1)
        return self._mlp("context_encoder", np.concatenate([own, social, around], axis=1), 2)

    def _draft(self, inputs: Inputs, head: Array, to_world: Array) -> tuple[Array, Array]:
        own = head[:, 1:].reshape(len(head), self.spec.future_steps, 2) @ to_world
        graph = (inputs.neighbours, inputs.offsets, inputs.present * 2 * expit(4 * head[:, :1]))
        limit = float(np.exp(self._tensors["log_limit"][0]))
        return roll_draft(own, inputs.velocity, graph, inputs.walls, self._force_nets, limit, self.spec.step)

    def _choose_modes(self, context: Array, modes: int, heedless: float) -> tuple[Indices, Array]:
        """The modes to decode (N, M), and their probabilities, which sum to 1."""
        chosen = np.zeros((len(context), modes + (heedless > 0)), dtype=int)
        shares = np.full(chosen.shape, CENTRAL_SHARE)
        if modes > 1:
            logits = self._linear("prior", context)
            odds = np.exp(logits - logits.max(axis=1, keepdims=True))
            likeliest = np.argsort(-odds, axis=1)[:, : modes - 1]
            chosen[:, 1:modes] = likeliest + 1
            prior = np.take_along_axis(odds, likeliest, axis=1) / odds.sum(axis=1, keepdims=True)
            shares[:, 1:modes] = (1 - CENTRAL_SHARE) * prior
        shares *= (1 - heedless) / shares[:, :modes].sum(axis=1, keepdims=True)
        shares[:, modes:] = heedless
        return chosen, shares

    def _spread(self, noise: Array, cos: Array, sin: Array) -> Array:
        """`Network._spread`, turned into world axes: (N, M, T + 1, 2, 2)."""
        stds = np.logaddexp(0.0, 4 * noise[..., :2])
        coupling = 4 * noise[..., 2:]
        cross = 0.95 * coupling / (1 + np.abs(coupling)) * stds[..., :1] * stds[..., 1:]
        local = self._levers @ np.concatenate([stds * stds, cross], axis=-1)
        cc, cs, ss = cos * cos, cos * sin, sin * sin
        turn = np.stack([cc, cs, cs, ss, ss, -cs, -cs, cc, -2 * cs, cc - ss, cc - ss, 2 * cs], axis=1)
        return (local @ turn.reshape(-1, 1, 3, 4)).reshape(*local.shape[:-1], 2, 2)
