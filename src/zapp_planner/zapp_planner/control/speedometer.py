"""The base's velocity from successive poses."""

import math
from collections import deque

from zapp_core.geometry.plane import rotate, wrap
from zapp_core.robots import RobotModel, Velocity
from zapp_core.types.state import RobotState

_BASELINE = 0.09
"""The least time over which poses are differenced for a twist, s, since their noise counts by its inverse."""

_JUMP = 2.0
"""A change of pose at over this multiple of the speed limits is a correction, and no motion."""

_DISAGREEMENT = 0.4
"""So is one that differs from the twist by this share of the speed limit."""


class Speedometer:
    """Fills in each entry of the twist that the driver has only ever left at zero."""

    def __init__(self, model: RobotModel, longest_gap: float) -> None:
        self._model = model
        self._longest_gap = longest_gap
        self._readings: deque[RobotState] = deque(maxlen=200)
        self._reported = [False, False, False]

    @property
    def newest(self) -> RobotState | None:
        return self._readings[-1] if self._readings else None

    def observe(self, reading: RobotState) -> tuple[RobotState, Velocity | None]:
        """The reading with a whole twist, and the mean velocity since the last one, if that is known."""
        readings = self._readings
        self._reported = [
            known or value != 0 for known, value in zip(self._reported, reading.twist, strict=True)
        ]
        moved = self._mean_velocity(readings[-1], reading) if readings else None
        if moved is not None and any(self._reported[:2]) and self._contradicts(readings[-1], reading, moved):
            moved = None
        if moved is None:
            readings.clear()
        readings.append(reading)
        while len(readings) > 2 and reading.stamp - readings[1].stamp >= _BASELINE:
            readings.popleft()
        if (mean := self._mean_velocity(readings[0], reading)) is None:
            return reading, moved
        derived = self._model.twist(mean, reading.pose[2])
        linear = reading.twist if any(self._reported[:2]) else derived
        twist = (linear[0], linear[1], (reading.twist if self._reported[2] else derived)[2])
        return RobotState(reading.stamp, reading.pose, twist), moved

    def _contradicts(self, before: RobotState, after: RobotState, moved: Velocity) -> bool:
        """Whether the change of pose is too unlike the reported speed to be motion."""
        first, last = (self._model.velocity(state.twist, state.pose[2]) for state in (before, after))
        mean = ((first[0] + last[0]) / 2, (first[1] + last[1]) / 2)
        return math.dist(mean, moved[:2]) > _DISAGREEMENT * self._model.settings.max_speed

    def _mean_velocity(self, before: RobotState, after: RobotState) -> Velocity | None:
        elapsed = after.stamp - before.stamp
        limits = self._model.settings
        if not 0 < elapsed <= self._longest_gap:
            return None
        turned = wrap(after.pose[2] - before.pose[2])
        dx = after.pose[0] - before.pose[0]
        dy = after.pose[1] - before.pose[1]
        heading = before.pose[2] + turned / 2
        if (
            math.hypot(dx, dy) > _JUMP * limits.max_speed * elapsed
            or abs(turned) > _JUMP * limits.max_turn_rate * elapsed
        ):
            return None
        return self._model.velocity(
            (*rotate(dx / elapsed, dy / elapsed, -heading), turned / elapsed), heading
        )
