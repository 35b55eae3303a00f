"""Gaps in the stream of commands, and the command to go on from when the base has not kept to it."""

import math

from zapp_core.config.settings import ControllerSettings
from zapp_core.robots import RobotModel, Velocity

_ROUNDING = 1e-6


class CommandGaps:
    """Tells when the base was left without commands, so that it may have stopped by itself.

    Attributes:
        longest: the longest time between two commands that is no gap, s.
    """

    def __init__(self, settings: ControllerSettings) -> None:
        self.longest = max(settings.odom_timeout, 2 / settings.rate)
        self._last = self._resumed = -math.inf

    def note_command(self, now: float) -> None:
        if self.covers(now):
            self._resumed = now
        self._last = now

    def covers(self, time: float) -> bool:
        """Whether a time lies outside the present unbroken stream of commands."""
        return time < self._resumed or time - self._last > self.longest


def caught_up(model: RobotModel, sent: Velocity, present: Velocity, slack: float) -> Velocity:
    """The command `sent`, with the base's `present` speed or turn rate wherever that has fallen behind it.

    Args:
        slack: the base has not fallen behind while it can make up the difference in this time, s.
    """
    limits = model.settings
    lacks_speed = math.hypot(*sent[:2]) - math.hypot(*present[:2]) - limits.max_acceleration * slack
    lacks_turn = abs(sent[2]) - abs(present[2]) - limits.max_turn_acceleration * slack
    x, y, _ = present if lacks_speed > _ROUNDING else sent
    return x, y, (present if lacks_turn > _ROUNDING else sent)[2]
