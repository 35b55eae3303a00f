"""The goal checker: when the robot is at its goal, and when it faces the goal's heading."""

import math

from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import wrap
from zapp_core.types.state import Goal, RobotState

_AT_REST = 0.1
"""The most at which a robot counts as standing, m/s and rad/s."""


def is_near(settings: Settings, state: RobotState, goal: Goal) -> bool:
    return math.dist(state.pose[:2], goal.position) <= settings.controller.goal_tolerance


def stands(settings: Settings, state: RobotState) -> bool:
    """Whether the robot is so slow that one more command brings it to rest."""
    robot = settings.robot
    slow = min(_AT_REST, robot.max_acceleration / settings.controller.rate, robot.max_speed / 4)
    return math.hypot(*state.twist[:2]) <= slow


def faces(settings: Settings, state: RobotState, ahead: RobotState, yaw: float) -> bool:
    """Whether the robot has stopped turning within the tolerance of a heading, and will stay there.

    Args:
        ahead: the robot when the next command starts to act.
    """
    errors = (state.pose[2] - yaw, ahead.pose[2] + ahead.twist[2] / settings.controller.rate - yaw)
    within = max(abs(wrap(error)) for error in errors) <= settings.controller.heading_tolerance
    return within and abs(state.twist[2]) <= _AT_REST
