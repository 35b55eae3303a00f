"""Where the robot was, over the last few seconds."""

from bisect import bisect_left
from collections import deque
from operator import attrgetter

from zapp_core.geometry.plane import Pose, compose, rotate, wrap
from zapp_core.types.state import RobotState

MEMORY = 10.0
LONGEST_GAP = 1.0
"""Readings that are further apart, in seconds, are not interpolated."""


class OdometryLog:
    """`reach` is how far, in seconds, a reading's twist is trusted to carry its pose."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._states: deque[RobotState] = deque(maxlen=10_000)

    @property
    def newest(self) -> RobotState | None:
        return self._states[-1] if self._states else None

    def clear(self) -> None:
        self._states.clear()

    def add(self, state: RobotState) -> None:
        """A reading that is corrupt, or no newer than the last, changes nothing."""
        if state.is_valid and (not self._states or state.stamp > self._states[-1].stamp):
            self._states.append(state)
            while self._states[0].stamp < state.stamp - MEMORY:
                self._states.popleft()

    def pose_at(self, stamp: float) -> Pose | None:
        """None where no reading is near enough in time."""
        states = self._states
        index = bisect_left(states, stamp, key=attrgetter("stamp"))
        if 0 < index < len(states) and states[index].stamp - states[index - 1].stamp <= LONGEST_GAP:
            return _between(states[index - 1], states[index], stamp)
        around = [states[at] for at in (index - 1, index) if 0 <= at < len(states)]
        nearest = min(around, key=lambda state: abs(state.stamp - stamp), default=None)
        if nearest is None or abs(stamp - nearest.stamp) > self._reach:
            return None
        dx, dy, turn = (rate * (stamp - nearest.stamp) for rate in nearest.twist)
        return compose(nearest.pose, (*rotate(dx, dy, turn / 2), turn))


def _between(before: RobotState, after: RobotState, stamp: float) -> Pose:
    share = (stamp - before.stamp) / (after.stamp - before.stamp)
    (x0, y0, yaw0) = before.pose
    (x1, y1, yaw1) = after.pose
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0), wrap(yaw0 + share * wrap(yaw1 - yaw0))
