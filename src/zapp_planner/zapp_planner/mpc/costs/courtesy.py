"""What a plan costs other people: how far it moves them, and how long it is in their way.

Both are measured from their heedless paths, which they would walk were the robot not there.
"""

from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, int_zero, lean_kernel
from zapp_core.geometry.plane import as_places
from zapp_planner.mpc.costs.expansion import Expansion, add_cost
from zapp_planner.mpc.costs.room import Room
from zapp_planner.mpc.costs.weights import Weights
from zapp_planner.mpc.problem import Problem
from zapp_planner.safety.robot import Robot


class Walks(NamedTuple):
    """N people's heedless paths at the K knots, in the form that compiled kernels take.

    Attributes:
        places: (N, K, 2).
        prices: (N, K - 1) of being on each step of a path, for one step of the plan.
        reaches: (N) how near the robot's centre must be to count, m.
        moved: (N, 2 K) from those paths to the first branch's, before any change of the plan.
        soon: (K) the share of its price that each knot pays.
        lead: how many steps ahead of somebody the robot is in their way.
    """

    places: Array
    prices: Array
    reaches: Array
    moved: Array
    soon: Array
    lead: int

    @classmethod
    def of(cls, problem: Problem, chosen: Indices, room: Room, weights: Weights) -> "Walks":
        """`room` is that round the paths."""
        robot = problem.robot
        places = problem.heedless[chosen]
        touching = problem.people.radii[chosen] + robot.radius + robot.half_width
        reaches = (touching + weights.elbow_room) * (touching > 0)
        across = room.beside.sum(axis=-1)
        lengths = np.abs(np.diff(as_places(places)))
        narrowness = np.clip((2 * reaches[:, None] - across) / weights.elbow_room, 0.0, 1.0)
        metre_prices = (
            weights.by_width(weights.in_the_way, room.widths) + weights.in_a_bottleneck * narrowness
        )
        prices = robot.step * lengths * metre_prices
        moved = (problem.means[chosen, 0] - places).reshape(len(places), 2 * places.shape[1])
        soon = np.exp(-robot.step * np.arange(places.shape[1]) / weights.foresight)
        return cls(places, prices, reaches, moved, soon, round(weights.lead / robot.step))


@lean_kernel
def delay_cost(walks: Walks, states: Array, model: Expansion) -> float:
    """The cost of being on the stretch that somebody is about to walk."""
    places, cost, first = walks.places, 0.0, int_zero()
    for knot in range(1, places.shape[1]):
        for person in range(len(places)):
            reach = walks.reaches[person] ** 2
            for step in range(knot - 1, min(knot + walks.lead, places.shape[1] - 1)):
                x = states[knot, 0] - places[person, step + 1, 0]
                y = states[knot, 1] - places[person, step + 1, 1]
                if x * x + y * y >= reach:
                    continue
                price, depth = walks.soon[knot] * walks.prices[person, step], 1 - (x * x + y * y) / reach
                cost += price * depth**2
                away = (x, y, 0.0, 0.0, 0.0)
                add_cost(model, first, knot, away, -4 * price * depth / reach, 8 * price / reach**2)
    return cost


@lean_kernel
def displacement_cost(robot: Robot, walks: Walks, weights: Weights, shifts: Array, model: Expansion) -> float:
    """The cost of people's distance from their heedless paths, if the plan adds `shifts` (N, 2 K)."""
    cost = 0.0
    for person in range(len(walks.moved)):
        for entry in range(walks.moved.shape[1]):
            price = weights.displacement * robot.step * walks.soon[entry // 2]
            distance = walks.moved[person, entry] + shifts[person, entry]
            cost += price * distance**2
            if len(model.by_person):
                model.by_person[0, person, entry] += 2 * price * distance
    return cost
