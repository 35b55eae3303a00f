"""First guesses. The QPs only polish a guess, so the guesses decide on which side each person is passed."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_planner.planning.reference import Reference
from zapp_planner.planning.solvers.qp.dynamics import add_stop, advance
from zapp_planner.planning.solvers.qp.table import COLUMNS
from zapp_planner.planning.solvers.qp.tracking import locate, rows_per_step, track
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
def _steer(
    robot: Robot, states: Array, controls: Array, step: int, vx: float, vy: float, backward: bool
) -> None:
    """Controls that chase a velocity. `advance` cuts them down to the limits."""
    if robot.diffdrive:
        speed, sign = math.sqrt(vx * vx + vy * vy), -1.0 if backward else 1.0
        cos, sin = sign * math.cos(states[step, 2]), sign * math.sin(states[step, 2])
        error = math.atan2(cos * vy - sin * vx, cos * vx + sin * vy) if speed > 1e-3 else 0.0
        turn = min(math.sqrt(robot.turn_acceleration * abs(error)), abs(error) / (2 * robot.step))
        vx, vy = sign * speed * max(math.cos(error), 0.0) ** 3, math.copysign(turn, error)
    controls[step, 0], controls[step, 1] = (
        (vx - states[step, 3]) / robot.step,
        (vy - states[step, 4]) / robot.step,
    )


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
        held = step < manoeuvre[2] * len(controls)
        forward = min(manoeuvre[0] * top, max(allowed, 0.35 * top)) if held else math.copysign(allowed, left)
        across = manoeuvre[1] * manoeuvre[3] * robot.speed if held else -homing * aside
        tx, ty = tangents[piece, 0], tangents[piece, 1]
        _steer(
            robot, states, controls, step, forward * tx - across * ty, forward * ty + across * tx, forward < 0
        )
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
    table = np.empty((steps * rows_per_step(robot), COLUMNS))
    zero = count - count  # a literal would make numba compile each callee a second time
    for index in range(count):
        path, own = states[index], controls[index]
        for entry in range(5):
            path[0, entry] = start[entry]
        _drive(robot, reference, manoeuvres[index], min(math.sqrt(weights[1]), 1.0), path, own)
        costs[index] = track(robot, reference, weights, path, own, zero, table)
    return controls, states, costs
