"""What a plan pays for besides its tracking error: one class a term, and `cost_terms`, the list of them."""

import math
from abc import ABC, abstractmethod

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_planner.mpc.problem import Problem
from zapp_planner.mpc.solvers.qp.contacts import Avoidance, find_contacts, price_paths
from zapp_planner.mpc.solvers.qp.table import Rows, put_margins, put_reversing
from zapp_planner.safety.stop_margin import stop_margins, stop_shortfalls
from zapp_planner.safety.tubes import Tubes

_OBSTACLE_WEIGHT = 2e4

BREACH_COST = 1e3
"""What a step pays for running through an obstacle."""

_ACTIVE_GAP = 0.35
"""A stiff term constrains the next QP where it has less spare gap than this, m."""

_STOP_GAP = 0.3
"""The same for a stop, m."""

_GUESS_WEIGHT = 100.0
"""Guesses are rough, and a QP mends a graze, so their intrusions cost at most this, per m^2."""

_PATH_AHEAD = 1.5
"""The stretch that somebody will walk in this time is theirs, s."""

_YIELD_GAP = 0.1
"""The gap to keep from that stretch, m."""


class Term(ABC):
    """A sum of weighted squares of margins, where they are negative.

    Attributes:
        stiff: its rows are soft constraints of the QP. The others join the Hessian, which is much cheaper.
        screens: it prices every guess. The others price only the shortlist that this leaves.
    """

    stiff = screens = True

    @abstractmethod
    def evaluate(self, branch: int, states: Array, shift: Array | float, rows: Rows) -> float:
        """The cost of one branch's states (T + 2, 5), to which people react by `shift`. Adds to `rows`."""

    def rough(self, paths: Array, budgets: Array) -> Array | float:
        """(C) the cost of guesses (C, T + 2, 5) for the first branch; exact only within `budgets` (C)."""
        return 0.0


class _Clearance(Term):
    """Keeps the footprint a margin from tubes."""

    _avoid: Avoidance

    def __init__(self, problem: Problem) -> None:
        self._robot, self._branches = problem.robot, len(problem.weights)

    def rough(self, paths: Array, budgets: Array) -> Array:
        weights = np.minimum(self._avoid.weights * self._branches, _GUESS_WEIGHT)
        return price_paths(self._robot, self._avoid._replace(weights=weights), paths, budgets)

    def _price(self, avoid: Avoidance, branch: int, states: Array, skip: int, rows: Rows) -> float:
        gap = _ACTIVE_GAP if self.stiff else 1e-9
        cost, rows.count = find_contacts(
            self._robot, avoid, states, branch, skip, gap, rows.table, rows.count, math.inf
        )
        return cost


class PeopleCost(_Clearance):
    """Keeps each branch `agent_margin` from the cores of its people's tubes.

    A metre inside a wide tube is less of a risk than a metre inside a narrow one, and costs less.
    """

    def __init__(self, problem: Problem, considered: Indices) -> None:
        super().__init__(problem)
        settings, robot, cores = problem.settings, problem.robot, problem.cores
        self._avoid = Avoidance(
            cores._replace(radii=cores.radii - problem.margin_cuts),
            considered,
            robot.radius + robot.bend / 2 + problem.people_bend + settings.agent_margin,
            settings.risk_weight * _risk(problem) / self._branches,
            settings.continuous_time,
            len(problem.reaction.jacobians) > 0,
            0.0,
        )

    def evaluate(self, branch: int, states: Array, shift: Array | float, rows: Rows) -> float:
        tubes = self._avoid.tubes
        moved = self._avoid._replace(tubes=tubes._replace(centers=tubes.centers + shift))
        return self._price(moved, branch, states, 0, rows)


class _Comfort(_Clearance):
    """A gentle cost on the first branch, for which a rectangle counts as its inscribed disc."""

    stiff = screens = False

    def __init__(
        self, problem: Problem, tubes: Tubes, considered: Indices, gap: float, weights: Array
    ) -> None:
        robot = problem.robot
        self._robot, self._branches = robot._replace(half_length=0.0, half_width=0.0), 1
        margin = robot.radius + min(robot.half_length, robot.half_width) + gap
        tubes = tubes._replace(radii=tubes.radii - problem.margin_cuts)
        self._avoid = Avoidance(tubes, considered, margin, weights, False, False, 0.0)

    def evaluate(self, branch: int, states: Array, shift: Array | float, rows: Rows) -> float:
        return 0.0 if branch else self._price(self._avoid, branch, states, 0, rows)


class UncertaintyCost(_Comfort):
    """Keeps out of the whole of each tube where that is cheap, and so further from the unpredictable."""

    def __init__(self, problem: Problem, considered: Indices) -> None:
        settings = problem.settings
        weights = settings.fringe_weight * _risk(problem)
        super().__init__(problem, problem.people, considered, settings.agent_margin, weights)


class RightOfWayCost(_Comfort):
    """Keeps off the stretch that each person is about to walk: the robot passes behind, and parks aside."""

    def __init__(self, problem: Problem, considered: Indices) -> None:
        settings, knots = problem.settings, np.arange(problem.settings.horizon_steps + 1)
        stretches = _stretches(problem, np.minimum(knots + round(_PATH_AHEAD / settings.step), knots[-1]))
        weights = settings.yield_weight * _urgency(problem)[None]
        super().__init__(problem, stretches, considered, _YIELD_GAP, weights)


class BerthCost(_Comfort):
    """Keeps `berth` from the stretch that each person will have walked, since they may stop or turn back."""

    def __init__(self, problem: Problem) -> None:
        stretches = _stretches(problem, np.ones(problem.settings.horizon_steps + 1, int))
        weights = problem.settings.berth_weight * _urgency(problem)[None]
        super().__init__(problem, stretches, np.arange(len(stretches.radii)), problem.settings.berth, weights)


class StopCost(Term):
    """Keeps a stop from each knot of the first branch out of people's reach, so the robot slows early."""

    screens = False

    def __init__(self, problem: Problem, reach: Array) -> None:
        self._robot, self._reach, self._reaction = problem.robot, reach, problem.reaction_time
        self._weights = problem.settings.stop_weight * _urgency(problem)

    def evaluate(self, branch: int, states: Array, shift: Array | float, rows: Rows) -> float:
        if branch:
            return 0.0
        margins = stop_margins(self._robot, states, self._reach, self._reaction, _STOP_GAP)
        cost, rows.count = put_margins(margins, self._weights, rows.table, rows.count)
        return cost

    def rough(self, paths: Array, budgets: Array) -> Array:
        weights = np.minimum(self._weights, 4 * _GUESS_WEIGHT)
        return stop_shortfalls(self._robot, paths, self._reach, self._reaction, weights)


class ReverseCost(Term):
    """Makes a base that rolls back up only where much is gained."""

    def __init__(self, problem: Problem) -> None:
        self._weights = problem.settings.reverse_weight * problem.robot.step * problem.weights

    def evaluate(self, branch: int, states: Array, shift: Array | float, rows: Rows) -> float:
        cost, rows.count = put_reversing(states, branch, self._weights[branch], rows.table, rows.count)
        return cost

    def rough(self, paths: Array, budgets: Array) -> Array:
        return self._weights.sum() * (np.minimum(paths[..., 3], 0.0) ** 2).sum(axis=1) / 2


class ObstacleCost(_Clearance):
    """Keeps every branch, and the braking after it, `obstacle_margin` from the obstacles."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        settings, robot = problem.settings, problem.robot
        self._shared = settings.consensus_steps
        self._avoid = Avoidance(
            problem.obstacles,
            np.arange(len(problem.obstacles.radii)),
            robot.radius + settings.obstacle_margin,
            np.full((1, settings.horizon_steps + 1), max(_OBSTACLE_WEIGHT, 10 * settings.risk_weight)),
            settings.continuous_time,
            False,
            BREACH_COST,
            True,
        )

    def evaluate(self, branch: int, states: Array, shift: Array | float, rows: Rows) -> float:
        return self._price(self._avoid, branch, states, self._shared if branch else 0, rows)

    def rough(self, paths: Array, budgets: Array) -> Array:
        weights = np.minimum(self._avoid.weights, 2 * _GUESS_WEIGHT)
        return price_paths(self._robot, self._avoid._replace(weights=weights), paths, budgets)


def cost_terms(problem: Problem) -> list[Term]:
    """The terms that can cost anything in this problem."""
    settings, robot, terms = problem.settings, problem.robot, list[Term]()
    if len(people := problem.considered_people()):
        terms.append(PeopleCost(problem, people))
        if settings.core < 1:
            terms.append(UncertaintyCost(problem, people))
        if settings.yield_weight and robot.radius + robot.half_width:
            terms.append(RightOfWayCost(problem, people))
        if settings.berth:
            terms.append(BerthCost(problem))
    if settings.stop_weight and problem.reach is not None and len(problem.reach):
        terms.append(StopCost(problem, problem.reach))
    if (
        settings.reverse_weight
        and robot.reverse_speed
        and not robot.omnidirectional
        and problem.reference.gear > 0
    ):
        terms.append(ReverseCost(problem))
    if len(problem.obstacles.radii):
        terms.append(ObstacleCost(problem))
    return terms


def _stretches(problem: Problem, ends: Indices) -> Tubes:
    """People's bodies, swept in a line from their likeliest place at each knot to that at knot `ends` (K)."""
    means, generators, radii, _ = problem.bodies
    halves = (means[:, :, ends] - means) / 2
    return Tubes.of(means + halves, np.concatenate([generators, halves[..., None, :]], axis=3), radii)


def _urgency(problem: Problem) -> Array:
    """(T) the share of its price that each step pays, which halves `risk_time` ahead."""
    settings = problem.settings
    return 1 / (1 + (settings.step * np.arange(settings.horizon_steps) / settings.risk_time) ** 2)


def _risk(problem: Problem) -> Array:
    """(N, T) the urgency, which halves again for a core that is `risk_width` wide each way."""
    settings = problem.settings
    variance = (problem.people.generators[:, 0, 1:, -2:] ** 2).sum(axis=(2, 3)) / 2
    return _urgency(problem) / (1 + variance * (settings.core / settings.risk_width) ** 2)
