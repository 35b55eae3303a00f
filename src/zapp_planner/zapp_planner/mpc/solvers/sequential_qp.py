"""The default solver: polish the last plan and a few other guesses by QPs, and keep the best."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import SolverError
from zapp_planner.mpc.costs.expansion import NO_EXPANSION, Expansion
from zapp_planner.mpc.costs.objective import Objective, total_cost
from zapp_planner.mpc.costs.obstacles import BREACH_COST
from zapp_planner.mpc.dynamics.controls import braking_controls
from zapp_planner.mpc.dynamics.motion import rollout
from zapp_planner.mpc.problem import Problem, Solution
from zapp_planner.mpc.solvers.guesses import for_guesses, try_manoeuvres
from zapp_planner.mpc.solvers.quadratic_program import best_change
from zapp_planner.mpc.solvers.solver import Solver

_DISTINCT = 0.35
"""A guess is worth polishing only if it gets this far from every plan tried, in metres or radians."""

_PROMISE = 1.8
"""And only if it loses at most this many times as much time as the first result."""

_LEAST_GAIN = 0.01
"""Polishing ends when a QP gains less than this, s."""

_SCRAPE, _GRAZE, _REPAIRS = 0.1, 20.0, 2
"""Turning and braking are not linear, so a QP can miss an obstacle's margin. A miss that costs between the
first two, s, gets so many further QPs.
"""

_FRACTIONS = (1.0, 0.4, 0.12)
"""The shares of a QP's change that are tried. It knows only the margins near its plan, and may overshoot."""


@dataclass(frozen=True)
class _Iterate:
    """Controls (B, T, 2) within the limits, their states, cost and model, and the obstacles' cost."""

    controls: Array
    states: Array
    cost: float
    intrusion: float
    model: Expansion


class SequentialQp(Solver):
    trust = 0.4

    def solve(self, problem: Problem, guess: Array | None) -> Solution:
        settings = problem.settings
        objective = Objective.of(problem)
        deadline = time.perf_counter() + settings.time_limit
        results: list[_Iterate] = []
        for _, controls in zip(
            range(settings.starts), _guesses(problem, objective, guess, results), strict=False
        ):
            results += _polish(problem, objective, controls, deadline)
        if results and min(result.intrusion for result in results) >= BREACH_COST:
            # Guesses that run through a thin wall look cheap, and no QP pulls them back out.
            braking = braking_controls(problem.robot, problem.start, settings.horizon_steps)
            results += _polish(problem, objective, braking, deadline)
        late = time.perf_counter() > deadline
        if not results:
            raise SolverError(f"no plan within {settings.time_limit:g} s" if late else "every QP failed")
        best = min(results, key=lambda result: result.cost)
        copies = len(problem.weights) // len(objective.shares)
        controls, states = (np.repeat(block, copies, axis=0) for block in (best.controls, best.states))
        return Solution(controls, states, "cut short" if late else "solved")

    def nominal_path(self, problem: Problem, solution: Solution, period: float) -> Array:
        return solution.states[0, :-1, :2]


def _guesses(
    problem: Problem, objective: Objective, previous: Array | None, results: list[_Iterate]
) -> Iterator[Array]:
    """The previous plan, then the best manoeuvres that are unlike each other and the `results`."""
    if previous is not None:
        yield previous
    yaws = np.zeros(0) if problem.yaws is None else np.append(problem.yaws[:, 0], problem.yaws[-1, 0])
    to_beat = results[0].cost if results else math.inf
    controls, states, costs = try_manoeuvres(
        for_guesses(objective), problem.start, yaws, _PROMISE, to_beat, NO_EXPANSION
    )
    while True:
        if results:
            costs[_are_alike(states, results[-1].states[0])] = math.inf
        if costs[chosen := int(costs.argmin())] == math.inf:
            return
        yield controls[chosen]
        costs[_are_alike(states, states[chosen])] = math.inf


def _are_alike(states: Array, other: Array) -> np.ndarray:
    return np.abs(states[:, :-1, :3] - other[:-1, :3]).max(axis=(1, 2)) <= _DISTINCT


def _evaluate(problem: Problem, objective: Objective, controls: Array) -> _Iterate:
    """Cut the controls (B, T, 2) down to the limits, in place, and price them."""
    states = problem.turned(rollout(problem.robot, problem.start, controls))
    model = objective.new_expansion()
    shifts = objective.reaction.shifts(states[:, :-1, :2], len(objective.crowd.means))
    return _Iterate(controls, states, *total_cost(objective, controls, states, shifts, model), model)


def _polish(problem: Problem, objective: Objective, guess: Array, deadline: float) -> list[_Iterate]:
    """The cheapest iterate on the way from a guess; none when not one QP was solved."""
    best = current = _evaluate(problem, objective, np.repeat(guess[None], len(objective.shares), axis=0))
    for iteration in range(problem.settings.iterations + _REPAIRS):
        if iteration >= problem.settings.iterations and current.intrusion < _SCRAPE:
            break
        remaining = deadline - time.perf_counter()
        before = current
        change = (
            best_change(objective, before.controls, before.states, before.model, remaining)
            if remaining > 0
            else None
        )
        if change is None:
            return [best] if iteration else []
        tried = (_evaluate(problem, objective, before.controls + share * change) for share in _FRACTIONS)
        current = next((each for each in tried if _is_progress(before, each)), before)
        best = min(best, current, key=lambda each: each.cost)
        if abs(before.cost - current.cost) < _LEAST_GAIN:
            break
    return [best]


def _is_progress(before: _Iterate, after: _Iterate) -> bool:
    """Whether a step lowers the cost, or would but for a graze that the next QP can mend."""
    is_graze = after.intrusion - before.intrusion < _GRAZE
    return after.cost < before.cost or (
        is_graze and after.cost - after.intrusion < before.cost - before.intrusion
    )
