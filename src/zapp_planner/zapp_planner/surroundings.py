"""The static world: what is near the robot, and the way to the goal."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import Pose
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.state import Goal
from zapp_core.zonotope import Zonotope
from zapp_planner.tubes import Tubes


class Surroundings:
    def __init__(self, settings: Settings) -> None:
        robot = settings.robot
        travel = robot.max_speed * settings.horizon + robot.max_speed**2 / (2 * robot.max_acceleration)
        self._reach = 1.2 * travel + robot_model(robot).outer_radius + settings.planner.obstacle_margin
        self.set_obstacles(Zonotope.stack([]))

    def set_obstacles(self, obstacles: Zonotope) -> None:
        self._obstacles = Tubes.still(obstacles)

    def near(self, pose: Pose) -> Tubes:
        """Every obstacle that a plan from `pose`, or the braking after it, could reach."""
        tubes = self._obstacles
        near = (np.abs(tubes.centers - pose[:2]) - tubes.extents).max(axis=(1, 2, 3)) < self._reach
        return Tubes(*(block[near] for block in tubes))

    def route(self, pose: Pose, goal: Goal) -> Array:
        """Waypoints (P, 2) from the robot to the goal."""
        return np.array([pose[:2], goal.position], dtype=float)
