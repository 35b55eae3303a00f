"""First guesses. The QPs only polish a guess, so the guesses decide on which side each person is passed."""

import math

import numpy as np

from zapp_core.arrays import Array, int_zero, kernel, lean_kernel
from zapp_planner.mpc.costs.expansion import Expansion
from zapp_planner.mpc.costs.objective import Objective, own_cost, people_cost
from zapp_planner.mpc.costs.obstacles import obstacle_cost
from zapp_planner.mpc.costs.ride import Ride
from zapp_planner.mpc.costs.time_to_go import ARC, Line, locate
from zapp_planner.mpc.dynamics.motion import add_stop, advance, chase
from zapp_planner.safety.robot import Robot

_ACROSS = (0.0, -0.15, 0.15, -0.4, 0.4, -0.9, 0.9)

MANOEUVRES = np.array(
    [(0.0, 0.0, 0.0, pace) for pace in (1.0, 0.5, 0.15, 0.0)]
    + [(along, across, hold, 1.0) for along in (1.0, 0.5, 0.0) for across in _ACROSS for hold in (0.35, 0.8)]
    + [(-0.5, across, hold, 1.0) for across in _ACROSS[::2] + _ACROSS[3::2] for hold in (0.35, 0.8)]
    + [(along, across, 0.25, 0.15) for along in (1.0, -1.0) for across in (-1.0, 0.0, 1.0)]
)
"""A velocity along and across the route, as shares of the top speed; the share of the horizon for which it is
held before the robot follows the route again; and that top speed, as a share of the limit.

The first four just follow the route. Ties go to the right. The slow ones lead on where the others cannot stop
or turn in time.
"""

_ROUGH_WEIGHT = 30.0
"""Guesses are rough, and a QP mends a graze, so a stiff term's weight is at most this for them."""


@lean_kernel
def _drive(robot: Robot, line: Line, ride: Ride, manoeuvre: Array, states: Array, controls: Array) -> None:
    """Fill in the states and the controls of a manoeuvre, which is driven as gently as `ride` asks."""
    response = max(min(robot.acceleration / ride.max_jerk, 2 * robot.step), robot.step)
    top = manoeuvre[3] * (robot.speed if line.gear > 0 else robot.reverse_speed)
    piece, before = int_zero(), ride.controls
    for step in range(len(controls)):
        at = locate(line.table, states[step, 0], states[step, 1], piece)
        piece, left = at.piece, line.table[-1, ARC] - at.along
        allowed = min(top, math.sqrt(robot.acceleration * abs(left)), abs(left) / (3 * response))
        forward, across = math.copysign(allowed, left), -at.aside * min(allowed * at.stiffness + 0.2, 1.0)
        if step < manoeuvre[2] * len(controls):
            forward, across = min(manoeuvre[0] * top, max(allowed, top / 3)), manoeuvre[1] * top
        aim = (forward * at.tx - across * at.ty, forward * at.ty + across * at.tx, forward * at.curvature)
        wanted = chase(robot, states[step, 2], aim, (forward < 0) != (line.gear < 0))
        most = ride.max_jerk * (robot.step if step else ride.ramp)
        for axis in range(2):
            control = (wanted[axis] - states[step, 3 + axis]) / response
            is_linear = robot.omnidirectional or axis == 0
            controls[step, axis] = (
                min(max(control, before[axis] - most), before[axis] + most) if is_linear else control
            )
        advance(robot, states, controls, step)
        before = (controls[step, 0], controls[step, 1])
    add_stop(robot, states)


@kernel
def try_manoeuvres(
    objective: Objective, start: Array, yaws: Array, slack: float, to_beat: float, no_model: Expansion
) -> tuple[Array, Array, Array]:
    """Each manoeuvre's controls (C, T, 2), states (C, T + 2, 5) and cost in the first branch.

    The cost is infinite for one that loses over `slack` times as much, against an empty world, as `to_beat`.

    Args:
        yaws: (T + 2) the scheduled ones, or none.
    """
    robot, count, steps = objective.robot, len(MANOEUVRES), len(objective.stop_weights) - 1
    controls, states, costs = np.empty((count, steps, 2)), np.empty((count, steps + 2, 5)), np.empty(count)
    first, unmoved = int_zero(), np.zeros((len(objective.crowd.means), 2 * steps + 2))
    for index in range(count):
        for entry in range(5):
            states[index, 0, entry] = start[entry]
        _drive(robot, objective.line, objective.ride, MANOEUVRES[index], states[index], controls[index])
        for knot in range(len(yaws)):
            states[index, knot, 2] = yaws[knot]
        costs[index] = own_cost(objective, controls[index], states[index], first, 1.0, no_model)
    limit = to_beat + (slack - 1) * max(to_beat - costs.min(), 0.0)
    for index in range(count):
        if costs[index] < limit:
            costs[index] += obstacle_cost(
                robot, objective.obstacles, _ROUGH_WEIGHT, states[index], first, first, no_model
            )
        if costs[index] < limit:
            costs[index] += people_cost(objective, states[index], unmoved, first, 1.0, no_model)
        costs[index] = costs[index] if costs[index] < limit else math.inf
    return controls, states, costs


def for_guesses(objective: Objective) -> Objective:
    """The objective with the softer stops by which guesses are ranked."""
    return objective._replace(stop_weights=np.minimum(objective.stop_weights, _ROUGH_WEIGHT))
