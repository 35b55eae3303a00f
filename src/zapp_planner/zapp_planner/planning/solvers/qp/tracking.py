"""The cost of lagging behind the reference and of straying from the route."""

import math

from zapp_core.arrays import Array, kernel
from zapp_planner.planning.reference import Reference
from zapp_planner.planning.solvers.qp.table import VALUE, WEIGHT, put
from zapp_planner.safety.robot import Robot

_SPEED_WEIGHT = 0.3
_HEADING_WEIGHT = 0.3
_ARRIVAL_PULL = 2.0
"""Near the goal the lag is small, and without this extra weight any passer-by would keep the robot from it.
"""

_NO_LENGTH, _HOLD_WEIGHT = 0.01, 1.0
"""A route that is shorter than this, m, gives a heading to hold, with this weight."""

_ARRIVAL = 0.6
"""Over the route's last stretch, in metres, straying costs as much as lagging, and the heading matters less.
"""


@kernel
def rows_per_step(robot: Robot) -> int:
    """How many residuals `track` writes for each step."""
    return 5 if robot.diffdrive else 4


@kernel
def locate(
    origins: Array, tangents: Array, arc: Array, x: float, y: float, piece: int
) -> tuple[int, float, float]:
    """The piece beside a point, searched from `piece`; the progress; and the offset to the left."""
    along = (x - origins[piece, 0]) * tangents[piece, 0] + (y - origins[piece, 1]) * tangents[piece, 1]
    direction = 1 if along > 0 else -1
    while 0 <= piece + direction < len(origins) and (
        along < 0 if direction < 0 else arc[piece] + along > arc[piece + 1]
    ):
        piece += direction
        along = (x - origins[piece, 0]) * tangents[piece, 0] + (y - origins[piece, 1]) * tangents[piece, 1]
    aside = (y - origins[piece, 1]) * tangents[piece, 0] - (x - origins[piece, 0]) * tangents[piece, 1]
    return piece, arc[piece] + along, aside


@kernel
def track(
    robot: Robot,
    reference: Reference,
    weights: tuple[float, float, float, float],
    states: Array,
    controls: Array,
    branch: int,
    table: Array,
) -> float:
    """Write one branch's residuals into its own rows of `table`, and return its cost.

    Args:
        weights: the branch's, and those of straying, of effort and of detours.
    """
    origins, tangents, arc, progress, speeds = reference[:5]
    steps, share = len(controls), weights[0] * robot.step
    first = row = branch * steps * rows_per_step(robot)
    piece, cost = 0, 0.0
    for k in range(1, steps + 1):
        piece, along, aside = locate(origins, tangents, arc, states[k, 0], states[k, 1], piece)
        tx, ty, v1, v2 = tangents[piece, 0], tangents[piece, 1], states[k, 3], states[k, 4]
        arrived = max(1 - (arc[-1] - progress[k]) / _ARRIVAL, 0.0)
        pull = share * (1 + _ARRIVAL_PULL * arrived)
        row = put(table, row, branch, k, along - progress[k], pull, (tx, ty, 0.0, 0.0, 0.0))
        row = put(table, row, branch, k, aside, pull * max(weights[1], arrived), (-ty, tx, 0.0, 0.0, 0.0))
        if robot.diffdrive:
            cos, sin = math.cos(states[k, 2]), math.sin(states[k, 2])
            ahead, left = cos * tx + sin * ty, sin * tx - cos * ty
            aim = share * _HEADING_WEIGHT * min(max((arc[-1] - along) / _ARRIVAL, 0.05), 1.0)
            aim = share * _HOLD_WEIGHT if arc[-1] < _NO_LENGTH else aim
            row = put(
                table,
                row,
                branch,
                k,
                v1 * ahead - speeds[k],
                share * _SPEED_WEIGHT,
                (0.0, 0.0, -v1 * left, ahead, 0.0),
            )
            error = math.atan2(left, ahead)
            row = put(table, row, branch, k, error, aim, (0.0, 0.0, 1.0, 0.0, 0.0))
            # The velocity, less one of the same size along the route.
            chord, slope = 2 * math.sin(error / 2), math.cos(error / 2)
            row = put(
                table, row, branch, k, v1 * chord, share * weights[3], (0.0, 0.0, v1 * slope, chord, 0.0)
            )
        else:
            drift = share * (_SPEED_WEIGHT * max(weights[1], arrived) + weights[3])
            row = put(
                table,
                row,
                branch,
                k,
                v1 * tx + v2 * ty - speeds[k],
                share * _SPEED_WEIGHT,
                (0.0, 0.0, 0.0, tx, ty),
            )
            row = put(table, row, branch, k, v2 * tx - v1 * ty, drift, (0.0, 0.0, 0.0, -ty, tx))
        for axis in range(2):
            cost += share * weights[2] * effort_scale(robot, axis) * controls[k - 1, axis] ** 2 / 2
    for index in range(first, row):
        cost += table[index, WEIGHT] * table[index, VALUE] ** 2 / 2
    return cost


@kernel
def effort_scale(robot: Robot, axis: int) -> float:
    """Turning at its limit costs as much as accelerating at its limit."""
    return (robot.acceleration / robot.turn_acceleration) ** 2 if robot.diffdrive and axis == 1 else 1.0
