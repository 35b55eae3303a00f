"""First guesses. The QPs only polish a guess, so the guesses decide on which side each person is passed."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_planner.mpc.reference import Reference
from zapp_planner.mpc.solvers.qp.dynamics import RESIDUALS_PER_STEP, add_stop, advance, chase
from zapp_planner.mpc.solvers.qp.table import COLUMNS
from zapp_planner.mpc.solvers.qp.tracking import locate, track
from zapp_planner.safety.robot import Robot

_ALONG = (1.0, 0.7, 0.35, 0.0, -0.5)
_ACROSS = (0.0, -0.12, 0.12, -0.3, 0.3, -0.55, 0.55, -1.0, 1.0)
_HOLD = (0.25, 0.5, 1.0)

_CREEP = 0.15
_CREEPING = [(0.0, 0.0, 0.0), (-1.0, 0.0, 0.25)] + [(a, c, 0.25) for a in (1.0, -1.0) for c in (-1.0, 1.0)]

MANOEUVRES = np.array(
    [(0.0, 0.0, 0.0, 1.0)]
    + [(a, c, hold, 1.0) for a in _ALONG for c in _ACROSS for hold in _HOLD]
    + [(*manoeuvre, _CREEP) for manoeuvre in _CREEPING]
)
"""A velocity along and across the route, as shares of the top speed; the share of the horizon for which it is
held before the robot follows the route again; and that top speed, as a share of the limit.

The first just follows the route. Ties go to the right. The slow ones lead on where the others cannot stop or
turn in time.
"""


@kernel
def _drive(
    robot: Robot, reference: Reference, manoeuvre: Array, homing: float, states: Array, controls: Array
) -> None:
    origins, tangents, arc = reference[:3]
    piece, top = 0, manoeuvre[3] * max(reference.speeds[0], 0.2 * robot.speed)
    for step in range(len(controls)):
        piece, along, aside = locate(origins, tangents, arc, states[step, 0], states[step, 1], piece)
        left = arc[-1] - along
        allowed = min(top, math.sqrt(2 * reference.braking * abs(left)), abs(left) / (2 * robot.step))
        allowed = min(allowed, reference.speed_limits[piece])
        held = step < manoeuvre[2] * len(controls)
        forward = min(manoeuvre[0] * top, max(allowed, 0.35 * top)) if held else math.copysign(allowed, left)
        across = manoeuvre[1] * manoeuvre[3] * robot.speed if held else -homing * aside
        tx, ty = tangents[piece, 0], tangents[piece, 1]
        vx, vy, turn = (
            forward * tx - across * ty,
            forward * ty + across * tx,
            forward * reference.curvatures[piece],
        )
        v1, v2 = chase(robot, states[step, 2], (vx, vy, turn), (forward < 0) != (reference.gear < 0))
        controls[step, 0] = (v1 - states[step, 3]) / robot.step
        controls[step, 1] = (v2 - states[step, 4]) / robot.step
        advance(robot, states, controls, step)
    add_stop(robot, states)


@kernel
def try_manoeuvres(
    robot: Robot,
    start: Array,
    reference: Reference,
    weights: tuple[float, float, float, float],
    manoeuvres: Array,
) -> tuple[Array, Array, Array]:
    """Each manoeuvre's controls (C, T, 2), states (C, T + 2, 5) and tracking cost."""
    count, steps = len(manoeuvres), len(reference.progress) - 1
    controls, states, costs = np.empty((count, steps, 2)), np.empty((count, steps + 2, 5)), np.empty(count)
    table = np.empty((steps * RESIDUALS_PER_STEP, COLUMNS))
    zero = count - count  # a literal would make numba compile each callee a second time
    for index in range(count):
        path, own = states[index], controls[index]
        for entry in range(5):
            path[0, entry] = start[entry]
        _drive(robot, reference, manoeuvres[index], min(math.sqrt(weights[1]), 1.0), path, own)
        costs[index] = track(robot, reference, weights, path, own, zero, table)
    return controls, states, costs
