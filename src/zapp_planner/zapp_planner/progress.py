"""The progress checker: whether the time to go is falling."""

import math
from collections import deque

from zapp_core.geometry.plane import Pose, wrap
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_planner.control.stall import LEAST_PACE, PATIENCE
from zapp_planner.control.wheel_slip import LEVER
from zapp_planner.mpc.costs.time_to_go import ARC, Line, locate

_LONGEST_STRIDE = 0.25
"""However fast the robot may go, gaining this much in `PATIENCE` seconds is progress, m."""

_SETBACK = 8
"""Ground that was lost is regained before anything counts as progress, up to this many strides."""

_REASON = Cause.BLOCKED.because(
    f"the robot has got no further for {PATIENCE:g} s; an obstacle or a person may close its route"
)


class ProgressChecker:
    """Adds up what each cycle gains along the route that the cycle before gave it.

    So a new route counts as no gain or loss, and pacing sums to nothing. Nor does a jump of the pose count.
    """

    def __init__(self) -> None:
        self._last: tuple[Line, Pose] | None = None
        self._time = self._gained = 0.0
        self._records: deque[tuple[float, float]] = deque([(0.0, 0.0)])

    def reason(self, elapsed: float, pose: Pose, line: Line, speed: float) -> Reason:
        """Why the robot gets nowhere; empty while it does.

        Args:
            elapsed: the seconds since the last call in which it was free to drive.
            speed: its limit, m/s.
        """
        stride = min(LEAST_PACE * speed * PATIENCE, _LONGEST_STRIDE)
        records = self._records
        if self._last is not None:
            route, before = self._last
            is_jump = math.dist(pose[:2], before[:2]) > 2 * speed * elapsed + stride
            self._gained += 0.0 if is_jump else _left(route, before) - _left(route, pose)
        self._last = (line, pose)
        self._time = self._time + elapsed
        self._gained = max(self._gained, records[-1][1] - _SETBACK * stride)
        if elapsed:
            records.append((self._time, max(self._gained, records[-1][1])))
        while len(records) > 1 and records[1][0] <= self._time - PATIENCE:
            records.popleft()
        is_stuck = self._time - records[0][0] >= PATIENCE and records[-1][1] - records[0][1] < stride
        return _REASON if is_stuck else NO_REASON


def _left(line: Line, pose: Pose) -> float:
    """The way from a pose to a line's end, m, with the turn toward it as metres too."""
    at = locate(line.table, float(pose[0]), float(pose[1]), 0)
    return math.hypot(line.table[-1, ARC] - at.along, at.aside) + LEVER * abs(wrap(pose[2] - at.heading))
