"""A problem as a cost that can be evaluated, and lowered by one QP at a time."""

from dataclasses import dataclass
from functools import cache

import daqp
import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_planner.mpc.problem import Problem
from zapp_planner.mpc.solvers.qp import contacts, tracking
from zapp_planner.mpc.solvers.qp.assemble import linear_constraints, quadratic_cost
from zapp_planner.mpc.solvers.qp.costs import ObstacleCost, cost_terms
from zapp_planner.mpc.solvers.qp.dynamics import RESIDUALS_PER_STEP, rollout, sensitivities
from zapp_planner.mpc.solvers.qp.guesses import MANOEUVRES, try_manoeuvres
from zapp_planner.mpc.solvers.qp.table import Rows

_SOFT = 8
"""DAQP's mark for a constraint that may be broken at a price."""


@dataclass(frozen=True)
class Iterate:
    """Feasible controls (B, T, 2) with their states, their cost, and the tables for the next QP.

    `intrusion` is the part of `cost` that comes from entering margins, and `scrape` the obstacles' part of
    that.
    """

    controls: Array
    states: Array
    cost: float
    intrusion: float
    scrape: float
    costs: Array
    contacts: Array


@cache
def variable_numbers(branches: int, steps: int, consensus_steps: int) -> Indices:
    """(B, 2 T) the variable behind each control. Branches share those of the consensus window."""
    numbers = np.tile(np.arange(2 * steps), (branches, 1))
    numbers[:, 2 * consensus_steps :] += 2 * (steps - consensus_steps) * np.arange(branches)[:, None]
    return numbers


class Program:
    """Limits are hard. Margins are soft, so there is always a solution, and the early steps cost most."""

    def __init__(self, problem: Problem) -> None:
        self._problem, settings = problem, problem.settings
        self.branches, self._steps = len(problem.weights), settings.horizon_steps
        self._variables = variable_numbers(self.branches, self._steps, settings.consensus_steps)
        self._efforts = problem.weights * (problem.robot.step * settings.effort_weight)
        self._tracking = (settings.route_weight, settings.effort_weight, settings.detour_weight)
        self._terms = sorted(cost_terms(problem), key=lambda term: not term.screens)

    def guesses(self, count: int, limit: float) -> tuple[Array, Array]:
        """The controls (C, T, 2) and positions (C, T + 2, 2) of simple manoeuvres, the cheapest first.

        They are at most `count`, and cost less than `limit`. No term is negative, so one that passes the
        limit is priced no further.
        """
        problem, weights = self._problem, (1.0, *self._tracking)
        controls, states, costs = try_manoeuvres(
            problem.robot, problem.start, problem.reference, weights, MANOEUVRES
        )
        states, kept = problem.turned(states), np.flatnonzero(costs < limit)
        for term in self._terms:
            kept = kept if term.screens else kept[np.argsort(costs[kept], kind="stable")[:count]]
            if len(kept):
                costs[kept] += term.rough(states[kept], limit - costs[kept])
                kept = kept[costs[kept] < limit]
        kept = kept[np.argsort(costs[kept], kind="stable")[:count]]
        return controls[kept], states[kept, :, :2]

    def evaluate(self, controls: Array) -> Iterate:
        """Cut the controls (B, T, 2) down to the limits, in place, and price them."""
        problem, robot = self._problem, self._problem.robot
        states = problem.turned(rollout(robot, problem.start, controls))
        shift = problem.reaction.shift(states[:, :-1, :2])
        tracked = self.branches * self._steps * RESIDUALS_PER_STEP
        most = len(self._terms) * self.branches * (self._steps + 1) * contacts.ROWS_PER_STEP
        residuals, margins = Rows(tracked + most, tracked), Rows(most)
        cost = intrusion = scrape = 0.0
        for branch, share in enumerate(problem.weights.tolist()):
            weights, path = (share, *self._tracking), states[branch]
            cost += tracking.track(
                robot, problem.reference, weights, path, controls[branch], branch, residuals.table
            )
            for term in self._terms:
                price = term.evaluate(branch, path, shift, margins if term.stiff else residuals)
                intrusion += price
                scrape += price if isinstance(term, ObstacleCost) else 0.0
        return Iterate(
            controls, states, cost + intrusion, intrusion, scrape, residuals.written, margins.written
        )

    def direction(self, iterate: Iterate, time_limit: float) -> Array | None:
        """The QP's change to the controls (B, T, 2), or None if DAQP found none in time."""
        robot, controls, variables = self._problem.robot, iterate.controls, self._variables
        slopes = sensitivities(robot, iterate.states)
        hessian, gradient = quadratic_cost(robot, iterate.costs, slopes, controls, self._efforts, variables)
        gear, reaction = self._problem.reference.gear, self._problem.reaction
        rows, (lower, upper, softness) = linear_constraints(
            robot, gear, iterate.contacts, reaction, iterate.states, slopes, controls, variables
        )
        model = daqp.Model()
        if model.setup(hessian, gradient, rows, upper, lower, (softness > 0).astype(np.intc) * _SOFT)[0] < 0:
            return None
        model.settings = {"time_limit": time_limit, "primal_tol": 1e-4}
        model.soft_weights(rho_l=softness + 1e-12)
        change, _, outcome, _ = model.solve()
        if outcome < 1 or not np.isfinite(change).all():
            return None
        return change[variables].reshape(controls.shape)
