"""Stopping without leaving the last plan's path, which is clear of static obstacles."""

import math

from zapp_core.robots import RobotModel, Velocity
from zapp_core.trajectory import Trajectory

_REST = (0.0, 0.0, 0.0)
_TRIES = 20


class Braking:
    """Plays a plan ever more slowly from `time` on. It needs no odometry.

    Scaling a velocity keeps the path, so the robot stays on it while it slows as hard as the limits allow.
    Without a plan, or where no scale is within the limits, it brakes in a straight line.

    It ramps down the commands themselves, so a wrong estimate of the base's `gains` cannot weaken it.
    """

    def __init__(
        self,
        model: RobotModel,
        period: float,
        plan: Trajectory | None,
        time: float,
        gains: tuple[float, float],
    ) -> None:
        self._gains = gains
        self._model, self._period, self._plan, self._time = model, period, plan, time
        self._pace = 1.0

    def step(self, velocity: Velocity) -> Velocity:
        """The velocity to command after `velocity`."""
        straight = self._model.approach(velocity, _REST, self._period)
        if self._plan is None or not any(straight):
            return straight
        time = self._time + self._pace * self._period
        pose, twist = self._plan.sample(time)
        vx, vy, turn = (twist / (self._gains[0], *self._gains)).tolist()
        course = self._model.velocity((vx, vy, turn if time <= self._plan.end else 0.0), float(pose[2]))
        pace = self._least_pace(velocity, course)
        if pace is None:
            return straight
        self._time += (self._pace + pace) / 2 * self._period
        self._pace = pace
        return self._model.approach(
            velocity, (pace * course[0], pace * course[1], pace * course[2]), self._period
        )

    def _least_pace(self, velocity: Velocity, course: Velocity) -> float | None:
        """The least scale of `course` that can be reached in one period, and is no faster than `velocity`."""
        speed = math.hypot(*course[:2])
        if speed < 1e-6:
            return None
        most = math.hypot(*velocity[:2]) / speed
        tried = (most * index / _TRIES for index in range(_TRIES + 1))
        high = next((pace for pace in tried if self._reachable(velocity, course, pace)), None)
        if high is None:
            return None
        low = max(high - most / _TRIES, 0.0)
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (low, middle) if self._reachable(velocity, course, middle) else (middle, high)
        return high

    def _reachable(self, velocity: Velocity, course: Velocity, pace: float) -> bool:
        x, y, turn = (pace * wanted - now for wanted, now in zip(course, velocity, strict=True))
        return math.dist(self._model.limit_change((x, y, turn), self._period), (x, y, turn)) < 1e-9
