"""The stop that follows a command: braking as hard as the limits allow, without leaving the plan's path.

Scaling a velocity keeps the path, so the plan is played ever more slowly. Without a plan, or where no scale
is within the limits, the robot brakes in a straight line. An omnidirectional base's turn has no part in its
path, and ends at once. The commands themselves ramp down, so a stop needs no odometry, and a wrong estimate
of the base's gains cannot weaken it.
"""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, kernel, lean_kernel
from zapp_core.robots import Velocity
from zapp_planner.safety.robot import Robot, center_offset, world_velocity

SUBSTEPS = 4
"""A control period's motion is sampled this many times."""

_TRIES, _HALVINGS = 20, 12

_LONGEST = 3
"""Braking along the path may take this many times as long as braking in a line, and then gives it up."""


class Course(NamedTuple):
    """A plan as the commands (K, 3) at its knots, `step` seconds apart. No rows stand for no plan."""

    commands: Array
    step: float


NO_COURSE = Course(np.zeros((0, 3)), 1.0)


@kernel
def _limited(robot: Robot, period: float, x: float, y: float, turn: float) -> Velocity:
    """As much of a change of velocity as one period allows."""
    linear, angular = robot.acceleration * period, robot.turn_acceleration * period
    turn = min(max(turn, -angular), angular)
    if robot.per_axis:
        return min(max(x, -linear), linear), min(max(y, -linear), linear), turn
    scale = linear / max(math.sqrt(x * x + y * y), linear)
    return x * scale, y * scale, turn


@kernel
def _reachable(robot: Robot, period: float, velocity: Velocity, aim: Velocity, pace: float) -> bool:
    x, y, turn = pace * aim[0] - velocity[0], pace * aim[1] - velocity[1], pace * aim[2] - velocity[2]
    turn = 0.0 if robot.omnidirectional else turn
    done = _limited(robot, period, x, y, turn)
    return abs(done[0] - x) + abs(done[1] - y) + abs(done[2] - turn) < 1e-9


@kernel
def _least_pace(robot: Robot, period: float, velocity: Velocity, aim: Velocity) -> float:
    """The least scale of `aim` that one period reaches, and is no faster than `velocity`; -1 if none is."""
    speed = math.hypot(aim[0], aim[1])
    if speed < 1e-6:
        return -1.0
    stride = math.hypot(velocity[0], velocity[1]) / speed / _TRIES
    for index in range(_TRIES + 1):
        if _reachable(robot, period, velocity, aim, stride * index):
            low, high = stride * max(index - 1, 0), stride * index
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                low, high = (
                    (low, middle) if _reachable(robot, period, velocity, aim, middle) else (middle, high)
                )
            return high
    return -1.0


@lean_kernel
def _aim(course: Course, time: float) -> Velocity:
    """The course's command at a time. Past its end it runs straight on."""
    rows, position = course.commands, max(time / course.step, 0.0)
    if position > len(rows) - 1:
        return rows[-1, 0], rows[-1, 1], 0.0
    knot = min(int(position), len(rows) - 2)
    late, early = position - knot, 1 - position + knot
    return (
        early * rows[knot, 0] + late * rows[knot + 1, 0],
        early * rows[knot, 1] + late * rows[knot + 1, 1],
        early * rows[knot, 2] + late * rows[knot + 1, 2],
    )


@kernel
def stop_commands(
    robot: Robot, period: float, first: Velocity, course: Course, time: float
) -> tuple[Array, float]:
    """The commands (S, 3) from `first` down to zero, and the time in the course at which they end.

    Args:
        time: the time in the course, s, at which the base reaches `first`.
    """
    straight = max(
        math.hypot(first[0], first[1]) / robot.acceleration, robot.turn_rate / robot.turn_acceleration
    )
    periods = math.ceil(straight / period) + 1
    commands = np.zeros(((_LONGEST + 1) * periods + 1, 3))
    velocity, pace, count = first, 1.0, 0
    while count < len(commands) - 1 and (velocity[0] != 0 or velocity[1] != 0 or velocity[2] != 0):
        commands[count, 0], commands[count, 1], commands[count, 2] = velocity
        count += 1
        x, y, turn = _limited(robot, period, -velocity[0], -velocity[1], -velocity[2])
        slower = (velocity[0] + x, velocity[1] + y, velocity[2] + turn)
        if len(course.commands) and count < _LONGEST * periods:
            aim = _aim(course, time + pace * period)
            least = _least_pace(robot, period, velocity, aim)
            if least >= 0:
                slower = (
                    least * aim[0],
                    least * aim[1],
                    slower[2] if robot.omnidirectional else least * aim[2],
                )
                time, pace = time + (pace + least) / 2 * period, least
        sharpest = abs(slower[0]) / robot.turning_radius if robot.turning_radius else math.inf
        velocity = (slower[0], slower[1], min(max(slower[2], -sharpest), sharpest))
    return commands[: count + 1], time


@kernel
def motion(robot: Robot, period: float, pose: Array, velocity: Array, commands: Array) -> Array:
    """Samples (S SUBSTEPS + 1, 6) of x, y, yaw and their rates, for a base that ramps to each command."""
    samples, dt = np.empty((len(commands) * SUBSTEPS + 1, 6)), period / SUBSTEPS
    x, y, yaw = pose[0], pose[1], pose[2]
    for index in range(len(samples)):
        step = min(index // SUBSTEPS, len(commands) - 1)
        before = velocity if step == 0 else commands[step - 1]
        late = index / SUBSTEPS - step
        vx = before[0] + late * (commands[step, 0] - before[0])
        vy = before[1] + late * (commands[step, 1] - before[1])
        turn = before[2] + late * (commands[step, 2] - before[2])
        if index:
            yaw += (samples[index - 1, 5] + turn) * dt / 2
        vx, vy = world_velocity(robot, vx, vy, yaw)
        if index:
            x, y = x + (samples[index - 1, 3] + vx) * dt / 2, y + (samples[index - 1, 4] + vy) * dt / 2
        samples[index, 0], samples[index, 1], samples[index, 2] = x, y, yaw
        samples[index, 3], samples[index, 4], samples[index, 5] = vx, vy, turn
    return samples


@kernel
def of_center(robot: Robot, samples: Array) -> Array:
    """The samples (S, 6) of the footprint's centre, for those of the base frame."""
    moved = samples.copy()
    for row in range(len(moved)):
        x, y = center_offset(robot, moved[row, 2])
        moved[row, 0], moved[row, 1] = moved[row, 0] + x, moved[row, 1] + y
        moved[row, 3], moved[row, 4] = moved[row, 3] - moved[row, 5] * y, moved[row, 4] + moved[row, 5] * x
    return moved
