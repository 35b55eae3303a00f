"""Collision constraints: which tubes are near each step, and by how much the robot clears them."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, kernel
from zapp_planner.mpc.solvers.qp.dynamics import step_bend
from zapp_planner.mpc.solvers.qp.separation import gap_along, separate
from zapp_planner.mpc.solvers.qp.table import GRADIENT, KNOT, PERSON, VALUE, WEIGHT, put
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes

NEAREST = 6
"""Each step is constrained by at most this many people, and as many obstacles."""

ROWS_PER_STEP = 4 * NEAREST


class Avoidance(NamedTuple):
    """Tubes to avoid, and how dearly."""

    tubes: Tubes
    considered: Indices
    margin: float
    """The gap to keep, beyond the tubes' radii."""
    weights: Array
    """(N, steps) the cost of a missing square metre. A single row stands for all tubes."""
    continuous: bool
    reacts: bool
    breach: float
    """The cost of a step that passes through a tube. Depth alone would make a thin wall cheap to cross."""
    bends: bool = False
    """The margin grows by how far the footprint strays from its chord in each step."""


@kernel
def _center(robot: Robot, states: Array, knot: int) -> tuple[float, float]:
    """Where the footprint's centre is at a knot."""
    x, y = states[knot, 0], states[knot, 1]
    if robot.center_x == 0 and robot.center_y == 0:
        return x, y
    cos, sin = math.cos(states[knot, 2]), math.sin(states[knot, 2])
    return x + cos * robot.center_x - sin * robot.center_y, y + sin * robot.center_x + cos * robot.center_y


@kernel
def _load_end(ends: Array, end: int, robot: Robot, x: float, y: float, yaw: float, order: int) -> None:
    """Put the relative position, and the footprint's generators after the tube's."""
    ends[end, 0, 0], ends[end, 0, 1] = x, y
    if robot.half_length > 0:
        cos, sin = math.cos(yaw), math.sin(yaw)
        ends[end, order + 1, 0], ends[end, order + 1, 1] = robot.half_length * cos, robot.half_length * sin
        ends[end, order + 2, 0], ends[end, order + 2, 1] = -robot.half_width * sin, robot.half_width * cos


@kernel
def _nearest(
    found: Array, size: int, tube: int, gap: float, nx: float, ny: float, first: float, last: float
) -> int:
    """Keep a contact among the `NEAREST` with the smallest gaps. Returns how many are kept."""
    slot = size
    if size == NEAREST:
        slot = 0
        for other in range(1, size):
            slot = other if found[other, 0] > found[slot, 0] else slot
        if found[slot, 0] <= gap:
            return size
    found[slot, 0], found[slot, 1], found[slot, 2], found[slot, 3] = gap, tube, nx, ny
    found[slot, 4], found[slot, 5] = first, last
    return max(size, slot + 1)


@kernel
def _put_contact(
    table: Array,
    row: int,
    since: int,
    robot: Robot,
    where: tuple[int, int, int],
    yaw: float,
    contact: tuple[float, ...],
) -> int:
    """Rows for one knot: one for a disc, and one for each of a rectangle's two nearest corners.

    A row since `since` with the same knot and normal takes the weight instead, as along a wall.
    """
    branch, knot, person = where
    nx, ny, gap, weight = contact
    lever = other_lever = other_gap = 0.0
    if robot.swing > 0:
        ahead, left = nx * math.cos(yaw) + ny * math.sin(yaw), ny * math.cos(yaw) - nx * math.sin(yaw)
        cx, cy = -math.copysign(robot.half_length, ahead), -math.copysign(robot.half_width, left)
        lever = (robot.center_x + cx) * left - (robot.center_y + cy) * ahead
        cx, cy, other_gap = (
            (-cx, cy, -2 * cx * ahead) if cx * ahead > cy * left else (cx, -cy, -2 * cy * left)
        )
        other_lever = (robot.center_x + cx) * left - (robot.center_y + cy) * ahead
    for corner in range(2 if robot.half_length > 0 else 1):
        value, turn = (gap, lever) if corner == 0 else (gap + other_gap, other_lever)
        merged = False
        for old in range(since, row):
            unlike = (
                abs(table[old, GRADIENT] - nx)
                + abs(table[old, GRADIENT + 1] - ny)
                + abs(table[old, GRADIENT + 2] - turn)
                + abs(table[old, VALUE] - value)
            )
            if table[old, KNOT] == knot and unlike < 1e-9 and not merged:
                table[old, WEIGHT] += weight
                merged = True
        if not merged:
            row = put(table, row, branch, knot, value, weight, (nx, ny, turn, 0.0, 0.0))
            table[row - 1, PERSON] = person
    return row


@kernel
def find_contacts(
    robot: Robot,
    avoid: Avoidance,
    states: Array,
    branch: int,
    skip: int,
    reach: float,
    table: Array,
    row: int,
    budget: float,
) -> tuple[float, int]:
    """The cost of one branch's intrusions from step `skip` on, and the next free row of `table`.

    With a positive `reach`, each contact whose spare gap is less gets a row for each end of its step.
    Counting ends once the cost passes `budget`.
    """
    centers, generators, radii, extents = avoid.tubes
    considered, weights = avoid.considered, avoid.weights
    mode, last_knot, order = min(branch, centers.shape[1] - 1), centers.shape[2] - 1, generators.shape[3]
    count, body = order + (2 if robot.half_length > 0 else 0), math.hypot(robot.half_length, robot.half_width)
    ends, found = np.empty((2, order + 3, 2)), np.empty((NEAREST, 6))
    cost, since = 0.0, row
    for step in range(skip, weights.shape[1]):
        a, b = (step if avoid.continuous else step + 1), step + 1
        at_a, at_b, size = min(a, last_knot), min(b, last_knot), 0
        within = min(reach, 2 * robot.acceleration * (b * robot.step) ** 2)
        margin = avoid.margin + (step_bend(robot, states, step) if avoid.bends else 0.0)
        (x_a, y_a), (x_b, y_b) = _center(robot, states, a), _center(robot, states, b)
        for tube in considered:
            keep = radii[tube] + margin
            ax, ay = x_a - centers[tube, mode, at_a, 0], y_a - centers[tube, mode, at_a, 1]
            bx, by = x_b - centers[tube, mode, at_b, 0], y_b - centers[tube, mode, at_b, 1]
            wide = max(extents[tube, mode, at_a, 0], extents[tube, mode, at_b, 0])
            tall = max(extents[tube, mode, at_a, 1], extents[tube, mode, at_b, 1])
            if (
                max(max(min(ax, bx), -max(ax, bx)) - wide, max(min(ay, by), -max(ay, by)) - tall)
                > keep + within + body
            ):
                continue
            for g in range(order):
                for axis in range(2):
                    ends[0, g + 1, axis] = generators[tube, mode, at_a, g, axis]
                    ends[1, g + 1, axis] = generators[tube, mode, at_b, g, axis]
            _load_end(ends, 0, robot, ax, ay, states[a, 2], order)
            _load_end(ends, 1, robot, bx, by, states[b, 2], order)
            gap, nx, ny = separate(ends, count, keep + within)
            if gap < keep + within:
                cost += avoid.breach if gap <= -0.5 * robot.half_width else 0.0
                first, last = (
                    gap_along(ends, 0, count, nx, ny) - keep,
                    gap_along(ends, 1, count, nx, ny) - keep,
                )
                size = _nearest(found, size, tube, gap - keep, nx, ny, first, last)
        written = row
        for slot in range(size):
            person = int(found[slot, 1]) if avoid.reacts else -1
            weight = weights[min(int(found[slot, 1]), len(weights) - 1), step]
            for end in range(2):
                knot, gap = (a, b)[end], found[slot, 4 + end]
                if knot > 0:
                    cost += weight * min(gap, 0.0) ** 2 / 4
                    if reach > 0:
                        contact = (found[slot, 2], found[slot, 3], gap, weight / 2)
                        row = _put_contact(
                            table, row, since, robot, (branch, knot, person), states[knot, 2], contact
                        )
        since = written
        if cost > budget:
            break
    return cost, row


@kernel
def price_paths(robot: Robot, avoid: Avoidance, paths: Array, budgets: Array) -> Array:
    """(C) the cost of each path's intrusions into the first branch's tubes, or any cost over its budget."""
    costs, no_table = np.empty(len(paths)), np.empty((0, 0))
    zero = len(paths) - len(paths)  # a literal would make numba compile the callee a second time
    for index in range(len(paths)):
        path, budget = paths[index], budgets[index]
        costs[index] = find_contacts(robot, avoid, path, zero, zero, 0.0, no_table, zero, budget)[0]
    return costs
