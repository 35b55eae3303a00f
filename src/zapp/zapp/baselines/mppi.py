"""Model predictive path integral control, through pytorch-mppi, against constant-velocity people."""

from dataclasses import dataclass

import numpy as np
import torch
from pytorch_mppi import MPPI
from torch import Tensor

from zapp.baselines.baseline import Baseline
from zapp.baselines.static_world import ROUTE_SPACING
from zapp_core.config.settings import Settings
from zapp_core.robots import Velocity
from zapp_core.tracking.history import History
from zapp_core.types.state import RobotState

_NEAREST = 10
_CONTACT_COST = 100.0

_OBSTACLE_MARGIN, _WALL_MARGIN = 0.15, 0.1
"""The gap to keep from obstacles in the open, and on a route, where doors leave no more, m."""

_OFF_ROUTE_COST = 0.7
"""A metre beside the route costs as much as this many still to go along it."""

_BACKWARD_COST = 2.0
"""Facing against the route costs as much as this many metres, or a slow reverse would never turn round."""


@dataclass(frozen=True)
class MppiTuning:
    """`noise` is a share of the acceleration limit.

    The margin, in metres, grows by `growth` each second ahead.
    """

    steps: int
    noise: float
    temperature: float
    margin: float
    growth: float
    samples: int = 400


AMONG_SQUARES = MppiTuning(steps=16, noise=0.7, temperature=0.3, margin=0.15, growth=0.2)
AMONG_PEOPLE = MppiTuning(steps=16, noise=0.7, temperature=0.3, margin=0.1, growth=0.0)


class Mppi(Baseline):
    """The state is (x, y, yaw, v1, v2), measured from the robot. Controls are shares of its limits."""

    def __init__(self, settings: Settings, seed: int, tuning: MppiTuning | None = None) -> None:
        super().__init__(settings)
        torch.set_num_threads(1)
        torch.manual_seed(seed)
        robot = settings.robot
        self._squares = settings.people.shape == "box"
        self._tuning = tuning = tuning or (AMONG_SQUARES if self._squares else AMONG_PEOPLE)
        self._wheels = not self.model.omnidirectional
        second = robot.max_turn_acceleration if self._wheels else robot.max_acceleration
        self._change = self.period * torch.tensor([robot.max_acceleration, second])
        self._high = torch.tensor([robot.max_speed, robot.max_turn_rate if self._wheels else robot.max_speed])
        self._low = (
            -torch.tensor([robot.max_reverse_speed, robot.max_turn_rate]) if self._wheels else -self._high
        )
        self._times = self.period * torch.arange(1, tuning.steps + 1)
        free = torch.zeros(tuning.samples)
        self._mppi = MPPI(
            self._move,
            lambda state, action: free,
            5,
            tuning.noise**2 * torch.eye(2),
            num_samples=tuning.samples,
            horizon=tuning.steps,
            terminal_state_cost=self._cost,
            lambda_=tuning.temperature,
            u_max=torch.ones(2),
            U_init=torch.zeros(tuning.steps, 2),
        )

    def decide(self, state: RobotState, people: History) -> Velocity:
        here = np.array(state.pose[:2])
        velocity = self.model.velocity(state.twist, state.pose[2])
        moving = (velocity[0], velocity[2 if self._wheels else 1])
        paths = people.positions - here + self._times.numpy()[:, None] * people.velocities
        cruise = self._times.numpy()[:, None] * self.toward_goal(state) / 1.5
        nearest = np.argsort(np.linalg.norm(paths - cruise, axis=-1).min(axis=1))[:_NEAREST]
        normals, offsets = self.obstacles.halfspaces()
        self._people, self._halves, self._normals, self._offsets, self._target = (
            torch.tensor(block, dtype=torch.float32)
            for block in (
                paths[nearest],
                people.sizes[nearest] / 2,
                normals,
                offsets - normals @ here,
                self.goal - here,
            )
        )
        self._route = None if self.route is None else torch.tensor(self.route - here, dtype=torch.float32)
        start = torch.tensor([0.0, 0.0, state.pose[2], *moving], dtype=torch.float32)
        first, second = self._move(start[None], self._mppi.command(start)[None])[0, 3:].tolist()
        return (first, 0.0, second) if self._wheels else (first, second, 0.0)

    def _move(self, state: Tensor, action: Tensor) -> Tensor:
        if self._wheels or self.settings.robot.limits_per_axis:
            velocity = torch.clamp(state[:, 3:] + action * self._change, self._low, self._high)
        else:
            velocity = state[:, 3:] + action / action.norm(dim=1, keepdim=True).clamp(min=1) * self._change
            velocity = velocity / (velocity.norm(dim=1, keepdim=True) / self._high[0]).clamp(min=1)
        travel = (state[:, 3:] + velocity) * (self.period / 2)
        yaw = state[:, 2:3]
        if self._wheels:
            heading = yaw + travel[:, 1:] / 2
            yaw = yaw + travel[:, 1:]
            travel = travel[:, :1] * torch.cat([heading.cos(), heading.sin()], dim=1)
        return torch.cat([state[:, :2] + travel, yaw, velocity], dim=1)

    def _cost(self, states: Tensor, actions: Tensor) -> Tensor:
        path = states[0, :, :, :2]
        radius = self.model.outer_radius
        dx, dy = (path[:, None, :, axis] - self._people[..., axis] for axis in (0, 1))
        if self._squares:
            gaps = torch.maximum(dx.abs() - self._halves[:, :1], dy.abs() - self._halves[:, 1:]) - radius
        else:
            gaps = (dx * dx + dy * dy).sqrt() - self._halves.amax(dim=1, keepdim=True) - radius
        margin = self._tuning.margin + self._tuning.growth * self._times
        danger = ((margin - gaps).relu() / margin).square().sum(1) / (1 + self._times**2)
        if len(self._offsets):
            beyond = (
                torch.einsum("ktx,ofx->ofkt", path, self._normals) - self._offsets[..., None, None]
            ).amax(1)
            if self._route is None:
                depth = (_OBSTACLE_MARGIN + radius - beyond).relu() / _OBSTACLE_MARGIN
                danger = danger + depth.square().sum(0)
            else:  # a wall is many overlapping boxes, of which only the nearest counts
                danger = danger + ((_WALL_MARGIN + radius - beyond.amin(0)).relu() / _WALL_MARGIN).square()
        return (self._to_go(path, states[0, :, :, 2]) + _CONTACT_COST * self.period * danger).sum(1)[None]

    def _to_go(self, path: Tensor, yaws: Tensor) -> Tensor:
        """The way (K, T) still to go from positions (K, T, 2): along the route, or straight to the goal."""
        if self._route is None:
            return (path - self._target).norm(dim=-1)
        beside, nearest = torch.cdist(path, self._route[None]).min(dim=-1)
        to_go = ROUTE_SPACING * (len(self._route) - 1 - nearest) + _OFF_ROUTE_COST * beside
        if not self._wheels:
            return to_go
        dx, dy = self._route.diff(dim=0)[nearest.clamp(max=len(self._route) - 2)].unbind(-1)
        return to_go + _BACKWARD_COST * ((yaws - torch.atan2(dy, dx)) / 2).sin() ** 4
