"""The network in torch, for training. `inference` computes the same without torch.

1. Encoders turn a person's history, neighbours and nearby obstacles into a context.
2. A draft rolls everybody forward together under learned forces, without the robot.
3. For each discrete mode, a recurrent decoder senses the robot's planned position at every step, and emits a
   Gaussian over the acceleration by which the person departs from the draft. Integration gives the result.

The robot enters in step 3 alone, where the recurrent state is just a position and a velocity. So the
Jacobians are a chain of 2 x 2 matrices, and they are causal.
"""

from itertools import pairwise
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import softplus, softsign

from zapp_predictor.cvae.features import Inputs
from zapp_predictor.cvae.spec import EGO_SCALES, NEIGHBOUR_FEATURES, OBSTACLE_FEATURES, Spec


class Outputs(NamedTuple):
    """N people, M modes and T future steps, in each person's own frame."""

    context: Tensor
    draft: Tensor
    """(N, T, 2)."""
    means: Tensor
    """(N, M, T, 2)."""
    covariances: Tensor
    """(N, M, T, 3): xx, xy and yy."""


def dense_layers(*sizes: int) -> nn.Sequential:
    layers = [(nn.Linear(a, b), nn.ReLU()) for a, b in pairwise(sizes)]
    return nn.Sequential(*(layer for pair in layers for layer in pair))


def quiet_layer(inputs: int, outputs: int) -> nn.Linear:
    """An output layer that starts near zero, so that the untrained network predicts constant velocity."""
    layer = nn.Linear(inputs, outputs)
    layer.weight.data *= 0.1
    layer.bias.data *= 0.0
    return layer


def turn(vectors: Tensor, cos: Tensor, sin: Tensor) -> Tensor:
    x, y = vectors.unbind(-1)
    return torch.stack([cos * x - sin * y, sin * x + cos * y], dim=-1)


class Network(nn.Module):
    def __init__(self, spec: Spec) -> None:
        super().__init__()
        self.spec = spec
        width = spec.width
        steps = spec.future_steps
        scales = len(EGO_SCALES)
        self.history_encoder = dense_layers(spec.own_features, width)
        self.neighbour_encoder = dense_layers(NEIGHBOUR_FEATURES, 32, 32)
        self.obstacle_encoder = dense_layers(OBSTACLE_FEATURES, 16)
        self.context_encoder = dense_layers(width + 32 + 16, width, width)
        self.future_encoder = dense_layers(2 * steps, 64)
        self.prior = quiet_layer(width, spec.modes - 1)
        self.posterior = nn.Sequential(dense_layers(width + 64, 64), nn.Linear(64, spec.modes - 1))
        self.draft_head = quiet_layer(width, 2 * steps + 1)
        self.pair_in = nn.Linear(7, 16)
        self.pair_out = quiet_layer(16, 3)
        self.wall_in = nn.Linear(5, 16)
        self.wall_out = quiet_layer(16, 1)
        self.log_limit = nn.Parameter(torch.tensor([1.3]))
        self.mode_in = nn.Linear(width, width)
        self.mode_embedding = nn.Parameter(torch.randn(spec.modes, width) * 0.5)
        self.mode_head = quiet_layer(width, spec.decoder_width + scales + 5 * steps)
        self.step_in = nn.Linear(4 + 2 * scales + 4, spec.decoder_width, bias=False)
        self.step_embedding = nn.Parameter(torch.zeros(steps, spec.decoder_width))
        self.step_out = quiet_layer(spec.decoder_width, 5)

    def forward(self, inputs: Inputs) -> Outputs:
        social = (self.neighbour_encoder(inputs.social) * inputs.present[..., None]).sum(1)
        around = self.obstacle_encoder(inputs.world).sum(1)
        context = self.context_encoder(torch.cat([self.history_encoder(inputs.own), social, around], dim=-1))
        draft, felt = self._draft(inputs, self.draft_head(context))
        plans = self.mode_head(torch.relu(self.mode_in(context)[:, None] + self.mode_embedding))
        departures, noise = self._decode(plans, draft, felt, inputs.ego)
        return Outputs(context, draft[:, 1:], draft[:, None, 1:] + departures, self._spread(noise))

    def latent_logits(self, outputs: Outputs, future: Tensor) -> tuple[Tensor, Tensor]:
        """The prior, and the posterior that also sees the true future (N, T, 2), over modes 1 to M - 1."""
        seen = self.future_encoder((future - outputs.draft.detach()).flatten(1))
        return self.prior(outputs.context), self.posterior(torch.cat([outputs.context, seen], dim=-1))

    def _draft(self, inputs: Inputs, head: Tensor) -> tuple[Tensor, Tensor]:
        """Local positions (N, T + 1, 2), and (N, T, 4) the nearness of walls and the acceleration."""
        dt = self.spec.step
        steps = self.spec.future_steps
        cos, sin = inputs.heading[:, :1], inputs.heading[:, 1:]
        own = turn(head[:, 1:].unflatten(1, (steps, 2)), cos, sin).unbind(1)
        weight = inputs.present * 2 * torch.sigmoid(4 * head[:, :1])
        normals = inputs.walls[..., :2]
        first_gaps = inputs.walls[..., 2]
        moved = torch.zeros_like(inputs.velocity)
        velocity = inputs.velocity
        path = [moved]
        felt = []
        for step in range(steps):
            push = own[step] + self._pair_forces(inputs, moved, velocity, weight, step / steps)
            push = (
                push * (1 + (push.square().sum(-1, keepdim=True) / (2 * self.log_limit).exp()) ** 2) ** -0.25
            )
            gaps, speeds, pushes = (torch.stack([moved, velocity, push])[:, :, None] * normals).sum(-1)
            gaps = gaps + first_gaps
            wide = 1 / (1 + gaps.relu())
            close = 1 / (1 + 8 * gaps.relu())
            sensed = torch.stack([wide, close, speeds, pushes / 2, softsign(8 * gaps)], dim=-1)
            answer = 8 * wide * self.wall_out(softsign(self.wall_in(sensed)))[..., 0]
            push = push + (answer[..., None] * normals).sum(1)
            felt.append(torch.stack([(close[..., None] * normals).sum(1), push / 2], dim=1))
            moved = moved + velocity * dt + push * (dt * dt / 2)
            velocity = velocity + push * dt
            path.append(moved)
        local_felt = turn(torch.cat(felt, dim=1), cos, -sin).reshape(-1, steps, 4)
        return turn(torch.stack(path, dim=1), cos, -sin), local_felt

    def _pair_forces(
        self, inputs: Inputs, moved: Tensor, velocity: Tensor, weight: Tensor, time: float
    ) -> Tensor:
        state = torch.cat([moved, velocity], dim=-1)
        others = state.index_select(0, inputs.neighbours.flatten()).unflatten(0, inputs.neighbours.shape)
        dx, dy, wx, wy = (state[:, None] - others).unbind(-1)
        dx, dy = dx + inputs.offsets[..., 0], dy + inputs.offsets[..., 1]
        squared = dx * dx + dy * dy
        inverse = torch.rsqrt(squared + 0.02)
        ux = dx * inverse
        uy = dy * inverse
        vx = velocity[:, :1]
        vy = velocity[:, 1:]
        ranges = [2 * inverse / (1 + inverse), 2 / (1 + squared), torch.full_like(dx, time)]
        motions = [ux * wx + uy * wy, ux * wy - uy * wx, ux * vx + uy * vy, ux * vy - uy * vx]
        answer = self.pair_out(softsign(self.pair_in(torch.stack(ranges + motions, dim=-1))))
        radial, sideways, drag = (answer * (weight / (squared + 0.3))[..., None]).unbind(-1)
        fx = 4 * radial * ux - sideways * uy + drag * wx
        fy = 4 * radial * uy + sideways * ux + drag * wy
        return torch.stack([fx.sum(1), fy.sum(1)], dim=-1)

    def _decode(self, plans: Tensor, draft: Tensor, felt: Tensor, ego: Tensor) -> tuple[Tensor, Tensor]:
        """Departures from the draft (N, M, T, 2), and the parameters (N, M, T, 3) of the controls' noise."""
        dt = self.spec.step
        steps = self.spec.future_steps
        bias, gains, open_loop = plans.split([self.spec.decoder_width, len(EGO_SCALES), 5 * steps], dim=-1)
        feedback, feedforward = self.step_in.weight.T.split([4 + 2 * len(EGO_SCALES), 4])
        known = (felt @ feedforward + self.step_embedding)[:, None].unbind(2)
        apart = ((draft - ego)[:, None, 1:] + (draft - ego)[:, None, :-1]) / 2
        scales = plans.new_tensor(EGO_SCALES)[:, None] ** 2
        position = velocity = torch.zeros_like(plans[..., :2])
        departures = []
        noise = []
        for given, gap, planned in zip(known, apart.unbind(2), open_loop.split(5, dim=-1), strict=True):
            offset = (gap + position)[..., None, :]
            sensed = offset * (2 * scales * torch.rsqrt(offset.square().sum(-1, keepdim=True) + scales) ** 3)
            hidden = torch.cat([position, velocity, sensed.flatten(-2)], dim=-1) @ feedback + bias + given
            control = planned + self.step_out(softsign(hidden))
            push = control[..., :2] + (gains[..., None] * sensed).sum(-2)
            position = position + velocity * dt + push * (dt * dt / 2)
            velocity = velocity + push * dt
            departures.append(position)
            noise.append(control[..., 2:])
        return torch.stack(departures, dim=2), torch.stack(noise, dim=2)

    def _spread(self, noise: Tensor) -> Tensor:
        """Position covariances from independent Gaussian accelerations, each held for a step."""
        along, across = softplus(4 * noise[..., :2]).unbind(-1)
        correlation = 0.95 * softsign(4 * noise[..., 2])
        controls = torch.stack([along * along, correlation * along * across, across * across], dim=-1)
        return controls.new_tensor(self.spec.noise_levers()[1:]) @ controls
