"""What every robot model offers."""

import math
from abc import ABC, abstractmethod

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import RobotSettings
from zapp_core.geometry.plane import Pose, Twist, as_places, compose, invert, place

Velocity = tuple[float, float, float]
"""A velocity in the coordinates in which the model's limits apply. The last one is the turn rate."""


def clamp(value: float, limit: float) -> float:
    """`value`, kept within -limit..limit."""
    return min(max(value, -limit), limit)


class RobotModel(ABC):
    """A base that follows velocity commands within its limits.

    Its footprint is a rectangle with half-sides `half_size`, grown by `radius`, round the point `center` of
    the base frame. One of `half_size` and `radius` is zero. The planner knows a model only by the attributes
    below and its limits, so a new one needs a subclass and its name in `robot_model`.

    Attributes:
        omnidirectional: it can move sideways, whatever its heading. Otherwise it rolls along its heading.
        inner_radius: of the largest disc in the footprint, m.
        outer_radius: how far the footprint reaches from the base frame's origin, m.
        swing: the speed at which turning on the spot at 1 rad/s moves the outline; 0 for a centred disc.
    """

    omnidirectional = False

    def __init__(self, settings: RobotSettings) -> None:
        self.settings = settings
        self.center = settings.center
        is_disc = settings.footprint == "disc"
        self.radius = settings.radius if is_disc else 0.0
        self.half_size = (0.0, 0.0) if is_disc else (settings.size[0] / 2, settings.size[1] / 2)
        self.swing = math.hypot(*(abs(self.center[axis]) + self.half_size[axis] for axis in (0, 1)))
        self.inner_radius = self.radius + min(self.half_size)
        self.outer_radius = self.radius + self.swing

    @property
    def turning_radius(self) -> float:
        """The radius of its tightest turn, m; 0 if it turns on the spot."""
        return 0.0

    @property
    def faces_travel(self) -> bool:
        """Whether it turns to face where it goes."""
        return True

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

    def corrected(self, planned: Velocity, error: Pose, yaw: float, gain: float) -> Velocity:
        """A planned velocity with feedback, of `gain` 1/s, on the way from the pose to the planned one."""
        return planned[0] + gain * error[0], planned[1] + gain * error[1], planned[2] + gain * error[2]

    def centered(self, poses: Array) -> Array:
        """The poses (..., 3) of the footprint's centre, for those of the base frame."""
        if not any(self.center):
            return poses
        offsets = complex(*self.center) * np.exp(1j * poses[..., 2])
        return poses + np.stack([offsets.real, offsets.imag, np.zeros_like(offsets.real)], axis=-1)

    def distance_to(self, points: Array, pose: Pose) -> Array:
        """How far points (N, 2) are outside the footprint at `pose`, m; at most 0 for those inside."""
        if not any(self.half_size):
            return np.abs(as_places(points) - complex(*compose(pose, (*self.center, 0.0))[:2])) - self.radius
        beyond = np.maximum(np.abs(place(points, invert(pose)) - self.center) - self.half_size, 0.0)
        return np.hypot(beyond[:, 0], beyond[:, 1]) - self.radius

    def approach(self, velocity: Velocity, target: Velocity, duration: float) -> Velocity:
        """The velocity after trying for `duration` to reach `target`."""
        target = self.limit(target)
        wanted = (target[0] - velocity[0], target[1] - velocity[1], target[2] - velocity[2])
        change = self.limit_change(wanted, duration)
        return velocity[0] + change[0], velocity[1] + change[1], velocity[2] + change[2]
