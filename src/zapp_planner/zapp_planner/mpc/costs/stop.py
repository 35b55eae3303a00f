"""The stiff cost of a knot from which the robot could not stop out of people's reach.

The stop is in closed form: braking along the present arc. So it branches from every knot, and costs the
program no variables. Its margin is the one that the controller tests.
"""

import math

from zapp_core.arrays import Array, int_zero, lean_kernel
from zapp_planner.mpc.costs.expansion import Direction, Expansion, add_constraint
from zapp_planner.mpc.costs.obstacles import ACTIVE_GAP
from zapp_planner.safety.reach import BODY, CONTACT_SPEED, VX, VY, X, Y, norm, reach_radius
from zapp_planner.safety.robot import Robot, center_offset
from zapp_planner.safety.stop_margin import stop_margin

_SAMPLES = 4
"""Intervals into which a stop is cut."""

_NUDGE = 1e-3

State = tuple[float, float, float, float, float]


@lean_kernel
def _motion(robot: Robot, state: State) -> tuple[complex, float, float]:
    """A state's velocity and turn rate, and the time in which it brakes to rest."""
    velocity, turn = complex(state[3], state[4]), 0.0
    if not robot.omnidirectional:
        velocity, turn = state[3] * complex(math.cos(state[2]), math.sin(state[2])), state[4]
    turning = abs(turn) / robot.turn_acceleration if robot.swing else 0.0
    return velocity, turn, max(norm(velocity.real, velocity.imag) / robot.acceleration, turning, 1e-6)


@lean_kernel
def margin_from(robot: Robot, state: State, person: Array, age: float) -> float:
    """By how much a stop from a state keeps out of the reach of somebody who is now where `person` has them.

    That reach has grown for `age` seconds. The margin is also not negative for a robot that is as good as at
    rest, with a metre a second counting as a metre. So it slows the robot, and never
    pushes a standing one back.
    """
    velocity, turn, duration = _motion(robot, state)
    speed, least = norm(velocity.real, velocity.imag) + abs(turn) * robot.swing, math.inf
    checked = duration * max(1 - person[CONTACT_SPEED] / max(speed, 1e-6), 0.0)
    start = complex(state[0] + person[VX] * age, state[1] + person[VY] * age)
    for index in range(_SAMPLES + 1):
        time = checked * index / _SAMPLES
        coasted, left = time * (1 - time / (2 * duration)), 1 - time / duration
        turned = turn * coasted
        half = complex(1 - turned**2 / 8, turned / 2 - turned**3 / 48)  # exp(i turned / 2), and quicker
        x, y = center_offset(robot, state[2] + turned)
        place = start + coasted * velocity * half + complex(x, y)
        course = left * (velocity * half * half + turn * complex(-y, x))
        sample = (place.real, place.imag, state[2] + turned, course.real, course.imag, left * turn)
        least = min(least, stop_margin(robot, sample, sample, 0.0, age + time, person, math.inf))
    return max(least, person[CONTACT_SPEED] - speed)


@lean_kernel
def _nudged(state: State, entry: int, by: float) -> State:
    x, y, yaw, v1, v2 = state
    return (
        x + by * (entry == 0),
        y + by * (entry == 1),
        yaw + by * (entry == 2),
        v1 + by * (entry == 3),
        v2 + by * (entry == 4),
    )


@lean_kernel
def _slope(robot: Robot, state: State, person: Array, age: float, margin: float, entry: int) -> float:
    """One derivative of the margin. A rectangle's has a ridge where it drives straight, so it is central."""
    slope = (margin_from(robot, _nudged(state, entry, _NUDGE), person, age) - margin) / _NUDGE
    if robot.swing:
        slope += (margin - margin_from(robot, _nudged(state, entry, -_NUDGE), person, age)) / _NUDGE
        slope /= 2
    return slope if abs(slope) < 10 else 0.0  # not across a jump


@lean_kernel
def _gradient(robot: Robot, state: State, person: Array, age: float, margin: float) -> Direction:
    entry = int(margin) - int(margin)  # a literal would make numba compile the callee once for each
    return (
        _slope(robot, state, person, age, margin, entry),
        _slope(robot, state, person, age, margin, entry + 1),
        _slope(robot, state, person, age, margin, entry + 2),
        _slope(robot, state, person, age, margin, entry + 3),
        _slope(robot, state, person, age, margin, entry + 4),
    )


@lean_kernel
def stop_cost(
    robot: Robot, people: Array, age: float, weights: Array, states: Array, model: Expansion
) -> float:
    """The cost of the first branch's shortfalls.

    Args:
        people: (R, K, COLUMNS) a reach table for each knot. A position of NaN is nobody.
        age: seconds from a reading of the tracker to the start of a stop.
        weights: (K).
    """
    cost, first = 0.0, int_zero()
    within = ACTIVE_GAP * len(model.by_state[:1])
    for knot in range(1, people.shape[1]):
        state = (states[knot, 0], states[knot, 1], states[knot, 2], states[knot, 3], states[knot, 4])
        velocity, _, duration = _motion(robot, state)
        for index in range(len(people)):
            person = people[index, knot]
            x = person[X] + (person[VX] - velocity.real / 2) * duration / 2 - state[0]
            y = person[Y] + (person[VY] - velocity.imag / 2) * duration / 2 - state[1]
            swept = (norm(velocity.real, velocity.imag) / 2 + norm(person[VX], person[VY])) * duration / 2
            furthest = (
                swept + robot.radius + robot.swing + person[BODY] + reach_radius(person, age + duration)
            )
            if not norm(x, y) < furthest + within:
                continue
            margin = margin_from(robot, state, person, age)
            cost += weights[knot] * min(margin, 0.0) ** 2 / 2
            if within and margin < within:
                add_constraint(
                    model, first, knot, _gradient(robot, state, person, age, margin), margin, weights[knot]
                )
    return cost
