"""What every robot model offers."""

import math
from abc import ABC, abstractmethod

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, Twist, invert, place
from zapp_core.settings import RobotSettings

Velocity = tuple[float, float, float]
"""A velocity in the coordinates in which the model's limits apply. The last one is the turn rate."""


def clamp(value: float, limit: float) -> float:
    """`value`, kept within -limit..limit."""
    return min(max(value, -limit), limit)


class RobotModel(ABC):
    """A base that follows velocity commands within its limits.

    Its footprint is a rectangle with half-sides `half_size`, grown by `radius`. One of the two is zero.
    """

    def __init__(self, settings: RobotSettings) -> None:
        self.settings = settings
        is_disc = settings.footprint == "disc"
        self.radius = settings.radius if is_disc else 0.0
        self.half_size = (0.0, 0.0) if is_disc else (settings.size[0] / 2, settings.size[1] / 2)
        self.inner_radius = self.radius + min(self.half_size)
        self.outer_radius = self.radius + math.hypot(*self.half_size)

    @property
    @abstractmethod
    def peak_acceleration(self) -> float:
        """A bound on the acceleration of any point of the footprint, m/s^2."""

    @abstractmethod
    def velocity(self, twist: Twist, yaw: float) -> Velocity:
        """The model's velocity for a body-frame twist."""

    @abstractmethod
    def twist(self, velocity: Velocity, yaw: float) -> Twist:
        """The body-frame twist for the model's velocity."""

    @abstractmethod
    def limit(self, velocity: Velocity) -> Velocity:
        """The nearest velocity within the speed limits."""

    @abstractmethod
    def limit_change(self, change: Velocity, duration: float) -> Velocity:
        """As much of a change in velocity as the acceleration limits allow in `duration`."""

    @abstractmethod
    def move(self, pose: Pose, first: Velocity, last: Velocity, duration: float) -> Pose:
        """The pose after a short time in which the velocity changes linearly."""

    def distance_to(self, points: Array, pose: Pose) -> Array:
        """How far points (N, 2) are outside the footprint at `pose`, m; at most 0 for those inside."""
        beyond = np.maximum(np.abs(place(points, invert(pose))) - self.half_size, 0.0)
        return np.hypot(beyond[:, 0], beyond[:, 1]) - self.radius

    def approach(self, velocity: Velocity, target: Velocity, duration: float) -> Velocity:
        """The velocity after trying for `duration` to reach `target`."""
        target = self.limit(target)
        wanted = (target[0] - velocity[0], target[1] - velocity[1], target[2] - velocity[2])
        change = self.limit_change(wanted, duration)
        return velocity[0] + change[0], velocity[1] + change[1], velocity[2] + change[2]
