"""The stiff cost of coming within `planner.obstacle_margin` of an obstacle, in continuous time."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, lean_kernel
from zapp_planner.mpc.costs.expansion import Expansion, add_constraint
from zapp_planner.mpc.costs.separation import center_at, gap_along, load_end, separate
from zapp_planner.mpc.dynamics.motion import step_bend
from zapp_planner.mpc.problem import Problem
from zapp_planner.safety.robot import Robot

BREACH_COST = 1e3
"""What a step pays for running through an obstacle. Depth alone would make a thin wall cheap to cross."""

_FIRMNESS = 1e3
"""From within a margin, a first step further in costs this many times as much, since the check forbids it."""

_NEAREST = 6

"""Each step is constrained by at most this many obstacles."""

CONSTRAINTS_PER_STEP = 4 * _NEAREST

ACTIVE_GAP = 0.3
"""A stiff term constrains the next QP where it has less spare gap than this, m."""


class Obstacles(NamedTuple):
    """N zonotopes, in the form that compiled kernels take.

    Attributes:
        centers, extents: (N, 2), the latter half the sides of their bounding boxes.
        generators: (N, G, 2).
        margin: the gap to keep from them, with the robot's radius, m.
        ends, nearest: scratch space.
    """

    centers: Array
    extents: Array
    generators: Array
    margin: float
    continuous: bool
    ends: Array
    nearest: Array

    @classmethod
    def of(cls, problem: Problem) -> "Obstacles":
        tubes = problem.obstacles
        settings = problem.settings
        centers, extents, generators = (
            np.array(block[:, 0, 0]) for block in (tubes.centers, tubes.extents, tubes.generators)
        )
        scratch = np.empty((2, tubes.generators.shape[3] + 3, 2)), np.empty((_NEAREST, 5))
        return cls(
            centers,
            extents,
            generators,
            problem.robot.radius + settings.obstacle_margin,
            settings.continuous_time,
            *scratch,
        )


@lean_kernel
def _keep_nearest(nearest: Array, size: int, contact: tuple[float, float, float, float, float]) -> int:
    """Keep a contact, whose gap comes first, if it is among the `_NEAREST`. Returns how many are kept."""
    slot = size
    if size == _NEAREST:
        slot = 0
        for other in range(1, size):
            slot = other if nearest[other, 0] > nearest[slot, 0] else slot
        if nearest[slot, 0] <= contact[0]:
            return size
    for column in range(5):
        nearest[slot, column] = contact[column]
    return max(size, slot + 1)


@lean_kernel
def _constrain(
    model: Expansion,
    robot: Robot,
    branch: int,
    knot: int,
    yaw: float,
    contact: tuple[float, float, float, float],
) -> None:
    """Add one constraint for a disc, and one for each of a rectangle's two nearest corners."""
    nx, ny, gap, weight = contact
    ahead, left = nx * math.cos(yaw) + ny * math.sin(yaw), ny * math.cos(yaw) - nx * math.sin(yaw)
    x, y = -math.copysign(robot.half_length, ahead), -math.copysign(robot.half_width, left)
    for _ in range(2 if robot.half_length > 0 else 1):
        lever = (robot.center_x + x) * left - (robot.center_y + y) * ahead
        add_constraint(model, branch, knot, (nx, ny, lever, 0.0, 0.0), gap, weight)
        x, y, gap = (-x, y, gap - 2 * x * ahead) if x * ahead > y * left else (x, -y, gap - 2 * y * left)


@lean_kernel
def obstacle_cost(
    robot: Robot, obstacles: Obstacles, weight: float, states: Array, branch: int, skip: int, model: Expansion
) -> float:
    """The cost of one branch's intrusions from step `skip` on, with the braking after it."""
    centers, extents, ends, nearest = obstacles.centers, obstacles.extents, obstacles.ends, obstacles.nearest
    order, body = obstacles.generators.shape[1], math.hypot(robot.half_length, robot.half_width)
    count, cost = order + (2 if robot.half_length > 0 else 0), 0.0
    for last in range(skip + 1, len(states) if len(centers) else 0):
        first, size = last - 1 if obstacles.continuous else last, 0
        keep = obstacles.margin + step_bend(robot, states, last - 1)
        within = keep + min(ACTIVE_GAP, 2 * robot.acceleration * (last * robot.step) ** 2) * len(
            model.by_state[:1]
        )
        (ax, ay), (bx, by) = center_at(robot, states, first), center_at(robot, states, last)
        wide, tall = abs(bx - ax) / 2 + within + body, abs(by - ay) / 2 + within + body
        for index in range(len(centers)):
            x, y = centers[index, 0], centers[index, 1]
            if (
                abs((ax + bx) / 2 - x) > extents[index, 0] + wide
                or abs((ay + by) / 2 - y) > extents[index, 1] + tall
            ):
                continue
            load_end(ends[0], robot, ax - x, ay - y, states[first, 2], obstacles.generators[index], order)
            load_end(ends[1], robot, bx - x, by - y, states[last, 2], obstacles.generators[index], order)
            gap, nx, ny = separate(ends, count, within)
            if gap < within:
                cost += BREACH_COST * (gap <= -0.5 * robot.half_width)
                gaps = gap_along(ends, 0, count, nx, ny) - keep, gap_along(ends, 1, count, nx, ny) - keep
                size = _keep_nearest(nearest, size, (gap, nx, ny, gaps[0], gaps[1]))
        for slot in range(size):
            for end, knot in enumerate((first, last)):
                gap = nearest[slot, 3 + end]
                cost += weight * min(gap, 0.0) ** 2 / 2 * (knot > 0)
                if knot > 0 and len(model.by_state):
                    contact = (nearest[slot, 1], nearest[slot, 2], gap, weight)
                    _constrain(model, robot, branch, knot, states[knot, 2], contact)
            if first == 0 and nearest[slot, 3] < 0:
                gained, firm = nearest[slot, 4] - nearest[slot, 3], _FIRMNESS * weight
                cost += firm * min(gained, 0.0) ** 2 / 2
                if len(model.by_state):
                    contact = (nearest[slot, 1], nearest[slot, 2], gained, firm)
                    _constrain(model, robot, branch, last, states[last, 2], contact)
    return cost
