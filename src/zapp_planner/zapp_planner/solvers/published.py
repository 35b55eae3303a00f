"""The paper's program: non-smooth zonotope constraints, differentiated by torch and solved by IPOPT."""

import math

import cyipopt
import numpy as np
import torch
from torch import Tensor

from zapp_core.arrays import Array
from zapp_core.errors import SolverError
from zapp_planner.problem import Problem, Solution
from zapp_planner.solvers.qp.dynamics import rollout
from zapp_planner.solvers.qp.program import variable_numbers
from zapp_planner.solvers.solver import Solver

PERTURBATION = 3.0
"""The bound, in m/s^2, on a control's departure from the nominal one."""

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "hessian_approximation": "limited-memory",
    "mu_strategy": "adaptive",
}
_CONVERGED, _OUT_OF_ITERATIONS = (0, 1), -1


class Published(Solver):
    """Optimises perturbations of a nominal control that heads straight for the goal."""

    trust = math.inf

    def __init__(self) -> None:
        torch.set_num_threads(1)

    def solve(self, problem: Problem, guess: Array | None) -> Solution:
        settings, robot = problem.settings, problem.robot
        nominal = straight_controls(problem, problem.start)
        program = NonlinearProgram(problem)
        lower = program.spread(np.maximum(nominal - PERTURBATION, -robot.acceleration))
        upper = program.spread(np.minimum(nominal + PERTURBATION, robot.acceleration))
        ipopt = cyipopt.Problem(
            len(lower), len(program.lower), program, lower, upper, program.lower, program.upper
        )
        for name, value in (
            _OPTIONS | {"max_iter": settings.iterations, "max_wall_time": settings.time_limit}
        ).items():
            ipopt.add_option(name, value)
        found, info = ipopt.solve(np.clip(program.spread(nominal if guess is None else guess), lower, upper))
        if not np.isfinite(found).all():
            raise SolverError(f"IPOPT: {info['status_msg'].decode()}")
        controls = found[program.variables].reshape(len(problem.weights), -1, 2)
        status = {**dict.fromkeys(_CONVERGED, "solved"), _OUT_OF_ITERATIONS: "iteration limit"}
        return Solution(
            controls, rollout(robot, problem.start, controls), status.get(info["status"], "not converged")
        )

    def nominal_path(self, problem: Problem, solution: Solution, period: float) -> Array:
        driven = solution.states[0, : round(period / problem.robot.step) + 1]
        onward = rollout(problem.robot, driven[-1].copy(), straight_controls(problem, driven[-1])[None])
        return np.concatenate([driven[:, :2], onward[0, 1:-1, :2]])


def straight_controls(problem: Problem, state: Array) -> Array:
    """Controls (T, 2) that head for the goal at full speed, blind to everything in the way."""
    robot, way = problem.robot, problem.goal - state[:2]
    wanted = robot.speed * way / max(np.abs(way).max(), 1e-9) - state[3:]
    allowed = robot.acceleration * robot.step * np.arange(problem.settings.horizon_steps + 1)[:, None]
    return np.diff(np.clip(wanted, -allowed, allowed), axis=0) / robot.step


def outside(offsets: Tensor, generators: Tensor) -> Tensor:
    """max(A x - b) for points (..., 2) measured from the centres of zonotopes with generators (..., G, 2)."""
    across = torch.stack([-generators[..., 1], generators[..., 0]], dim=-1)
    squared = across.square().sum(-1, keepdim=True)
    normals = across * torch.rsqrt(squared.clamp(min=1e-18))
    beyond = (normals * offsets[..., None, :]).sum(-1).abs() - (
        normals @ generators.transpose(-1, -2)
    ).abs().sum(-1)
    return torch.where(squared[..., 0] > 1e-18, beyond, -1e3).amax(-1)


class NonlinearProgram:
    """The callbacks that cyipopt asks for. The variables are the controls, shared over the consensus window."""

    def __init__(self, problem: Problem) -> None:
        settings, robot, branches = problem.settings, problem.robot, len(problem.weights)
        self._problem, steps = problem, settings.horizon_steps
        self.variables = variable_numbers(branches, steps, settings.consensus_steps)
        knots = np.arange(steps + 1)[:, None]
        self._lever = torch.tensor(np.maximum(knots - np.arange(steps) - 0.5, 0.0) * robot.step**2)
        self._coasting = torch.tensor(problem.start[:2] + robot.step * knots * problem.start[3:])

        people, obstacles, chosen = problem.people, problem.obstacles, problem.considered_people()
        count, order = (
            len(chosen) + len(obstacles.radii),
            max(people.generators.shape[3], obstacles.generators.shape[3]),
        )
        centers, generators = (
            np.zeros((count, branches, steps + 1, 2)),
            np.zeros((count, branches, steps + 1, order, 2)),
        )
        jacobians = np.zeros((count, branches, 2 * steps + 2, 2 * steps + 2))
        split = len(chosen)
        centers[:split], centers[split:] = people.centers[chosen], obstacles.centers
        generators[:split, ..., : people.generators.shape[3], :] = people.generators[chosen]
        generators[split:, ..., : obstacles.generators.shape[3], :] = obstacles.generators
        if len(problem.reaction.jacobians):
            jacobians[:split] = problem.reaction.jacobians[chosen]
        self._centers, self._generators = torch.tensor(centers), torch.tensor(generators)
        self._jacobians = torch.tensor(jacobians) if jacobians.any() else None
        self._nominal = torch.tensor(problem.reaction.nominal)

        margins = np.concatenate(
            [people.radii[chosen] + settings.agent_margin, obstacles.radii + settings.obstacle_margin]
        )
        margins = np.repeat(
            margins + robot.radius + math.hypot(robot.half_length, robot.half_width), self._rows_each
        )
        selection = np.eye(self.variables.max() + 1)[self.variables].reshape(branches, steps, 2, -1)
        self._speed_rows = np.unique(
            robot.step * selection.cumsum(axis=1).reshape(branches * steps * 2, -1), axis=0
        )
        speeds = np.where(self._speed_rows[:, 0] > 0, problem.start[3], problem.start[4])
        self.lower = np.concatenate([margins, np.minimum(-robot.speed - speeds, 0.0)])
        self.upper = np.concatenate([np.full(len(margins), 1e20), np.maximum(robot.speed - speeds, 0.0)])

    @property
    def _rows_each(self) -> int:
        settings = self._problem.settings
        return len(self.variables) * settings.horizon_steps * (2 if settings.continuous_time else 1)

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
        return np.concatenate(
            [self._separations(torch.from_numpy(values)).numpy(), self._speed_rows @ values]
        )

    def jacobian(self, values: Array) -> Array:
        slopes = torch.func.jacfwd(self._separations)(torch.from_numpy(values)).numpy()
        return np.concatenate([slopes, self._speed_rows]).ravel()

    def _paths(self, variables: Tensor) -> tuple[Tensor, Tensor]:
        controls = variables[self.variables.ravel()].reshape(len(self.variables), -1, 2)
        return controls, self._coasting + self._lever @ controls

    def _cost(self, variables: Tensor) -> Tensor:
        problem, (controls, paths) = self._problem, self._paths(variables)
        missed = (paths[:, -1] - torch.tensor(problem.goal)).square().sum(-1)
        return torch.tensor(problem.weights) @ (
            missed + problem.settings.effort_weight * controls.square().sum((1, 2))
        )

    def _separations(self, variables: Tensor) -> Tensor:
        """How far the robot is outside each collision zonotope: for each half of each step, or at each knot."""
        paths, centers, generators = self._paths(variables)[1], self._centers, self._generators
        if self._jacobians is not None:
            centers = centers + (self._jacobians @ (paths - self._nominal).flatten(1)[..., None]).reshape(
                centers.shape
            )
        offsets = paths - centers
        if not self._problem.settings.continuous_time:
            return outside(offsets[:, :, 1:], generators[:, :, 1:]).flatten()
        theirs = centers.diff(dim=2) / 4
        ours = (paths.diff(dim=1) / 4).expand_as(theirs)
        sweeps = torch.stack([ours, theirs], dim=-2).repeat(1, 1, 2, 1, 1)
        halves = torch.cat([offsets[:, :, :-1] + (ours - theirs), offsets[:, :, 1:] - (ours - theirs)], dim=2)
        ends = torch.cat([generators[:, :, :-1], generators[:, :, 1:]], dim=2)
        return outside(halves, torch.cat([ends, sweeps], dim=-2)).flatten()
