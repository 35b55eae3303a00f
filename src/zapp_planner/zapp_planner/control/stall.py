"""The watchdog for a base that ignores its commands."""

import math
from collections import deque

from zapp_core.config.settings import RobotSettings
from zapp_core.geometry.plane import Pose, Twist, wrap
from zapp_core.types.reason import NO_REASON, Cause, Reason

PATIENCE = 4.0
"""Seconds without progress after which the robot says why."""

LEAST_PACE = 0.1
"""Motion at a smaller share of the limits, or of what was asked, is as good as none."""

_REASON = Cause.STALLED.because(
    f"the base has not followed its commands for {PATIENCE:g} s; check its emergency stop, its "
    "motors and the topic that it listens on"
)


class Stall:
    """Compares the motion that was asked for with that in the odometry, over `PATIENCE` seconds."""

    def __init__(self, robot: RobotSettings) -> None:
        self._robot = robot
        self._totals: deque[tuple[float, float, float]] = deque()
        self._last: Pose | None = None

    def reason(self, now: float, pose: Pose, command: Twist) -> Reason:
        """Take in the pose and the command of a period. Returns why the base gets nowhere, or nothing."""
        totals = self._totals
        before = self._last or pose
        self._last = pose
        then, asked, done = totals[-1] if totals else (now, 0.0, 0.0)
        asked += self._effort(math.hypot(*command[:2]), command[2]) * (now - then)
        done += self._effort(math.dist(pose[:2], before[:2]), wrap(pose[2] - before[2]))
        totals.append((now, asked, done))
        while len(totals) > 1 and totals[1][0] <= now - PATIENCE:
            totals.popleft()
        waited, asked, done = (new - old for new, old in zip(totals[-1], totals[0], strict=True))
        is_ignored = asked > LEAST_PACE * waited / 2 and done < LEAST_PACE * asked
        return _REASON if waited >= PATIENCE and is_ignored else NO_REASON

    def _effort(self, linear: float, angular: float) -> float:
        """A motion as a share of the limits."""
        return linear / self._robot.max_speed + abs(angular) / self._robot.max_turn_rate
