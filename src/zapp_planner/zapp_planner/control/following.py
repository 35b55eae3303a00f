"""Feedback laws: staying on a plan, and turning on the spot."""

import math

from zapp_core.geometry.plane import wrap
from zapp_core.robots import RobotModel, Velocity
from zapp_core.types.state import RobotState
from zapp_core.types.trajectory import Trajectory


def follow_plan(
    model: RobotModel, plan: Trajectory, state: RobotState, period: float, gain: float
) -> tuple[Velocity, float]:
    """The velocity to reach one period after `state`, and how far from the plan the robot will then be, m."""
    (x, y, yaw), (vx, vy, turn) = (block.tolist() for block in plan.sample(state.stamp + period))
    velocity = model.velocity(state.twist, state.pose[2])
    planned = model.velocity((vx, vy, turn), yaw)
    reached = model.move(state.pose, velocity, model.approach(velocity, planned, period), period)
    dx = x - reached[0]
    dy = y - reached[1]
    dyaw = wrap(yaw - reached[2])
    target = model.corrected(planned, (dx, dy, dyaw), reached[2], gain)
    return model.approach(velocity, target, period), math.hypot(dx, dy)


def turn_to(model: RobotModel, yaw: float, state: RobotState, period: float) -> Velocity:
    """The velocity that turns the robot, at rest, toward a heading without overshooting it."""
    error = wrap(yaw - state.pose[2] - state.twist[2] * period / 2)
    rate = min(math.sqrt(model.settings.max_turn_acceleration * abs(error)), 0.4 * abs(error) / period)
    return model.approach(
        model.velocity(state.twist, state.pose[2]), (0.0, 0.0, math.copysign(rate, error)), period
    )
