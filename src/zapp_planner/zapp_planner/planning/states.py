"""Between the solvers' states (x, y, yaw, v1, v2) and the poses and twists that everybody else uses."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import rotate, rotation
from zapp_core.state import RobotState
from zapp_planner.safety.robot import Robot


def to_state(robot: Robot, state: RobotState) -> Array:
    vx, vy, turn = state.twist
    return np.array(
        [*state.pose, *((vx, turn) if robot.diffdrive else rotate(vx, vy, state.pose[2]))], dtype=float
    )


def to_twists(robot: Robot, states: Array) -> Array:
    """Body-frame twists (B, K, 3) of states (B, K, 5)."""
    twists = np.zeros((*states.shape[:2], 3))
    if robot.diffdrive:
        twists[..., ::2] = states[..., 3:]
    else:
        twists[..., :2] = states[..., 3:] @ rotation(states[0, 0, 2])
    return twists


def shifted_controls(robot: Robot, start: Array, previous: Array, elapsed: float) -> Array:
    """Controls (T, 2) that take the robot from `start` through the velocities of an older plan (K, 5)."""
    times = robot.step * np.arange(len(previous))
    velocities = np.stack([np.interp(times + elapsed, times, previous[:, entry]) for entry in (3, 4)], axis=1)
    velocities[0] = start[3:]
    return np.diff(velocities, axis=0) / robot.step


def braking_controls(robot: Robot, start: Array, steps: int) -> Array:
    """Controls (T, 2) that stop the robot as soon as possible without leaving its line, or its arc."""
    velocity = start[3:]
    if robot.diffdrive:
        duration = max(abs(velocity[0]) / robot.acceleration, abs(velocity[1]) / robot.turn_acceleration)
    else:
        duration = float(np.linalg.norm(velocity, np.inf if robot.per_axis else 2)) / robot.acceleration
    left = np.maximum(1 - robot.step * np.arange(steps + 1) / max(duration, 1e-9), 0.0)
    return np.diff(left)[:, None] * velocity / robot.step
