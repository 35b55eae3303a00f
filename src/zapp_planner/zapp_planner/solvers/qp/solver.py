"""Polish a few guesses, and keep the best."""

import time

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import SolverError
from zapp_planner.problem import Problem, Solution
from zapp_planner.solvers.qp.program import Iterate, Program
from zapp_planner.solvers.solver import Solver

_DISTINCT = 0.35
"""A guess is worth polishing only if, somewhere, it is this far, in metres, from every plan tried."""

_BLOCKED = 0.3
"""An intrusion that costs more than this calls for further guesses."""

_CONVERGED = 0.02
_SHORTLIST = 40


class SequentialQp(Solver):
    """Polishes the previous plan and the best other manoeuvre, and further ones only while it is blocked."""

    trust = 0.4

    def solve(self, problem: Problem, guess: Array | None) -> Solution:
        deadline = time.perf_counter() + problem.settings.time_limit
        program = Program(problem)
        controls, paths = (block[:_SHORTLIST] for block in program.guesses())
        untried = np.ones(len(paths), dtype=bool)
        best: Iterate | None = None
        for start in range(problem.settings.starts):
            if start > 0 or guess is None:
                if not untried.any() or (start > 1 and best and best.intrusion < _BLOCKED):
                    break
                chosen = int(untried.argmax())
                guess = controls[chosen]
                untried &= _differs(paths, paths[chosen])
            result = self._polish(program, guess, problem.settings.iterations, deadline)
            if result is not None:
                untried &= _differs(paths, result.states[0, :, :2])
                best = result if best is None or result.cost < best.cost else best
        late = time.perf_counter() > deadline
        if best is None:
            raise SolverError(
                f"no plan within {problem.settings.time_limit:g} s" if late else "every QP failed"
            )
        return Solution(best.controls, best.states, "cut short" if late else "solved")

    def nominal_path(self, problem: Problem, solution: Solution, period: float) -> Array:
        return solution.states[0, :-1, :2]

    def _polish(self, program: Program, guess: Array, iterations: int, deadline: float) -> Iterate | None:
        """The cheapest iterate on the way from a guess; None when not one QP was solved."""
        current = program.evaluate(np.repeat(guess[None], program.branches, axis=0))
        best = None
        for _ in range(iterations):
            remaining = deadline - time.perf_counter()
            change = program.direction(current, remaining) if remaining > 0 else None
            if change is None:
                break
            best = best or current
            current = program.evaluate(current.controls + change)
            best = current if current.cost < best.cost else best
            if np.abs(change).max() < _CONVERGED:
                break
        return best


def _differs(paths: Array, path: Array) -> np.ndarray:
    return np.abs(paths[:, :-1] - path[:-1]).max(axis=(1, 2)) > _DISTINCT
