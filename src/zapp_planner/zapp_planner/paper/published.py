"""The paper's solver: a few IPOPT iterations from the last plan."""

import math

import cyipopt
import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import SolverError
from zapp_planner.mpc.dynamics.motion import rollout
from zapp_planner.mpc.problem import INFEASIBLE, Problem, Solution
from zapp_planner.mpc.solvers.solver import Solver
from zapp_planner.paper.halfspaces import separations
from zapp_planner.paper.nonlinear_program import NonlinearProgram

PERTURBATION = 3.0
"""The bound, in m/s^2, on a control's departure from the nominal one."""

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "mu_strategy": "adaptive",
}
_STATUSES = {0: "solved", 1: "solved", -1: "iteration limit"}

_TOLERANCE = 1e-4
"""An answer that misses a constraint by more than this, m or m/s, is infeasible. It is IPOPT's default."""


class Published(Solver):
    """Optimises perturbations of a nominal control that heads straight for the goal."""

    trust = math.inf

    def __init__(self) -> None:
        separations(np.zeros((0, 1, 2)), np.zeros((0, 1, 2)))  # loads the kernel

    def solve(self, problem: Problem, guess: Array | None) -> Solution:
        settings = problem.settings
        robot = problem.robot
        nominal = straight_controls(problem, problem.start)
        program = NonlinearProgram(
            problem,
            np.maximum(nominal - PERTURBATION, -robot.acceleration),
            np.minimum(nominal + PERTURBATION, robot.acceleration),
        )
        lower, upper = program.bounds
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
        status = _STATUSES.get(info["status"], "not converged")
        if program.violation(found) > _TOLERANCE:
            status = INFEASIBLE
        return Solution(controls, rollout(robot, problem.start, controls), status)

    def nominal_path(self, problem: Problem, solution: Solution, period: float) -> Array:
        driven = solution.states[0, : round(period / problem.robot.step) + 1]
        onward = rollout(problem.robot, driven[-1].copy(), straight_controls(problem, driven[-1])[None])
        return np.concatenate([driven[:, :2], onward[0, 1:-1, :2]])


def straight_controls(problem: Problem, state: Array) -> Array:
    """Controls (T, 2) that head for the goal at full speed, blind to everything in the way."""
    robot = problem.robot
    way = problem.goal - state[:2]
    wanted = robot.speed * way / max(np.abs(way).max(), 1e-9) - state[3:]
    allowed = robot.acceleration * robot.step * np.arange(problem.settings.horizon_steps + 1)[:, None]
    return np.diff(np.clip(wanted, -allowed, allowed), axis=0) / robot.step
