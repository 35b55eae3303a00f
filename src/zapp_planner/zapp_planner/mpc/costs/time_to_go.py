"""The time that is left to the end of the route from each state, and the price of straying from it.

Each metre gained is worth the same whenever it is gained, so a wait leaves no debt to repay.
"""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, lean_kernel
from zapp_planner.mpc.costs.expansion import Expansion, add_cost
from zapp_planner.mpc.costs.weights import Weights
from zapp_planner.routing.route import Route
from zapp_planner.safety.reach import norm
from zapp_planner.safety.robot import Robot

X, Y, TX, TY, ARC, HEADING, STIFFNESS, PRICE = range(8)
"""The columns of a line: a point, the unit tangent there, the metres up to it, the yaw, 1 over the width, and
the metres of open floor that the way up to it takes as long as.
"""

_SLOW_WIDTH = 0.4
"""A route that is this wide, m, is driven at half the speed."""

_FREE_TURN = 0.8
"""A turn that is much smaller than this, rad, is made on the move and takes no time."""

_LEVER = 0.3
"""The metres aside that a radian off a route's own heading counts as."""


class Line(NamedTuple):
    """A `Route` of P points as a table (P, 8), in the form that compiled kernels take.

    Attributes:
        sets_heading: the route has headings of its own.
        tolerance: its end is reached within this distance, m.
    """

    table: Array
    gear: float
    sets_heading: bool
    tolerance: float

    @classmethod
    def of(cls, route: Route, yaw: float, tolerance: float) -> "Line":
        """`yaw` gives the direction of a route with no length."""
        table = np.zeros((len(route.points), PRICE + 1))
        table[:, X : Y + 1] = route.points
        table[:, STIFFNESS] = 1 / route.widths
        table[:, TX] = route.gear * math.cos(yaw)
        table[:, TY] = route.gear * math.sin(yaw)
        table[:, HEADING] = math.nan if route.headings is None else route.headings
        table = table[: _complete(table)]
        table[:, HEADING] += math.pi * (route.gear < 0 and route.headings is None)
        return cls(table, route.gear, route.headings is not None, tolerance)


@lean_kernel
def _complete(table: Array) -> int:
    """Drop the repeated points of a table, fill in what follows from the others, and return their number."""
    count = 1
    for row in range(1, len(table)):
        dx, dy = table[row, X] - table[count - 1, X], table[row, Y] - table[count - 1, Y]
        length, last = norm(dx, dy), table[count - 1]
        if length > 1e-6:
            for column in range(table.shape[1]):
                table[count, column] = table[row, column]
            new = table[count]
            new[TX], new[TY], new[ARC] = dx / length, dy / length, last[ARC] + length
            new[PRICE] = last[PRICE] + length * (1 + _SLOW_WIDTH * last[STIFFNESS])
            last[TX], last[TY] = new[TX] + last[TX] * (count > 1), new[TY] + last[TY] * (count > 1)
            count += 1
    direction = 0.0
    for point in table[:count]:
        direction += (math.atan2(point[TY], point[TX]) - direction + math.pi) % math.tau - math.pi
        point[TX], point[TY] = math.cos(direction), math.sin(direction)
        point[HEADING] = direction if math.isnan(point[HEADING]) else point[HEADING]
    return count


class Station(NamedTuple):
    """Where a point is beside a line, and what the line is like there."""

    piece: int
    along: float
    aside: float
    """To the left, m."""
    tx: float
    ty: float
    heading: float
    curvature: float
    stiffness: float


@lean_kernel
def _ahead_of(table: Array, point: int, x: float, y: float) -> float:
    return (x - table[point, X]) * table[point, TX] + (y - table[point, Y]) * table[point, TY]


@lean_kernel
def locate(table: Array, x: float, y: float, piece: int) -> Station:
    """The station of a point, searched from `piece`. It changes smoothly round corners, and past the ends."""
    last = len(table) - 1
    while piece > 0 and _ahead_of(table, piece, x, y) < 0:
        piece -= 1
    while piece < last and _ahead_of(table, piece + 1, x, y) >= 0:
        piece += 1
    ahead, following = _ahead_of(table, piece, x, y), min(piece + 1, last)
    is_beside = ahead >= 0 and piece < last
    share = ahead / (ahead - _ahead_of(table, following, x, y)) if is_beside else 0.0
    a, b = table[piece], table[following]
    tx, ty, length = a[TX] + share * (b[TX] - a[TX]), a[TY] + share * (b[TY] - a[TY]), b[ARC] - a[ARC]
    aside = (y - a[Y] - share * (b[Y] - a[Y])) * tx - (x - a[X] - share * (b[X] - a[X])) * ty
    return Station(
        piece,
        a[ARC] + (share * length if is_beside else ahead),
        aside,
        tx,
        ty,
        a[HEADING] + share * (b[HEADING] - a[HEADING]),
        (b[HEADING] - a[HEADING]) / length if is_beside else 0.0,
        a[STIFFNESS] + share * (b[STIFFNESS] - a[STIFFNESS]),
    )


@lean_kernel
def _soft_absolute(value: float, scale: float) -> tuple[float, float]:
    """hypot(value, scale) - scale, and its derivative over the value, which bounds its curvature."""
    length = math.sqrt(value**2 + scale**2)
    return length - scale, 1 / length


@lean_kernel
def time_to_go(
    robot: Robot, line: Line, weights: Weights, states: Array, branch: int, share: float, model: Expansion
) -> float:
    """The mean time to go over one branch's states (T + 2, 5) and the price of straying, times `share`.

    From rest, d metres take sqrt(d^2 + 2 d v^2 / a) / v seconds at the limits v and a.
    """
    speed = robot.speed if line.gear > 0 else max(robot.reverse_speed, 1e-3)
    run_up, steps, piece, cost = 2 * speed**2 / robot.acceleration, len(states) - 2, 0, 0.0
    for knot in range(1, steps + 2):
        at = locate(line.table, states[knot, 0], states[knot, 1], piece)
        piece, left = at.piece, line.table[-1, ARC] - at.along
        slowness = 1 + _SLOW_WIDTH * line.table[piece, STIFFNESS]
        ahead = (
            line.table[-1, PRICE] - line.table[piece, PRICE] - slowness * (at.along - line.table[piece, ARC])
        )
        weight = share * (weights.running / steps if knot <= steps else 1 - weights.running)
        distance = math.sqrt(ahead**2 + at.aside**2 + (line.tolerance / 5) ** 2)
        time = math.sqrt(distance * (distance + run_up)) / speed
        pull = weight * (distance + run_up / 2) / (time * speed**2 * distance)
        straying, steepness = _soft_absolute(at.aside * at.stiffness, 1.0)
        hold = share * robot.step * at.stiffness**2 * steepness
        cost += weight * time + share * robot.step * straying
        add_cost(
            model, branch, knot, (at.tx, at.ty, 0.0, 0.0, 0.0), -pull * ahead * slowness, pull * slowness**2
        )
        add_cost(model, branch, knot, (-at.ty, at.tx, 0.0, 0.0, 0.0), (pull + hold) * at.aside, pull + hold)
        if robot.omnidirectional:
            continue
        error = (states[knot, 2] - at.heading + math.pi) % math.tau - math.pi
        if line.sets_heading:
            turn, steepness = _soft_absolute(error, 1 / max(_LEVER * at.stiffness, 1e-9))
            weight = share * robot.step * _LEVER * at.stiffness
        else:
            turn, steepness = _soft_absolute(error, _FREE_TURN)
            weight *= max(left, 0.0) ** 2 / (left**2 + line.tolerance**2) / robot.turn_rate
        cost += weight * turn
        direction = (-at.curvature * at.tx, -at.curvature * at.ty, 1.0, 0.0, 0.0)
        add_cost(model, branch, knot, direction, weight * steepness * error, weight * steepness)
    return cost
