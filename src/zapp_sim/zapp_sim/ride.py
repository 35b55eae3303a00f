"""Running tallies of the ride: how smooth it is, and what it costs the people along the way."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Twist
from zapp_core.robots import RobotModel
from zapp_sim.crowds.crowd import SUBSTEP, Crowd

MOVING_SPEED, STOPPED_SPEED = 0.3, 0.1
"""A stop is a fall of the speed from over the first to under the second, m/s."""

FINAL_APPROACH = 0.5
"""A last stop this near to the finish line or the edge of the goal is the stop at the goal, m."""

BRUSH_SPEED, BRUSH_RADIUS = 0.5, 0.8
"""The robot brushes past at over this speed, m/s, with somebody's centre this near to its own, m."""


@dataclass
class RootMeanSquare:
    """The root mean square of the magnitudes of some samples."""

    squares: float = 0.0
    count: int = 0

    def add(self, sample: complex) -> None:
        self.squares += abs(sample) ** 2
        self.count += 1

    @property
    def value(self) -> float | None:
        """None without a sample."""
        return math.sqrt(self.squares / self.count) if self.count else None


class RideMeter:
    """Counts the stops, and takes finite differences of the velocity between ticks of `tick` seconds.

    The velocity of a base that rolls is its signed speed along the heading. That of a holonomic one is
    its vector in the odometry frame. `twist` and `yaw` are those at the start.
    """

    def __init__(self, model: RobotModel, tick: float, twist: Twist, yaw: float) -> None:
        self.acceleration = RootMeanSquare()
        self.jerk = RootMeanSquare()
        self.swerve = RootMeanSquare()
        self._model = model
        self._tick = tick
        self._last_velocity = self._velocity(twist, yaw)
        self._last_turn_rate = twist[2]
        self._last_acceleration: complex | None = None
        self._stops = 0
        self._is_moving = self._speed(twist) > MOVING_SPEED
        self._stopped_at_goal = False

    def add(self, twist: Twist, yaw: float, remaining: float) -> None:
        """Add a tick that ends with this twist and yaw, `remaining` metres from the goal."""
        self._count_stop(self._speed(twist), remaining)
        velocity = self._velocity(twist, yaw)
        acceleration = (velocity - self._last_velocity) / self._tick
        self.acceleration.add(acceleration)
        if self._last_acceleration is not None:
            self.jerk.add((acceleration - self._last_acceleration) / self._tick)
        self.swerve.add((twist[2] - self._last_turn_rate) / self._tick)
        self._last_velocity = velocity
        self._last_acceleration = acceleration
        self._last_turn_rate = twist[2]

    def stops(self, arrived: bool) -> int:
        """The number of stops, without the final one of a trip that has `arrived` at its goal."""
        return self._stops - (arrived and self._stopped_at_goal)

    def _count_stop(self, speed: float, remaining: float) -> None:
        if speed > MOVING_SPEED:
            self._is_moving = True
            self._stopped_at_goal = False
        elif self._is_moving and speed < STOPPED_SPEED:
            self._is_moving = False
            self._stopped_at_goal = remaining < FINAL_APPROACH
            self._stops += 1

    def _speed(self, twist: Twist) -> float:
        return math.hypot(*twist[:2]) if self._model.omnidirectional else twist[0]

    def _velocity(self, twist: Twist, yaw: float) -> complex:
        return complex(*self._model.velocity(twist, yaw)[:2]) if self._model.omnidirectional else twist[0]


@dataclass
class CourtesyMeter:
    """Sums the seconds that people wait for the robot, and the seconds that it brushes past somebody.

    `waited` stays None with a crowd that does not know its people's wishes.
    """

    waited: float | None = None
    brushed: float = 0.0

    def add(self, centers: Array, twist: Twist, crowd: Crowd, people: Array) -> None:
        """Add S substeps through which the crowd has just advanced.

        Args:
            centers: (S, 2) the robot's centre after each substep.
            twist: the robot's at the end of the tick.
            people: (N, S, 2) positions after each substep. NaN is nobody.
        """
        if (held_up := crowd.held_up(centers[-1])) is not None:
            self.waited = (self.waited or 0.0) + int(held_up.sum()) * len(centers) * SUBSTEP
        if math.hypot(*twist[:2]) > BRUSH_SPEED:
            near = np.linalg.norm(people - centers, axis=-1) < BRUSH_RADIUS
            self.brushed += int(near.any(axis=0).sum()) * SUBSTEP
