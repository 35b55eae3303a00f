"""The yaw of an omnidirectional base, which is scheduled before the solver plans its motion."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import wrap
from zapp_core.maps.smoothing import resample
from zapp_core.robots import RobotModel
from zapp_core.types.state import RobotState
from zapp_planner.routing.pursuit import faced_yaws
from zapp_planner.routing.route import Route
from zapp_planner.safety.robot import Robot

_SIDEWAYS_SHARE = 0.5
"""Turning on the move changes the body-frame velocity. That may take this share of the acceleration limit."""

_SETTLING = 0.3
"""The time constant with which a small error of the yaw fades, s."""


def yaws_along(
    model: RobotModel, robot: Robot, route: Route, start: RobotState, expected: Array, front: float
) -> Array:
    """(K, 2) the yaw and the turn rate at each knot, for a robot that follows a route.

    Args:
        expected: (K, 5) its states under the last plan.
        front: the direction, in the robot's frame, that is to lead.
    """
    points = route.points
    headings = route.headings
    if headings is None:
        points = resample(points)
        headings = faced_yaws(model, points, start.pose[2] + front) - front
    nearest = np.abs((expected[:, :2] @ (1, 1j))[:, None] - points @ (1, 1j)).argmin(axis=1)
    return schedule_yaws(robot, start, headings[np.maximum.accumulate(nearest)], np.hypot(*expected[:, 3:].T))


def schedule_yaws(robot: Robot, start: RobotState, wanted: Array, speeds: Array) -> Array:
    """(K, 2) the yaw and the turn rate at each knot, as they chase `wanted` (K) within the limits.

    Args:
        speeds: (K) that the robot is expected to have.
    """
    yaw = start.pose[2]
    rate = start.twist[2]
    step = robot.step
    knots = [(yaw, rate)]
    most = robot.turn_acceleration * step
    aims = wanted[np.minimum(np.arange(2, len(wanted) + 1), len(wanted) - 1)]  # a turn answers a step late
    for aim, speed in zip(aims.tolist(), speeds[1:].tolist(), strict=True):
        error = wrap(aim - yaw - rate * step / 2)
        limit = min(robot.turn_rate, _SIDEWAYS_SHARE * robot.acceleration / max(speed, 1e-6))
        chosen = min(
            math.sqrt(robot.turn_acceleration * abs(error)), abs(error) / max(step, _SETTLING), limit
        )
        chosen = min(max(math.copysign(chosen, error), rate - most), rate + most)
        yaw = yaw + (rate + chosen) * step / 2
        rate = chosen
        knots.append((yaw, rate))
    return np.array(knots)
