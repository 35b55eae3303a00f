"""A few scene-level modes, each an affine time-varying system over all agents and the robot.

An agent's own block is a double integrator. The blocks by which neighbours, the robot and the robot's control
drive it, an offset and a diagonal noise are learned. They are fixed by what is known now, so the prediction
is exactly affine in the robot's path.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import softplus

from zapp_predictor.cvae.features import Inputs
from zapp_predictor.cvae.network import dense_layers, quiet_layer, turn
from zapp_predictor.cvae.spec import NEIGHBOUR_FEATURES, OBSTACLE_FEATURES, Spec


class System(NamedTuple):
    """For N agents, M modes and T steps, in world axes.

    A block maps a state (x, y, vx, vy), measured from the driven agent's present position, to that agent's
    acceleration.
    """

    pairs: Tensor
    """(N, M, T, 2, 4 K)."""
    robot: Tensor
    """(N, M, T, 2, 6), over the robot's state and control."""
    offsets: Tensor
    """(N, M, T, 2)."""
    variances: Tensor
    """(N, M, T, 2) of the positions."""
    logits: Tensor
    """(N, M), to be averaged over a scene's agents."""


class MatsNetwork(nn.Module):
    def __init__(self, spec: Spec) -> None:
        super().__init__()
        self.spec = spec
        self.neighbour_encoder = dense_layers(NEIGHBOUR_FEATURES, 32, 32)
        self.obstacle_encoder = dense_layers(OBSTACLE_FEATURES, 16)
        self.encoder = dense_layers(spec.own_features + 32 + 16, spec.width, spec.width)
        self.prior = quiet_layer(spec.width, spec.modes)
        self.mode_embedding = nn.Parameter(torch.randn(spec.modes, spec.width) * 0.5)
        self.own_head = nn.Sequential(
            dense_layers(spec.width, spec.width), quiet_layer(spec.width, 4 * spec.future_steps + 2)
        )
        self.pair_head = nn.Sequential(dense_layers(7, 24), quiet_layer(24, 10))
        self.robot_head = nn.Sequential(dense_layers(7, 24), quiet_layer(24, 14))

    def system(self, inputs: Inputs, robot_state: Tensor) -> System:
        """The matrices, from the histories and the robot's present state (N, 4)."""
        spec = self.spec
        cos, sin = inputs.heading[:, None, None].unbind(-1)
        social = (self.neighbour_encoder(inputs.social) * inputs.present[..., None]).sum(1)
        context = self.encoder(
            torch.cat([inputs.own, social, self.obstacle_encoder(inputs.world).sum(1)], -1)
        )
        head = self.own_head(context[:, None] + self.mode_embedding)
        gains = 1 + head[..., :2, None, None, None]
        own = head[..., 2:].unflatten(-1, (spec.future_steps, 4))
        others = torch.cat([-inputs.offsets, inputs.velocity[inputs.neighbours]], dim=-1)
        pairs, pair_offsets = self._blocks(self.pair_head, others, inputs.velocity, inputs.present)
        robot, robot_offsets = self._blocks(
            self.robot_head, robot_state[:, None], inputs.velocity, torch.ones_like(cos[:, 0])
        )
        offsets = (
            turn(own[..., :2], cos, sin)
            + gains[:, :, 0, ..., 0] * pair_offsets
            + gains[:, :, 1, ..., 0] * robot_offsets
        )
        variances = head.new_tensor(spec.noise_levers()[1:]) @ softplus(4 * own[..., 2:]).square()
        return System(gains[:, :, 0] * pairs, gains[:, :, 1] * robot, offsets, variances, self.prior(context))

    def roll(self, system: System, inputs: Inputs, robot_path: Tensor) -> Tensor:
        """Displacements (S, N, M, T, 2) under S robot paths (S, N, T + 1, 2), measured from each agent."""
        dt = self.spec.step
        velocity = robot_path.diff(dim=2) / dt
        control = velocity.diff(dim=2, prepend=velocity[:, :, :1]) / dt
        driver = torch.cat([robot_path[:, :, :-1], velocity, control], dim=-1)
        forcing = system.offsets + torch.einsum("nmtij,sntj->snmti", system.robot, driver)
        origins = torch.cat([-inputs.offsets, 0 * inputs.offsets], dim=-1).flatten(1)[:, None]
        moved = torch.zeros_like(forcing[..., 0, :])
        speed = moved + inputs.velocity[:, None]
        path = []
        for pairs, push in zip(system.pairs.unbind(2), forcing.unbind(3), strict=True):
            others = (
                torch.cat([moved, speed], dim=-1)[:, inputs.neighbours].transpose(2, 3).flatten(3) + origins
            )
            push = push + (pairs * others[..., None, :]).sum(-1)
            moved = moved + speed * dt + push * (dt * dt / 2)
            speed = speed + push * dt
            path.append(moved)
        return torch.stack(path, dim=3)

    def _blocks(
        self, head: nn.Module, others: Tensor, velocity: Tensor, present: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Blocks (N, 1, T, 2, .) for others (N, K, 4), fading with distance, and offsets (N, 1, T, 2)."""
        times = self.spec.step * torch.arange(self.spec.future_steps, dtype=velocity.dtype)[:, None, None]
        closing = (others[..., 2:] - velocity[:, None])[:, None].expand(-1, len(times), -1, -1)
        apart = others[:, None, :, :2] + times * closing
        squared = apart.square().sum(-1, keepdim=True)
        seen = [
            apart * torch.rsqrt(squared + 1),
            closing / 2,
            1 / (1 + squared),
            torch.rsqrt(1 + squared),
            times.expand_as(squared),
        ]
        blocks = head(torch.cat(seen, dim=-1)) * 8 * (1 + squared) ** -1.5 * present[:, None, :, None]
        free = blocks[..., :2]
        blocks = blocks[..., 2:].unflatten(-1, (2, -1))
        own = torch.cat(
            [times * velocity[:, None, None], velocity[:, None, None].expand(-1, len(times), -1, -1)], -1
        )
        offsets = free.sum(2) - (blocks[..., :4] * own[..., None, :]).sum((2, 4))
        return blocks.transpose(2, 3).flatten(3)[:, None], offsets[:, None]


def robot_in_world(inputs: Inputs, step: float) -> tuple[Tensor, Tensor]:
    """The robot's path (N, T + 1, 2) and present state (N, 4) in world axes, measured from each agent."""
    path = turn(inputs.ego, inputs.heading[:, :1], inputs.heading[:, 1:])
    return path, torch.cat([path[:, 0], (path[:, 1] - path[:, 0]) / step], dim=-1)
