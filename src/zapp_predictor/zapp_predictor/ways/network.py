"""The network in torch, for training. `predictor` computes the same without torch.

A residual perceptron reads a person's history, their neighbours and a fan of ranges to the walls. For each
way it gives a probability, a path without the robot, gains on radial features of the offset from the robot,
and tubes. The robot acts only through those gains, so the Jacobians are causal and in closed form.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from zapp_predictor.calibration import MOST_MODES
from zapp_predictor.cvae.spec import EGO_SCALES
from zapp_predictor.ways.features import WayInputs
from zapp_predictor.ways.spec import MOST_SKEW, RAY_REACH, TUBE_KNOTS, WAYS, WaysSpec

_HEADS = ("odds", "ways", "guesses")
_OUT_OF_SIGHT = 500.0
"""The reaction to a robot this far away, m, is too small to be worth computing."""

_NO_NUDGES = torch.zeros(0, 1, 2)


class WayOutputs(NamedTuple):
    """N people, W ways and T future steps, in each person's own frame. x and y come first, for speed."""

    logits: Tensor
    """(N, W)."""
    means: Tensor
    """(2, N, W, T)."""
    tubes: Tensor
    """(N, W, MOST_MODES, TUBE_KNOTS, 3) for when 1, 2, ... ways are used; see `tube_shapes`."""
    guesses: Tensor
    """(2, N, modes - 1, T) further paths without the robot, which have neither probabilities nor tubes."""
    shifts: Tensor
    """(2, P, T) how far the likeliest ways of the first P people move with the nudges."""


class WaysNetwork(nn.ModuleDict):
    def __init__(self, spec: WaysSpec, dropout: float = 0.0) -> None:
        super().__init__({name: nn.Linear(size[1], size[0]) for name, size in spec.layer_shapes().items()})
        self.spec = spec
        self._dropout = dropout
        steps = spec.future_steps
        self._response, self._basis, self._usual = (
            torch.tensor(block.T.copy(), dtype=torch.float32)
            for block in (spec.response(), spec.tube_basis(), spec.usual_width())
        )
        self._integral = spec.step * torch.ones(steps, steps).triu()
        self._midway = (torch.eye(steps) + torch.eye(steps + 1)[1:, :-1]) / 2
        with torch.no_grad():  # so that the untrained network predicts about constant velocity
            for name, parameter in self.named_parameters():
                parameter.mul_(0.1 if name.startswith(_HEADS) else 1.0)
            self.get_parameter("guesses.bias").copy_(
                0.2 * torch.randn(spec.modes - 1, 2).repeat(1, steps).flatten()
            )

    def forward(self, inputs: WayInputs, nudges: Tensor = _NO_NUDGES) -> WayOutputs:
        """`nudges` (P, T + 1, 2) are added to, and taken from, the robot's path for the first P people."""
        spec = self.spec
        context = self._encode(inputs)
        changes, gains, tubes = (
            self["ways"](context).unflatten(1, (len(WAYS), -1)).split(spec.way_outputs, -1)
        )
        alone = self._paths(inputs, changes)
        logits = self["odds"](context)
        rows = torch.arange(len(nudges))
        likeliest = rows[:, None], logits[rows].argmax(-1, keepdim=True)
        plus, minus = (
            self._reaction(alone.detach()[:, *likeliest], gains[likeliest], inputs.ego[rows] + side * nudges)
            for side in (1, -1)
        )
        return WayOutputs(
            logits,
            alone + self._reaction(alone, gains, inputs.ego),
            tubes.unflatten(-1, (MOST_MODES, TUBE_KNOTS, 3)),
            self._paths(inputs, self["guesses"](context).unflatten(1, (spec.modes - 1, -1))),
            (plus - minus)[:, :, 0] / 2,
        )

    def tube_shapes(self, knots: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """From knots (..., TUBE_KNOTS, 3), the logs of both half-widths, and their angle (..., T)."""
        along, across, angle = knots.movedim(-1, 0).contiguous() @ self._basis
        return along + self._usual.log(), across + self._usual.log(), MOST_SKEW * angle.tanh()

    def _encode(self, inputs: WayInputs) -> Tensor:
        others = self["neighbour_out"](self["neighbour_in"](inputs.social).relu()).relu()
        social = (others * inputs.present[..., None]).sum(1) / 2
        near = 2 / (1 + inputs.ranges) - 2 / (1 + RAY_REACH)
        far = 1 - inputs.ranges / RAY_REACH
        hidden = self["entry"](torch.cat([inputs.own, near, far, social], dim=-1))
        for index in range(self.spec.blocks):
            inner = nn.functional.dropout(
                self[f"block_{index}_in"](hidden.relu()).relu(), self._dropout, self.training
            )
            hidden = hidden + self[f"block_{index}_out"](inner)
        return hidden.relu()

    def _paths(self, inputs: WayInputs, changes: Tensor) -> Tensor:
        """Positions (2, N, M, T), from how each step's velocity differs from the present one (N, M, 2 T)."""
        velocities = (
            changes.unflatten(-1, (-1, 2)).movedim(-1, 0).contiguous() + inputs.velocity.T[..., None, None]
        )
        return velocities @ self._integral

    def _reaction(self, alone: Tensor, gains: Tensor, ego: Tensor) -> Tensor:
        """Displacements (2, N, W, T) from gains (N, W, 4 S) on the radial features of S ranges."""
        near = (ego[:, 0].abs().amax(-1) < _OUT_OF_SIGHT).nonzero()[:, 0]
        robot = ((ego[near, 1:] + ego[near, :-1]) / 2).permute(2, 0, 1)
        x, y = alone[:, near] @ self._midway - robot[:, :, None]
        scales = alone.new_tensor(EGO_SCALES)[:, None, None, None] ** 2
        inverse = torch.rsqrt(x * x + y * y + scales)
        size = 2 * scales * inverse * inverse * inverse
        of_x, of_y = gains[near].unflatten(-1, (-1, 2, 2)).permute(3, 4, 2, 0, 1)[..., None]
        push = (size * (of_x * x + of_y * y)).sum(1)
        return torch.zeros_like(alone).index_copy(1, near, push @ self._response)
