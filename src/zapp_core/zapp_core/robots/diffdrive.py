"""A base on two driven wheels."""

import math

from zapp_core.geometry.plane import Pose, Twist, rotate
from zapp_core.robots.model import RobotModel, Velocity, clamp

_HEADING_GAIN = 1.5
"""The feedback on the heading, relative to that on the position."""


class DiffDrive(RobotModel):
    """A unicycle. Its velocity is its twist, which has no sideways part."""

    @property
    def peak_acceleration(self) -> float:
        limits = self.settings
        centre = math.hypot(limits.max_acceleration, limits.max_speed * limits.max_turn_rate)
        spin = math.hypot(limits.max_turn_acceleration, limits.max_turn_rate**2)
        return centre + spin * self.swing

    def velocity(self, twist: Twist, yaw: float) -> Velocity:
        return twist[0], 0.0, twist[2]

    def twist(self, velocity: Velocity, yaw: float) -> Twist:
        return velocity

    def limit(self, velocity: Velocity) -> Velocity:
        limits = self.settings
        speed = max(clamp(velocity[0], limits.max_speed), -limits.max_reverse_speed)
        return speed, 0.0, clamp(velocity[2], limits.max_turn_rate)

    def limit_change(self, change: Velocity, duration: float) -> Velocity:
        linear = self.settings.max_acceleration
        angular = self.settings.max_turn_acceleration
        return clamp(change[0], linear * duration), 0.0, clamp(change[2], angular * duration)

    def corrected(self, planned: Velocity, error: Pose, yaw: float, gain: float) -> Velocity:
        speed, _, turn = planned
        ahead, left = rotate(error[0], error[1], -yaw)
        return speed + gain * ahead, 0.0, turn + gain * (_HEADING_GAIN * error[2] + gain * speed * left)

    def move(self, pose: Pose, first: Velocity, last: Velocity, duration: float) -> Pose:
        heading = pose[2] + (3 * first[2] + last[2]) * duration / 8
        distance = (first[0] + last[0]) * duration / 2
        yaw = pose[2] + (first[2] + last[2]) * duration / 2
        return pose[0] + distance * math.cos(heading), pose[1] + distance * math.sin(heading), yaw
