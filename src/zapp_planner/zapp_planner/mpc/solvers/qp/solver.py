"""Polish a few guesses, and keep the best."""

import math
import time
from collections.abc import Iterator

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import SolverError
from zapp_planner.mpc.problem import Problem, Solution
from zapp_planner.mpc.solvers.qp.costs import BREACH_COST
from zapp_planner.mpc.solvers.qp.program import Iterate, Program
from zapp_planner.mpc.solvers.solver import Solver
from zapp_planner.mpc.states import braking_controls

_DISTINCT = 0.35
"""A guess is worth polishing only if, somewhere, it is this far, in metres, from every plan tried."""

_UNHINDERED, _GRAZING, _BLOCKED = 1e-4, 0.05, 0.3
"""Intrusion costs: of a plan that nothing is in the way of, that brushes a margin, and that is held up."""

_KEEPING_UP = 0.5
"""A plan keeps up when it gets this share as far as the reference."""

_PROMISE = 2.5
"""A manoeuvre is worth polishing only if it costs at most this many times as much as the first result."""

_CONVERGED, _LEAST_GAIN = 0.02, 0.02
"""Polishing ends when no control changes by more than the first, or the cost by more than this share."""

_SHORTLIST = 24

_SCRAPE, _REPAIRS = 1.0, 2
"""Turning and braking are not linear, so a QP can miss an obstacle's margin. Such a miss gets further QPs."""

_OVERSHOOT, _FRACTIONS = 1.1, (0.4, 0.12, 0.03)
"""A first step that raises the cost by this factor, and leads to nothing better, is cut to these shares."""


class SequentialQp(Solver):
    """Polishes the previous plan, another guess if it is hindered, and more while it is blocked."""

    trust = 0.4

    def solve(self, problem: Problem, guess: Array | None) -> Solution:
        settings = problem.settings
        deadline, program = time.perf_counter() + settings.time_limit, Program(problem)
        results: list[Iterate] = []
        for start, controls in enumerate(_guesses(program, guess, results), 1):
            if (result := _polish(program, problem, controls, deadline)) is not None:
                results.append(result)
            best = min(results, key=lambda result: result.cost, default=None)
            if start == settings.starts or (best is not None and _good_enough(problem, best, start)):
                break
        if best is not None and best.scrape >= BREACH_COST:
            # Guesses that run through a thin wall look cheap, and no QP pulls them back out.
            braking = braking_controls(problem.robot, problem.start, settings.horizon_steps)
            fallback = _polish(program, problem, braking, deadline)
            best = fallback if fallback and fallback.cost < best.cost else best
        late = time.perf_counter() > deadline
        if best is None:
            raise SolverError(f"no plan within {settings.time_limit:g} s" if late else "every QP failed")
        return Solution(best.controls, best.states, "cut short" if late else "solved")

    def nominal_path(self, problem: Problem, solution: Solution, period: float) -> Array:
        return solution.states[0, :-1, :2]


def _good_enough(problem: Problem, best: Iterate, starts: int) -> bool:
    """Whether a further guess is unlikely to beat the best result of `starts` guesses.

    With nothing in the way an omnidirectional base's problem is convex. Another's never is: standing across
    the route is a local optimum that intrudes on nothing, so its plan must also keep up.
    """
    if starts > 1:
        return best.intrusion < _BLOCKED
    if problem.robot.omnidirectional:
        return best.intrusion < _UNHINDERED
    advance = math.dist(best.states[0, -2, :2], problem.start[:2])
    return best.intrusion < _GRAZING and advance > _KEEPING_UP * problem.reference.progress[-1]


def _guesses(program: Program, previous: Array | None, results: list[Iterate]) -> Iterator[Array]:
    """The previous plan, then the best manoeuvres that are unlike each other and the `results`."""
    if previous is not None:
        yield previous
    controls, paths = program.guesses(_SHORTLIST, _PROMISE * results[0].cost if results else math.inf)
    untried = np.ones(len(paths), dtype=bool)
    while True:
        if results:
            untried &= _differs(paths, results[-1].states[0, :, :2])
        if not untried.any():
            return
        chosen = int(untried.argmax())
        yield controls[chosen]
        untried &= _differs(paths, paths[chosen])


def _polish(program: Program, problem: Problem, guess: Array, deadline: float) -> Iterate | None:
    """The cheapest iterate on the way from a guess; None when not one QP was solved."""
    start = current = program.evaluate(np.repeat(guess[None], program.branches, axis=0))
    best, overshoot = None, None
    linear = problem.robot.per_axis
    for iteration in range(problem.settings.iterations + _REPAIRS):
        if iteration >= problem.settings.iterations and current.scrape < _SCRAPE:
            break
        remaining = deadline - time.perf_counter()
        change = program.direction(current, remaining) if remaining > 0 else None
        if change is None:
            break
        best = best or current
        before, current = current.cost, program.evaluate(current.controls + change)
        if iteration == 0 and current.cost > _OVERSHOOT * before:
            overshoot = change
        best = current if current.cost < best.cost else best
        settled = abs(before - current.cost) < _LEAST_GAIN * before and current.scrape < _SCRAPE
        if settled or (linear and current.intrusion < _UNHINDERED) or np.abs(change).max() < _CONVERGED:
            break
    return _backtrack(program, start, overshoot) if best is start and overshoot is not None else best


def _backtrack(program: Program, start: Iterate, change: Array) -> Iterate:
    """The first fraction of a change that lowers the cost, or else `start`.

    A QP knows only the margins near its plan, so its whole step can land deep in another. Without this, a
    robot that stands before an obstacle or a person would never find the way to come nearer.
    """
    for fraction in _FRACTIONS:
        if (shorter := program.evaluate(start.controls + fraction * change)).cost < start.cost:
            return shorter
    return start


def _differs(paths: Array, path: Array) -> np.ndarray:
    return np.abs(paths[:, :-1] - path[:-1]).max(axis=(1, 2)) > _DISTINCT
