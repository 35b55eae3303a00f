"""By how much a stop keeps out of somebody's reach. The controller tests this, and the MPC plans with it."""

import math

from zapp_core.arrays import Array, lean_kernel
from zapp_planner.safety.reach import (
    BODY,
    POSITION_ERROR,
    VELOCITY_ERROR,
    VX,
    VY,
    X,
    Y,
    body_distance,
    leading_distance,
    lever,
    norm,
    reach_radius,
)
from zapp_planner.safety.robot import Robot

Sample = tuple[float, float, float, float, float, float]
"""x, y, yaw and their rates, at the footprint's centre."""


@lean_kernel
def stop_margin(
    robot: Robot, a: Sample, b: Sample, dt: float, time: float, person: Array, top: float
) -> float:
    """A lower bound on the gap, m, from the robot's leading side to one row of a reach table.

    It holds from the sample `a`, `time` seconds after the table's own, to the sample `b`, `dt` seconds later.
    It is exact for one instant.

    Args:
        top: people's top speed, m/s.
    """
    x, y, yaw = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2
    vx, vy, turn = (a[3] + b[3]) / 2, (a[4] + b[4]) / 2, max(abs(a[5]), abs(b[5]))
    dx, dy = person[X] + person[VX] * (time + dt / 2) - x, person[Y] + person[VY] * (time + dt / 2) - y
    if dt == 0:
        return leading_distance(robot, yaw, (vx, vy, turn), dx, dy, person) - reach_radius(person, time)
    sweep = (turn * lever(robot) + norm(b[3] - a[3], b[4] - a[4]) / 2) * dt / 2
    swing = abs(math.atan2(a[3] * b[4] - a[4] * b[3], a[3] * b[3] + a[4] * b[4] + 1e-18))
    # A disc's leading arc is widest at the interval's top speed.
    faster = 1.0 if lever(robot) else max(norm(a[3], a[4]), norm(b[3], b[4])) / max(norm(vx, vy), 1e-9)
    distance = max(
        leading_distance(robot, yaw, (faster * vx, faster * vy, turn), dx, dy, person)
        - swing * (robot.radius + lever(robot) + person[BODY]),
        body_distance(robot, yaw, dx, dy) - person[BODY],
    )
    accelerating = (
        distance - reach_radius(person, time + dt) - norm(vx - person[VX], vy - person[VY]) * dt / 2
    )
    top = max(top, norm(person[VX], person[VY]) + person[VELOCITY_ERROR])
    running = body_distance(robot, yaw, person[X] - x, person[Y] - y) - person[BODY] - person[POSITION_ERROR]
    return max(accelerating, running - top * (time + dt) - norm(vx, vy) * dt / 2) - sweep
