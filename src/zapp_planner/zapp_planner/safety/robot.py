"""The robot's shape and limits as plain numbers, and what its state means for each kind of base."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_core.geometry.plane import rotate
from zapp_core.robots import RobotModel
from zapp_core.sweep import path_bend
from zapp_core.types.state import RobotState

_CRAWL = 1e-3
"""Plans are made for at least this speed, m/s."""


class Robot(NamedTuple):
    """The robot in the form that compiled kernels take. `RobotModel` explains the fields that it shares.

    Its state is (x, y, yaw, v1, v2) and its controls are the accelerations of v1 and v2. These are the
    velocities along x and y for an omnidirectional base, whose yaw is scheduled apart, and else the speed and
    the turn rate.
    """

    omnidirectional: bool
    per_axis: bool
    speed: float
    reverse_speed: float
    acceleration: float
    turn_rate: float
    turn_acceleration: float
    turning_radius: float
    half_length: float
    half_width: float
    radius: float
    center_x: float
    center_y: float
    swing: float
    step: float
    bend: float
    """How far the footprint can stray from its chord within a step, m."""

    @classmethod
    def of(cls, model: RobotModel, step: float) -> "Robot":
        limits = model.settings
        return cls(
            model.omnidirectional,
            limits.limits_per_axis and model.omnidirectional,
            limits.max_speed,
            limits.max_speed if model.omnidirectional else min(limits.max_reverse_speed, limits.max_speed),
            limits.max_acceleration,
            limits.max_turn_rate,
            limits.max_turn_acceleration,
            model.turning_radius,
            *model.half_size,
            model.radius,
            float(model.center[0]),
            float(model.center[1]),
            model.swing,
            step,
            path_bend(model.peak_acceleration, step),
        )

    def slowed_to(self, limit: float) -> "Robot":
        """This robot under a speed limit, m/s."""
        limit = max(float(limit), _CRAWL)
        return self._replace(speed=min(self.speed, limit), reverse_speed=min(self.reverse_speed, limit))

    @property
    def size(self) -> float:
        """A bound on how far the footprint reaches from the base frame's origin along x or y, m."""
        return self.radius + self.half_length + self.half_width + math.hypot(self.center_x, self.center_y)

    def state(self, measured: RobotState) -> Array:
        """The state (5) for a pose and a twist."""
        vx, vy, turn = measured.twist
        velocity = rotate(vx, vy, measured.pose[2]) if self.omnidirectional else (vx, turn)
        return np.array([*measured.pose, *velocity], dtype=float)

    def twists(self, states: Array, turn_rates: Array | float = 0.0) -> Array:
        """Body-frame twists (..., 3) of states (..., 5). `turn_rates` are those of a scheduled yaw."""
        twists = np.zeros((*states.shape[:-1], 3))
        if self.omnidirectional:
            body = (states[..., 3] + 1j * states[..., 4]) * np.exp(-1j * states[..., 2])
            twists[..., 0] = body.real
            twists[..., 1] = body.imag
            twists[..., 2] = turn_rates
        else:
            twists[..., ::2] = states[..., 3:]
        return twists

    def braking_time(self, state: Array) -> float:
        """The least time in which a state (5) comes to rest without leaving its line, or its arc, s."""
        if self.omnidirectional:
            return float(np.linalg.norm(state[3:], np.inf if self.per_axis else 2)) / self.acceleration
        return float(max(abs(state[3]) / self.acceleration, abs(state[4]) / self.turn_acceleration))

    def reachable_box(self, state: Array, times: Array) -> tuple[Array, Array, float]:
        """Bounds (K, 2) on the displacement from a state (5) after `times` (K, 1), and on the speed."""
        gained = self.acceleration * times**2 / 2
        if self.omnidirectional:
            top = max(self.speed, *np.abs(state[3:]))
            coasting = state[3:] * times
            low = np.maximum(coasting - gained, -top * times)
            return low, np.minimum(coasting + gained, top * times), top
        top = max(self.speed, abs(state[3]))
        high = np.minimum(abs(state[3]) * times + gained, top * times)
        return -high, high, top


@kernel
def world_velocity(robot: Robot, x: float, y: float, yaw: float) -> tuple[float, float]:
    """The linear part of a `Velocity`, along x and y of the world."""
    return (x, y) if robot.omnidirectional else (x * math.cos(yaw), x * math.sin(yaw))


@kernel
def center_offset(robot: Robot, yaw: float) -> tuple[float, float]:
    """From the base frame's origin to the footprint's centre, along x and y of the world."""
    if robot.center_x == 0 and robot.center_y == 0:
        return 0.0, 0.0
    cos, sin = math.cos(yaw), math.sin(yaw)
    return cos * robot.center_x - sin * robot.center_y, sin * robot.center_x + cos * robot.center_y
