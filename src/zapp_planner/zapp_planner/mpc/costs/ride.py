"""The cost of the ride: acceleration, jerk, turning and backing up, counted from the last command."""

import math
from typing import NamedTuple

from zapp_core.arrays import Array, lean_kernel
from zapp_planner.mpc.costs.expansion import Expansion, add_cost
from zapp_planner.mpc.costs.weights import Weights
from zapp_planner.mpc.dynamics.unicycle import STANDING
from zapp_planner.safety.robot import Robot

_CREEP = 0.1
"""Backing up at this share of the speed limit costs twice as much a metre as at speed, so no robot creeps."""


class Ride(NamedTuple):
    """How a plan joins the motion before it.

    Attributes:
        controls: the two accelerations that the robot has as the plan begins.
        max_jerk: m/s^3.
        ramp: the time in which those change into the plan's first, s.
    """

    controls: tuple[float, float]
    max_jerk: float
    ramp: float


@lean_kernel
def ride_cost(
    robot: Robot,
    ride: Ride,
    weights: Weights,
    controls: Array,
    branch: int,
    share: float,
    model: Expansion,
) -> float:
    """What one branch's controls (T, 2) cost, times `share`."""
    cost, collects = 0.0, len(model.by_control) > 0
    for axis in range(2):
        is_linear = robot.omnidirectional or axis == 0
        effort = share * robot.step * (weights.acceleration if is_linear else weights.swerve)
        before = ride.controls[axis]
        for step in range(len(controls)):
            control, own = controls[step, axis], 2 * step + axis
            jerk = share * is_linear * weights.jerk / (robot.step if step else ride.ramp)
            cost += effort * control**2 + jerk * (control - before) ** 2
            if collects:
                model.by_control[branch, own] += 2 * (effort * control + jerk * (control - before))
                model.by_control_twice[branch, own, own] += 2 * (effort + jerk)
            if collects and step:
                model.by_control[branch, own - 2] -= 2 * jerk * (control - before)
                model.by_control_twice[branch, own - 2, own - 2] += 2 * jerk
                model.by_control_twice[branch, own, own - 2] -= 2 * jerk
                model.by_control_twice[branch, own - 2, own] -= 2 * jerk
            before = control
    return cost


@lean_kernel
def rolling_cost(
    robot: Robot, gear: float, weights: Weights, states: Array, branch: int, share: float, model: Expansion
) -> float:
    """What turning and the wrong gear cost a base that rolls, over one branch's states, times `share`.

    The model of the latter is least at rest, or a QP would take driving off in the right gear for a gain.
    """
    cost, turning, backing = 0.0, share * robot.step * weights.turn_rate, share * robot.step * weights.reverse
    for knot in range(1, 0 if robot.omnidirectional else len(states) - 1):
        cost += turning * states[knot, 4] ** 2
        add_cost(model, branch, knot, (0.0, 0.0, 0.0, 0.0, 1.0), 2 * turning * states[knot, 4], 2 * turning)
        speed = states[knot, 3]
        if gear * speed < -STANDING:
            wrong = abs(speed) / robot.speed
            easing = math.exp(-3 * wrong / _CREEP)
            cost += backing * (wrong + _CREEP * (1 - easing) + speed**2)
            slope = backing * (2 * speed - gear * (1 + 3 * easing) / robot.speed)
            add_cost(model, branch, knot, (0.0, 0.0, 0.0, 1.0, 0.0), slope, slope / speed)
    return cost
