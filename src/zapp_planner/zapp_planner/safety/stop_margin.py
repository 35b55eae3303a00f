"""By how much a stop from each knot of a plan keeps out of people's reach, for the MPC to plan with.

The stop is in closed form: braking along the present arc. So it branches from every knot, and costs the
program no variables.
"""

import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_planner.safety.reach import (
    ACCELERATION,
    BODY,
    CONTACT_SPEED,
    POSITION_ERROR,
    VELOCITY_ERROR,
    VX,
    VY,
    X,
    Y,
    leading_distance,
    reach_radius,
)
from zapp_planner.safety.robot import Robot, center_offset, outline_speed, travel

_SAMPLES = 4
"""Intervals into which a stop is cut."""

_SPEED_SCALE = 1.0
"""Being 1 m/s too fast counts like being this many metres too near."""

_NEAREST = 3
"""Each knot is constrained by at most this many people."""

_NUDGE = 1e-5


@kernel
def _gap(robot: Robot, state: Array, person: Array, reaction: float) -> float:
    """The least gap between a stop from a state (5) and a person's reach, which is `reaction` seconds old.

    The stop may begin up to half a step earlier or later, so that no plan slips through between two knots.
    """
    speed, heading, turn = travel(robot, state, person[X] - state[0], person[Y] - state[1])
    duration = max(
        speed / robot.acceleration, abs(turn) / robot.turn_acceleration if robot.swing else 0.0, 1e-6
    )
    checked, least = (
        max(1 - person[CONTACT_SPEED] / max(speed + abs(turn) * robot.swing, 1e-6), 0.0),
        math.inf,
    )
    direction = complex(math.cos(heading), math.sin(heading))
    drift = complex(person[VX], person[VY]) - speed * direction
    for sample in range(_SAMPLES + 1):
        time = duration * checked * sample / _SAMPLES
        coasted = time * (1 - time / (2 * duration))
        turned = turn * coasted
        half = complex(
            1 - turned**2 / 8, turned / 2 - turned**3 / 48
        )  # exp(i turned / 2), without trigonometry
        center_x, center_y = center_offset(robot, state[2] + turned)
        center = complex(center_x, center_y)
        moved = speed * coasted * direction * half + center
        left = 1 if robot.half_length else 1 - time / duration
        course = max(speed * left, 1e-6) * direction * half * half + 1j * turn * left * center
        x = person[X] + person[VX] * time - state[0] - moved.real
        y = person[Y] + person[VY] * time - state[1] - moved.imag
        late = -(x * drift.real + y * drift.imag) / max(drift.real**2 + drift.imag**2, 1e-9)
        late = min(max(late, -robot.step / 2), robot.step / 2)
        velocity = (course.real, course.imag, turn)
        for offset in (late * drift, -robot.step / 2 * drift):
            distance = leading_distance(
                robot, state[2] + turned, velocity, x + offset.real, y + offset.imag, person
            )
            least = min(least, distance - reach_radius(person, reaction + time))
    return least


@kernel
def _rest_margin(robot: Robot, state: Array, person: Array, gradient: Array) -> float:
    """How much slower the robot is than it may meet a person at, as metres. Fills in `gradient` (5)."""
    speed, by_v1, by_v2 = outline_speed(robot, state, person[X] - state[0], person[Y] - state[1])
    gradient[:] = 0.0
    gradient[3], gradient[4] = -_SPEED_SCALE * by_v1, -_SPEED_SCALE * by_v2
    return _SPEED_SCALE * (person[CONTACT_SPEED] - speed)


@kernel
def stop_margins(robot: Robot, states: Array, people: Array, reaction: float, within: float) -> Array:
    """Rows (R, 7) of a knot, a margin under `within` metres, and its gradient by that knot's state.

    A margin is not negative when the stop keeps clear, or the robot is as good as at rest. So it slows the
    robot, and never pushes a standing one back.

    Args:
        states: (K or more, 5).
        people: (N, K, COLUMNS) a reach table for each knot. A position of NaN is nobody.
        within: with 0, the gradients are left out.
        reaction: seconds from a reading of the tracker to the start of a stop.
    """
    rows, count = np.empty((people.shape[1] * _NEAREST, 7)), 0
    gaps, nudged, size = np.empty(len(people)), np.empty(5), robot.radius + robot.swing
    for knot in range(1, people.shape[1]):
        state = states[knot]
        speed, _, turn = travel(robot, state, 1.0, 0.0)
        duration = max(
            speed / robot.acceleration, abs(turn) / robot.turn_acceleration if robot.swing else 0.0
        )
        for index in range(len(people)):
            vx, vy, time = people[index, knot, VX], people[index, knot, VY], reaction + duration
            x = people[index, knot, X] + vx * duration / 2 - states[knot, 0]
            y = people[index, knot, Y] + vy * duration / 2 - states[knot, 1]
            furthest = (speed + math.sqrt(vx * vx + vy * vy)) * (duration + robot.step) / 2 + size + within
            furthest += people[index, knot, BODY] + people[index, knot, POSITION_ERROR]
            furthest += (
                people[index, knot, VELOCITY_ERROR] + people[index, knot, ACCELERATION] * time / 2
            ) * time
            gaps[index] = math.inf
            if x * x + y * y < furthest**2:
                gaps[index] = _gap(robot, state, people[index, knot], reaction)
        for _ in range(min(_NEAREST, len(people))):
            nearest = np.argmin(gaps)
            gap, person, gaps[nearest] = gaps[nearest], people[nearest, knot], math.inf
            if gap >= within:
                break
            at_rest = _rest_margin(robot, state, person, rows[count, 2:])
            rows[count, 0], rows[count, 1] = knot, max(gap, at_rest)
            for entry in range(5 if gap > at_rest and within > 0 else 0):
                nudged[:] = state
                nudged[entry] += _NUDGE
                slope = (_gap(robot, nudged, person, reaction) - gap) / _NUDGE
                rows[count, 2 + entry] = slope if abs(slope) < 10 else 0.0  # not across a jump
            count += 1
    return rows[:count]


@kernel
def stop_shortfalls(robot: Robot, paths: Array, people: Array, reaction: float, weights: Array) -> Array:
    """(C) half the weighted sum of the squares of the negative margins, for each of the paths (C, K, 5)."""
    costs = np.zeros(len(paths))
    for index in range(len(paths)):
        for row in stop_margins(robot, paths[index], people, reaction, 0.0):
            costs[index] += weights[int(row[0]) - 1] * min(row[1], 0.0) ** 2 / 2
    return costs
