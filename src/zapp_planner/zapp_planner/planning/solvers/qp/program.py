"""A problem as a cost that can be evaluated, and lowered by one QP at a time."""

from dataclasses import dataclass
from functools import cache

import daqp
import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_planner.planning.problem import Problem
from zapp_planner.planning.solvers.qp import contacts, tracking
from zapp_planner.planning.solvers.qp.assemble import linear_constraints, quadratic_cost
from zapp_planner.planning.solvers.qp.contacts import Avoidance, find_contacts, price_paths
from zapp_planner.planning.solvers.qp.dynamics import rollout, sensitivities
from zapp_planner.planning.solvers.qp.guesses import MANOEUVRES, try_manoeuvres
from zapp_planner.planning.solvers.qp.terms import COLUMNS

_OBSTACLE_WEIGHT, _BREACH_COST = 2e4, 1e3
_REACH, _FRINGE_REACH = 0.6, 0.02
"""A tube with less spare gap than this, in metres, constrains the next QP."""

_GUESS_WEIGHT = 100.0
"""Guesses are rough, and a QP mends a graze, so their intrusions cost at most this."""

_ARRIVAL = (1.5, 3.5)
"""The berth costs nothing with this much of the route to go, m, and its full price with this much."""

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


def _berth(problem: Problem, body: float, urgency: Array) -> Avoidance | None:
    """It ends where the timetable nears the goal, or a passer-by there would herd the robot away."""
    settings, berths, reference = problem.settings, problem.berths, problem.reference
    weights = urgency * np.interp(reference.arc[-1] - reference.progress[1:], _ARRIVAL, (0.0, 1.0))
    if berths is None or not weights.any():
        return None
    weights = settings.berth_weight * weights[None, : np.count_nonzero(weights)]
    return Avoidance(
        berths, np.arange(len(berths.radii)), body, weights, settings.continuous_time, False, 0.0
    )


class Program:
    """Limits are hard. Margins are soft, so there is always a solution, and the early steps cost most.

    A metre inside a wide tube is less of a risk than a metre inside a narrow one, and costs less. Where tubes
    hold 95% of real walkers, a dense crowd leaves no way round them all, so the fringe of a tube, which few
    people reach, may be priced far below its core.

    Against fringes and berths a rectangle counts as its inscribed disc. A slow robot is inside many of them
    at once, and rows for its corners would make the QP several times slower.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, settings, robot = problem, problem.settings, problem.robot
        self.branches, self._steps = len(problem.weights), settings.horizon_steps
        self._variables = variable_numbers(self.branches, self._steps, settings.consensus_steps)
        self._efforts = problem.weights * (robot.step * settings.effort_weight)
        body, continuous = robot.radius + robot.bend / 2, settings.continuous_time
        spread = np.sqrt((problem.people.generators[:, 0, 1:, -2:] ** 2).sum(axis=(2, 3)) / 2)
        urgency = 1 / (1 + (robot.step * np.arange(self._steps) / settings.risk_time) ** 2)
        price = urgency / (1 + (settings.core * spread / settings.risk_width) ** 2) / self.branches
        tubes = problem.people._replace(radii=problem.people.radii - problem.leeway)
        self._people = Avoidance(
            problem.cores._replace(radii=tubes.radii),
            problem.considered_people(),
            body + problem.people_bend + settings.agent_margin,
            settings.risk_weight * price,
            continuous,
            len(problem.reaction.jacobians) > 0,
            0.0,
        )
        self._disc = robot._replace(half_length=0.0, half_width=0.0)
        inner = min(robot.half_length, robot.half_width)
        self._fringe = self._people._replace(
            tubes=tubes, margin=self._people.margin + inner, weights=settings.fringe_weight * price
        )
        self._berth = _berth(problem, body + inner, urgency)
        self._obstacles = Avoidance(
            problem.obstacles,
            np.arange(len(problem.obstacles.radii)),
            body + settings.obstacle_margin,
            np.full((1, self._steps + 1), max(_OBSTACLE_WEIGHT, 10 * settings.risk_weight)),
            continuous,
            False,
            _BREACH_COST,
        )

    def guesses(self, count: int) -> tuple[Array, Array]:
        """The controls (C, T, 2) and positions (C, T + 2, 2) of simple manoeuvres, the cheapest first."""
        problem, settings = self._problem, self._problem.settings
        people = self._people._replace(
            weights=np.minimum(self._people.weights * self.branches, _GUESS_WEIGHT)
        )
        obstacles = self._obstacles._replace(weights=np.minimum(self._obstacles.weights, 2 * _GUESS_WEIGHT))
        weights = (1.0, settings.route_weight, settings.effort_weight)
        controls, states, costs = try_manoeuvres(
            problem.robot, problem.start, problem.reference, weights, people, obstacles, MANOEUVRES
        )
        if self._berth:
            costs += price_paths(self._disc, self._berth, states)
        order = np.argsort(costs, kind="stable")[:count]
        return controls[order], states[order, :, :2]

    def evaluate(self, controls: Array) -> Iterate:
        """Cut the controls (B, T, 2) down to the limits, in place, and price them."""
        problem, settings, robot = self._problem, self._problem.settings, self._problem.robot
        states = rollout(robot, problem.start, controls)
        centers = problem.reaction.moved(problem.people, states[:, :-1, :2]).centers
        tiers = [
            (robot, self._people, centers - (1 - settings.core) * problem.off_mean, _REACH),
            (self._disc, self._fringe, centers, _FRINGE_REACH),
        ]
        people = [
            (shape, avoid._replace(tubes=avoid.tubes._replace(centers=moved)), 0, reach)
            for shape, avoid, moved, reach in tiers[: 1 + (settings.core < 1)]
        ]
        costs = np.empty((self.branches * self._steps * tracking.ROWS_PER_STEP, COLUMNS))
        table = np.empty(((3 * self.branches + 1) * (self._steps + 1) * contacts.ROWS_PER_STEP, COLUMNS))
        cost, intrusion, scrape, rows = 0.0, 0.0, 0.0, 0
        for branch, share in enumerate(problem.weights.tolist()):
            weights, path = (share, settings.route_weight, settings.effort_weight), states[branch]
            cost += tracking.track(robot, problem.reference, weights, path, controls[branch], branch, costs)
            shared = settings.consensus_steps if branch else 0
            berth = [(self._disc, self._berth, 0, _FRINGE_REACH)] if self._berth and not branch else []
            for shape, avoid, skip, reach in (*people, *berth, (robot, self._obstacles, shared, _REACH)):
                price, rows = find_contacts(shape, avoid, path, branch, skip, reach, table, rows)
                intrusion += price
            scrape += price
        return Iterate(controls, states, cost + intrusion, intrusion, scrape, costs, table[:rows])

    def direction(self, iterate: Iterate, time_limit: float) -> Array | None:
        """The QP's change to the controls (B, T, 2), or None if DAQP found none in time."""
        robot, controls, variables = self._problem.robot, iterate.controls, self._variables
        slopes = sensitivities(robot, iterate.states)
        hessian, gradient = quadratic_cost(robot, iterate.costs, slopes, controls, self._efforts, variables)
        rows, (lower, upper, softness) = linear_constraints(
            robot, iterate.contacts, self._problem.reaction, iterate.states, slopes, controls, variables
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
