"""The cost of lagging behind the reference and of straying from the route."""

from zapp_core.arrays import Array, kernel
from zapp_planner.mpc.reference import Reference
from zapp_planner.mpc.solvers.qp.dynamics import RESIDUALS_PER_STEP, effort_scale, put_velocity_errors
from zapp_planner.mpc.solvers.qp.table import VALUE, WEIGHT, put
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

_TIGHT_ROUTE_WEIGHT, _TIGHT_HEADING_WEIGHT = 30.0, 10.0
"""The weights of straying and of the heading where the route is to be kept to exactly."""

_STEERING_LENGTH = 0.8
"""Along a shorter route, m, wheels can hardly move aside, so straying matters less than getting on."""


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
    first = row = branch * steps * RESIDUALS_PER_STEP
    piece, cost, steerable = 0, 0.0, min(arc[-1] / _STEERING_LENGTH, 1.0) ** 2
    for k in range(1, steps + 1):
        piece, along, aside = locate(origins, tangents, arc, states[k, 0], states[k, 1], piece)
        tx, ty, tightness = tangents[piece, 0], tangents[piece, 1], reference.tightness[piece]
        arrived = max(1 - (arc[-1] - progress[k]) / _ARRIVAL, 0.0)
        pull, straying = share * (1 + _ARRIVAL_PULL * arrived), max(weights[1], arrived)
        row = put(table, row, branch, k, along - progress[k], pull, (tx, ty, 0.0, 0.0, 0.0))
        firmness = max(pull * straying, share * tightness * _TIGHT_ROUTE_WEIGHT * steerable)
        row = put(table, row, branch, k, aside, firmness, (-ty, tx, 0.0, 0.0, 0.0))
        facing = _HEADING_WEIGHT * min(max((arc[-1] - along) / _ARRIVAL, 0.05), 1.0)
        facing = max(_HOLD_WEIGHT if arc[-1] < _NO_LENGTH else facing, tightness * _TIGHT_HEADING_WEIGHT)
        within = min(max(along, arc[piece]), arc[piece + 1])
        heading = reference.headings[piece] + reference.curvatures[piece] * (within - arc[piece])
        curvature, pace = reference.curvatures[piece] * (within == along), share * _SPEED_WEIGHT
        aim = (
            tx,
            ty,
            speeds[k],
            pace,
            heading,
            curvature,
            share * facing,
            share * weights[3],
            pace * straying,
        )
        row = put_velocity_errors(robot, table, row, branch, k, states[k], aim)
        for axis in range(2):
            cost += share * weights[2] * effort_scale(robot, axis) * controls[k - 1, axis] ** 2 / 2
    for index in range(first, row):
        cost += table[index, WEIGHT] * table[index, VALUE] ** 2 / 2
    return cost
