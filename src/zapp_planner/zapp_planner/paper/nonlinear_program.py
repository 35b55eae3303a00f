"""The paper's program, with its non-smooth zonotope constraints differentiated by torch."""

import math

import numpy as np
import torch
from torch import Tensor

from zapp_core.arrays import Array
from zapp_planner.mpc.problem import Problem
from zapp_planner.mpc.solvers.quadratic_program import variable_numbers

_EFFORT_WEIGHT = 0.02
"""The cost of a control's square, relative to that of the final position's distance from the goal."""


def outside(offsets: Tensor, generators: Tensor) -> Tensor:
    """max(A x - b) for points (..., 2) measured from the centres of zonotopes with generators (..., G, 2)."""
    across = torch.stack([-generators[..., 1], generators[..., 0]], dim=-1)
    squared = across.square().sum(-1, keepdim=True)
    normals = across * torch.rsqrt(squared.clamp(min=1e-18))
    support = (normals @ generators.transpose(-1, -2)).abs().sum(-1)
    beyond = (normals * offsets[..., None, :]).sum(-1).abs() - support
    return torch.where(squared[..., 0] > 1e-18, beyond, -1e3).amax(-1)


class NonlinearProgram:
    """The callbacks that cyipopt asks for. The variables are the controls, shared over the consensus window.

    There is one collision zonotope for each tube, branch and half step (or knot, in discrete time). Its
    centre and its sweep generators are affine in the variables, and each constraint depends on one zonotope
    alone, so a single backward pass yields the whole Jacobian. Affine values are arrays (..., 1 + variables).
    """

    def __init__(self, problem: Problem) -> None:
        settings, robot = problem.settings, problem.robot
        steps = settings.horizon_steps
        self._problem, self.variables = (
            problem,
            variable_numbers(len(problem.weights), steps, settings.consensus_steps),
        )
        controls = np.eye(self.variables.max() + 2)[self.variables + 1].reshape(
            len(self.variables), steps, 2, -1
        )
        knots = np.arange(steps + 1)[:, None]
        paths = np.einsum(
            "kt,btxv->bkxv", np.maximum(knots - np.arange(steps) - 0.5, 0.0) * robot.step**2, controls
        )
        paths[..., 0] = problem.start[:2] + robot.step * knots * problem.start[3:]
        self._ends = torch.tensor(paths[:, -1])

        moving, generators, margins = _collision_zonotopes(problem, paths)
        self._moving, self._generators = torch.tensor(moving), torch.tensor(generators)
        self._speeds = np.unique(
            robot.step * controls[..., 1:].cumsum(axis=1).reshape(-1, paths.shape[-1] - 1), axis=0
        )
        first = np.where(self._speeds[:, 0] > 0, problem.start[3], problem.start[4])
        self.lower = np.concatenate([margins, np.minimum(-robot.speed - first, 0.0)])
        self.upper = np.concatenate([np.full(len(margins), 1e20), np.maximum(robot.speed - first, 0.0)])
        self._nonzero = np.nonzero(np.concatenate([moving[..., 1:].any(axis=(1, 2)), self._speeds]))

    def spread(self, controls: Array) -> Array:
        """The variables that give every branch the controls (T, 2)."""
        values = np.zeros(self.variables.max() + 1)
        values[self.variables] = controls.ravel()
        return values

    def objective(self, values: Array) -> float:
        return float(self._cost(torch.from_numpy(values)))

    def gradient(self, values: Array) -> Array:
        variables = torch.tensor(values, requires_grad=True)
        return torch.autograd.grad(self._cost(variables), variables)[0].numpy()

    def constraints(self, values: Array) -> Array:
        separations = self._separations(_evaluate(self._moving, torch.from_numpy(values)))
        return np.concatenate([separations.numpy(), self._speeds @ values])

    def jacobianstructure(self) -> tuple[np.ndarray, ...]:
        return self._nonzero

    def jacobian(self, values: Array) -> Array:
        moving = _evaluate(self._moving, torch.from_numpy(values)).requires_grad_()
        (local,) = torch.autograd.grad(self._separations(moving).sum(), moving)
        slopes = (local.flatten(1)[:, None] @ self._moving.flatten(1, 2))[:, 0, 1:]
        return np.concatenate([slopes.numpy(), self._speeds])[self._nonzero]

    def _separations(self, moving: Tensor) -> Tensor:
        return outside(moving[:, 0], torch.cat([self._generators, moving[:, 1:]], dim=1))

    def _cost(self, variables: Tensor) -> Tensor:
        problem = self._problem
        missed = (_evaluate(self._ends, variables) - torch.tensor(problem.goal)).square().sum(-1)
        effort = variables[torch.from_numpy(self.variables)].square().sum(-1)
        return torch.tensor(problem.weights) @ (missed + _EFFORT_WEIGHT * effort)


def _evaluate(affine: Tensor, variables: Tensor) -> Tensor:
    return affine @ torch.cat([variables.new_ones(1), variables])


def _collision_zonotopes(problem: Problem, paths: Array) -> tuple[Array, Array, Array]:
    """For C constraints: the affine offset and sweep generators (C, 1 or 3, 2, .), the other generators
    (C, G, 2), and the margins (C). `paths` (B, K, 2, .) are the robot's affine positions."""
    people, obstacles, chosen = problem.people, problem.obstacles, problem.considered_people()
    robot, settings, split = problem.robot, problem.settings, len(chosen)
    count, order = (
        split + len(obstacles.radii),
        max(people.generators.shape[3], obstacles.generators.shape[3]),
    )
    centers, generators = np.zeros((count, *paths.shape)), np.zeros((count, *paths.shape[:2], order, 2))
    centers[:split, ..., 0], centers[split:, ..., 0] = people.centers[chosen], obstacles.centers
    generators[:split, ..., : people.generators.shape[3], :] = people.generators[chosen]
    generators[split:, ..., : obstacles.generators.shape[3], :] = obstacles.generators
    if len(problem.reaction.jacobians):
        departure = paths.copy()
        departure[..., 0] -= problem.reaction.nominal
        shift = problem.reaction.jacobians[chosen] @ departure.reshape(len(paths), -1, paths.shape[-1])
        centers[:split] += shift.reshape(split, *paths.shape)

    offsets = paths - centers
    if settings.continuous_time:
        theirs = np.diff(centers, axis=2) / 4
        ours = np.broadcast_to(np.diff(paths, axis=1) / 4, theirs.shape)
        halves = (offsets[:, :, :-1] + ours - theirs, offsets[:, :, 1:] - ours + theirs)
        moving = np.concatenate([np.stack([half, ours, theirs], axis=3) for half in halves], axis=2)
        generators = np.concatenate([generators[:, :, :-1], generators[:, :, 1:]], axis=2)
    else:
        moving, generators = offsets[:, :, 1:, None], generators[:, :, 1:]
    radii = np.concatenate(
        [people.radii[chosen] + settings.agent_margin, obstacles.radii + settings.obstacle_margin]
    )
    body = robot.radius + math.hypot(robot.half_length, robot.half_width)
    margins = np.repeat(radii + body, moving.shape[1] * moving.shape[2])
    return moving.reshape(-1, *moving.shape[3:]), generators.reshape(-1, order, 2), margins
