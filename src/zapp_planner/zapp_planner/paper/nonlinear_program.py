"""The paper's program, as the callbacks of a nonlinear solver."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_planner.mpc.problem import Problem
from zapp_planner.mpc.solvers.quadratic_program import variable_numbers
from zapp_planner.paper.halfspaces import separations

_EFFORT_WEIGHT = 0.02
"""The cost of a control's square, relative to that of the final position's distance from the goal."""


class NonlinearProgram:
    """The callbacks that cyipopt asks for. The variables are the controls, shared over the consensus window.

    There is one collision zonotope for each tube, branch and half step (or knot, in discrete time). Its
    centre and its sweep generators are affine in the variables: arrays (..., 1 + variables).
    """

    def __init__(self, problem: Problem, lower: Array, upper: Array) -> None:
        """`lower` and `upper` (T, 2) bound the controls. A constraint that they cannot break is left out."""
        settings = problem.settings
        robot = problem.robot
        steps = settings.horizon_steps
        self.variables = variable_numbers(len(problem.weights), steps, settings.consensus_steps)
        self.bounds = self.spread(lower), self.spread(upper)
        controls = np.eye(self.variables.max() + 2)[self.variables + 1].reshape(
            len(self.variables), steps, 2, -1
        )
        knots = np.arange(steps + 1)[:, None]
        paths = np.einsum(
            "kt,btxv->bkxv", np.maximum(knots - np.arange(steps) - 0.5, 0.0) * robot.step**2, controls
        )
        paths[..., 0] = problem.start[:2] + robot.step * knots * problem.start[3:]
        self._cost = _quadratic_cost(problem, paths[:, -1], controls)

        moving, generators, margins = _collision_zonotopes(problem, paths)
        live = _least_separations(moving, generators, *self.bounds) < margins
        self._moving = moving[live]
        self._generators = generators[live]
        margins = margins[live]
        self._speeds = np.unique(
            robot.step * controls[..., 1:].cumsum(axis=1).reshape(-1, paths.shape[-1] - 1), axis=0
        )
        first = np.where(self._speeds[:, 0] > 0, problem.start[3], problem.start[4])
        self.lower = np.concatenate([margins, np.minimum(-robot.speed - first, 0.0)])
        self.upper = np.concatenate([np.full(len(margins), 1e20), np.maximum(robot.speed - first, 0.0)])
        self._nonzero = np.nonzero(np.concatenate([self._moving[..., 1:].any(axis=(1, 2)), self._speeds]))
        self._curved = np.nonzero(np.tril(self._cost[1:, 1:]))

    def spread(self, controls: Array) -> Array:
        """The variables that give every branch the controls (T, 2)."""
        values = np.zeros(self.variables.max() + 1)
        values[self.variables] = controls.ravel()
        return values

    def objective(self, values: Array) -> float:
        return float(np.append(1.0, values) @ _evaluate(self._cost, values))

    def gradient(self, values: Array) -> Array:
        return 2 * _evaluate(self._cost[1:], values)

    def hessianstructure(self) -> tuple[np.ndarray, ...]:
        return self._curved

    def hessian(self, _values: Array, _multipliers: Array, factor: float) -> Array:
        """The objective's alone: the constraints are nearly linear between their kinks."""
        return 2 * factor * self._cost[1:, 1:][self._curved]

    def constraints(self, values: Array) -> Array:
        gaps, _ = separations(_evaluate(self._moving, values), self._generators)
        return np.concatenate([gaps, self._speeds @ values])

    def jacobianstructure(self) -> tuple[np.ndarray, ...]:
        return self._nonzero

    def jacobian(self, values: Array) -> Array:
        _, local = separations(_evaluate(self._moving, values), self._generators)
        slopes = np.einsum("csx,csxv->cv", local, self._moving)[:, 1:]
        return np.concatenate([slopes, self._speeds])[self._nonzero]

    def violation(self, values: Array) -> float:
        """By how much the worst constraint is missed, m or m/s; 0 if none is."""
        found = self.constraints(values)
        return float(np.maximum(self.lower - found, found - self.upper).max(initial=0.0))


def _evaluate(affine: Array, variables: Array) -> Array:
    return (affine.reshape(-1, affine.shape[-1]) @ np.append(1.0, variables)).reshape(affine.shape[:-1])


def _quadratic_cost(problem: Problem, ends: Array, controls: Array) -> Array:
    """The symmetric Q of the cost (1, x) Q (1, x), from each branch's affine end (B, 2, .) and controls."""
    missed = ends.copy()
    missed[..., 0] -= problem.goal
    efforts = math.sqrt(_EFFORT_WEIGHT) * controls.reshape(len(ends), -1, ends.shape[-1])
    residuals = np.concatenate([missed, efforts], axis=1) * np.sqrt(problem.weights)[:, None, None]
    rows = residuals.reshape(-1, ends.shape[-1])
    return rows.T @ rows


def _least_separations(moving: Array, generators: Array, lower: Array, upper: Array) -> Array:
    """(C) a lower bound on each separation, over all variables between `lower` and `upper`."""
    middle = _evaluate(moving, (lower + upper) / 2)
    play = np.linalg.norm(np.abs(moving[..., 1:]) @ ((upper - lower) / 2), axis=-1).sum(axis=1)
    unswept, _ = separations(middle[:, :1].copy(), generators)
    return unswept - np.linalg.norm(middle[:, 1:], axis=-1).sum(axis=1) - play


def _collision_zonotopes(problem: Problem, paths: Array) -> tuple[Array, Array, Array]:
    """For C constraints: the affine offset and sweep generators (C, 1 or 3, 2, .), the other generators
    (C, G, 2), and the margins (C). `paths` (B, K, 2, .) are the robot's affine positions."""
    people = problem.people
    obstacles = problem.obstacles
    chosen = problem.considered_people()
    robot = problem.robot
    settings = problem.settings
    split = len(chosen)
    count = split + len(obstacles.radii)
    order = max(people.generators.shape[3], obstacles.generators.shape[3])
    centers = np.zeros((count, *paths.shape))
    generators = np.zeros((count, *paths.shape[:2], order, 2))
    centers[:split, ..., 0] = people.centers[chosen]
    centers[split:, ..., 0] = obstacles.centers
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
        moving = offsets[:, :, 1:, None]
        generators = generators[:, :, 1:]
    radii = np.concatenate(
        [people.radii[chosen] + settings.agent_margin, obstacles.radii + settings.obstacle_margin]
    )
    body = robot.radius + math.hypot(robot.half_length, robot.half_width)
    margins = np.repeat(radii + body, moving.shape[1] * moving.shape[2])
    return moving.reshape(-1, *moving.shape[3:]), generators.reshape(-1, order, 2), margins
