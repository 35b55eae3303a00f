"""A list of stops, at each of which the robot comes to rest. No ROS."""

from collections.abc import Sequence

from zapp_core.types.reason import Reason
from zapp_core.types.state import Goal


class Round:
    """A stop that cannot be reached is noted, and left out.

    Attributes:
        index: of the stop that the robot is bound for, or is at.
        missed: the number of each stop that was left out, with the reason.
        has_reached_any: whether any stop was not.
    """

    def __init__(self, stops: Sequence[Goal], first: int, loops: int) -> None:
        self._stops = stops
        self._loops = loops
        self.index = first
        self.missed: dict[int, Reason] = {}
        self.has_reached_any = False
        self._reached: float | None = None

    @property
    def goal(self) -> Goal:
        return self._stops[self.index]

    def has_stayed(self, now: float, pause: float) -> bool:
        """Note that the robot is at its stop. Returns whether it has been for `pause` seconds."""
        self.has_reached_any = True
        self._reached = now if self._reached is None else min(self._reached, now)
        return now - self._reached >= pause

    def advance(self) -> bool:
        """Take the next stop. False when there is none."""
        is_last = self.index == len(self._stops) - 1
        if is_last and not (self._loops and self.has_reached_any):
            return False
        self._loops -= is_last
        self.index = (self.index + 1) % len(self._stops)
        self._reached = None
        return True
