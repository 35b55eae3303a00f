"""A base that accelerates in any direction."""

import math

from zapp_core.geometry.plane import Pose, Twist, rotate
from zapp_core.robots.model import RobotModel, Velocity, clamp


class Holonomic(RobotModel):
    """A double integrator. Its velocity is (vx, vy) in the odometry frame, and the turn rate."""

    omnidirectional = True

    @property
    def faces_travel(self) -> bool:
        """Limits on each axis hold in the odometry frame, so they suit only a base that keeps its yaw."""
        return self.settings.faces_travel and not self.settings.limits_per_axis

    @property
    def peak_acceleration(self) -> float:
        return self.settings.max_acceleration * (math.sqrt(2) if self.settings.limits_per_axis else 1.0)

    def velocity(self, twist: Twist, yaw: float) -> Velocity:
        return (*rotate(twist[0], twist[1], yaw), twist[2])

    def twist(self, velocity: Velocity, yaw: float) -> Twist:
        return (*rotate(velocity[0], velocity[1], -yaw), velocity[2])

    def limit(self, velocity: Velocity) -> Velocity:
        return self._within(velocity, self.settings.max_speed, self.settings.max_turn_rate)

    def limit_change(self, change: Velocity, duration: float) -> Velocity:
        limits = self.settings
        return self._within(
            change, limits.max_acceleration * duration, limits.max_turn_acceleration * duration
        )

    def move(self, pose: Pose, first: Velocity, last: Velocity, duration: float) -> Pose:
        x, y, yaw = (pose[i] + (first[i] + last[i]) * duration / 2 for i in range(3))
        return x, y, yaw

    def _within(self, vector: Velocity, linear: float, angular: float) -> Velocity:
        x, y, turn = vector
        if self.settings.limits_per_axis:
            return clamp(x, linear), clamp(y, linear), clamp(turn, angular)
        norm = math.hypot(x, y)
        scale = linear / norm if norm > linear else 1.0
        return x * scale, y * scale, clamp(turn, angular)
