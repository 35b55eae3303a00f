"""Controls that need no solver: an older plan's, and those of braking."""

import numpy as np

from zapp_core.arrays import Array
from zapp_planner.safety.robot import Robot


def shifted_controls(robot: Robot, start: Array, previous: Array, elapsed: float) -> Array:
    """Controls (T, 2) that take the robot from `start` through the velocities of an older plan (K, 5)."""
    times = robot.step * np.arange(len(previous))
    velocities = np.stack([np.interp(times + elapsed, times, previous[:, entry]) for entry in (3, 4)], axis=1)
    velocities[0] = start[3:]
    return np.diff(velocities, axis=0) / robot.step


def braking_controls(robot: Robot, start: Array, steps: int) -> Array:
    """Controls (T, 2) that stop the robot as soon as possible without leaving its line, or its arc."""
    left = np.maximum(1 - robot.step * np.arange(steps + 1) / max(robot.braking_time(start), 1e-9), 0.0)
    return np.diff(left)[:, None] * start[3:] / robot.step
