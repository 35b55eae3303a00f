"""The harm to expect from touching people, under the mode that each branch takes for them.

The chance of a touch falls from a person's body to nothing at `planner.agent_margin` beyond the core of their
tube, and is the lower everywhere the wider the tube is. The harm of a touch grows with their speed, and with
the room that there was to avoid it. The robot's own speed is the checked stop's concern.
"""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, lean_kernel
from zapp_core.geometry.plane import as_places
from zapp_planner.mpc.costs.expansion import Expansion, add_cost
from zapp_planner.mpc.costs.room import Room
from zapp_planner.mpc.costs.separation import center_at, gap_along, load_end, separate
from zapp_planner.mpc.costs.weights import Weights
from zapp_planner.mpc.problem import Problem
from zapp_planner.safety.robot import Robot

_SHARPEST = 0.02
"""The chance of a touch falls off over at least this distance, m."""


class Crowd(NamedTuple):
    """N people in B branches at K knots, in the form that compiled kernels take.

    Attributes:
        means: (N, B, K, 2).
        bodies: (N, B, K, G, 2) their generators.
        cores: (N, B, K, 3, 2) from a mean to the centre of its tube's core, and the core's two half-axes.
        radii: (N) those of their bodies and the robot's, together.
        widest: (N, K) the gap beyond which there is no harm, since the floor has no room for a wider one, m.
        reaches: (N, B, K) no harm comes further from a mean, m.
        prices: (N, B, K) of a touch there, for half a step.
        ends: scratch space for `separate`.
    """

    means: Array
    bodies: Array
    cores: Array
    radii: Array
    widest: Array
    reaches: Array
    prices: Array
    margin: float
    continuous: bool
    ends: Array

    @classmethod
    def of(cls, problem: Problem, chosen: Indices, room: Room, weights: Weights) -> "Crowd":
        """`room` is that round their paths."""
        robot = problem.robot
        settings = problem.settings
        generators = problem.people.generators[chosen]
        means = problem.means[chosen]
        radii = problem.people.radii[chosen] + robot.radius
        offsets = problem.people.centers[chosen] - means
        margin = max(settings.agent_margin, _SHARPEST)
        lengths = np.abs(as_places(generators))
        spreads = weights.core * (lengths[..., -2:].max(axis=-1) + np.abs(as_places(offsets)))
        touching = lengths[..., :-2].sum(axis=-1) + radii[:, None, None]
        spare = room.beside.max(axis=-1) - radii[:, None] - robot.radius - 2 * robot.half_width
        speeds = np.abs(np.diff(as_places(means))) / robot.step
        restless = np.exp(-problem.stood[chosen] / weights.patience)[:, None, None]
        soon = np.exp(-robot.step * np.arange(means.shape[2]) / weights.patience)
        chances = soon / (1 + lengths[..., -2:].prod(axis=-1) / weights.spread**2)
        harms = weights.by_width(weights.harm, _at_knots(room.widths))[:, None]
        return cls(
            means,
            generators[..., :-2, :].copy(),
            weights.core * np.concatenate([offsets[..., None, :], generators[..., -2:, :]], axis=-2),
            radii,
            np.maximum(_at_knots(spare) * weights.room_share, weights.least_margin),
            touching + math.hypot(robot.half_length, robot.half_width) + margin + spreads,
            harms * robot.step / 2 * chances * restless * (weights.at_rest + _at_knots(speeds)),
            margin,
            settings.continuous_time,
            np.empty((2, generators.shape[3] + 1, 2)),
        )


def _at_knots(steps: Array) -> Array:
    """(..., K) each knot's value from the step (..., K - 1) that leads to it."""
    return np.concatenate([steps[..., :1], steps], axis=-1)


@lean_kernel
def _reach_toward(core: Array, nx: float, ny: float) -> float:
    """How far a core (3, 2) reaches from its mean along a unit vector, m."""
    first, second = nx * core[1, 0] + ny * core[1, 1], nx * core[2, 0] + ny * core[2, 1]
    return max(math.sqrt(first**2 + second**2) + nx * core[0, 0] + ny * core[0, 1], 0.0)


@lean_kernel
def harm_cost(
    robot: Robot, crowd: Crowd, states: Array, shifts: Array, branch: int, share: float, model: Expansion
) -> float:
    """The harm along one branch's states, times `share`, with people moved by `shifts` (N, 2 K).

    Each step is priced at both its ends along the normal that best separates the two bodies during it, so
    nobody slips through between two knots.
    """
    means, ends, order, cost = crowd.means, crowd.ends, crowd.bodies.shape[3], 0.0
    count = order + (2 if robot.half_length > 0 else 0)
    for last in range(1, means.shape[2]):
        first = last - 1 if crowd.continuous else last
        (ax, ay), (bx, by) = center_at(robot, states, first), center_at(robot, states, last)
        for person in range(len(means)):
            x0 = ax - means[person, branch, first, 0] - shifts[person, 2 * first]
            y0 = ay - means[person, branch, first, 1] - shifts[person, 2 * first + 1]
            x1 = bx - means[person, branch, last, 0] - shifts[person, 2 * last]
            y1 = by - means[person, branch, last, 1] - shifts[person, 2 * last + 1]
            nearest = min(x0 * x0 + y0 * y0, x1 * x1 + y1 * y1, x0 * x1 + y0 * y1)
            if nearest > crowd.reaches[person, branch, last] ** 2:
                continue
            load_end(ends[0], robot, x0, y0, states[first, 2], crowd.bodies[person, branch, first], order)
            load_end(ends[1], robot, x1, y1, states[last, 2], crowd.bodies[person, branch, last], order)
            _, nx, ny = separate(ends, count, math.inf)
            for end, knot in enumerate((first, last)):
                fall = crowd.margin + _reach_toward(crowd.cores[person, branch, knot], nx, ny)
                fall = min(fall, crowd.widest[person, knot])
                depth = 1 - (gap_along(ends, end, count, nx, ny) - crowd.radii[person]) / fall
                if knot == 0 or depth <= 0:
                    continue
                price = share * crowd.prices[person, branch, knot]
                cost += price * depth**3
                if len(model.by_state):
                    slope = -3 * price * depth**2 / fall
                    add_cost(model, branch, knot, (nx, ny, 0.0, 0.0, 0.0), slope, 6 * price * depth / fall**2)
                    model.by_person[branch, person, 2 * knot] -= slope * nx
                    model.by_person[branch, person, 2 * knot + 1] -= slope * ny
    return cost
