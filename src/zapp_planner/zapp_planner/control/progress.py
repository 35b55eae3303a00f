"""The watchdog for a robot that has a goal and gets nowhere."""

import math
from collections import deque

from zapp_core.geometry import Pose, Twist, compose, invert, wrap
from zapp_core.settings import RobotSettings
from zapp_core.state import Cause

PATIENCE = 4.0
"""Seconds without progress after which the robot says why."""

_LEAST_PACE, _LONGEST_STRIDE = 0.1, 0.25
"""Progress is what this share of the speed limit covers in that time, and at most this distance, m."""

_RETRACING = 8
"""Over old ground, progress takes this many strides in one direction. Less is pacing to and fro."""

_STANDING = 0.4
"""A robot stands while it keeps within this share of a stride. That time never counts as progress."""

_TRAIL = 200


class ProgressChecker:
    """Progress is reaching ground that the robot has not yet covered for this goal, or turning briskly."""

    def __init__(self, robot: RobotSettings, speed_limit: float = math.inf) -> None:
        self._robot, self.speed_limit = robot, speed_limit
        self._trail: deque[tuple[float, float]] = deque(maxlen=_TRAIL)
        self._time = self._since = self._turned = self._asked = self._done = 0.0
        self._recent: deque[tuple[float, tuple[float, float]]] = deque()
        self._last: tuple[float, Pose] | None = None

    def forget_ground(self) -> None:
        """Count all ground as new, as for a new goal. The time runs on, since goals may come in a stream."""
        while len(self._trail) > 1:
            self._trail.popleft()

    def reason(
        self, now: float, pose: Pose, command: Twist, braking: bool = False, frame: Pose = (0.0, 0.0, 0.0)
    ) -> str:
        """Why the robot gets nowhere, given its pose and command at each period; empty while it does.

        Time spent `braking` does not count, since that has a reason of its own. Ground is measured in
        `frame`, the map's, since odometry runs on while the wheels slip.
        """
        here = compose(invert(frame), pose)[:2]
        trail, stride = self._trail, self._stride
        if self._last is not None:
            elapsed, before = now - self._last[0], self._last[1]
            turned = wrap(pose[2] - before[2])
            self._turned += turned
            self._asked += self._effort(math.hypot(*command[:2]), command[2]) * elapsed
            self._done += self._effort(math.dist(pose[:2], before[:2]), turned)
            self._time += 0.0 if braking else elapsed
        self._last = (now, pose)
        if not (self._recent and braking):
            self._recent.append((self._time, here))
        while self._recent[0][0] < self._time - 2 * PATIENCE:
            self._recent.popleft()
        if all(math.dist(here, place) > stride for place in reversed(trail)) or (
            math.dist(here, trail[-1]) > _RETRACING * stride
        ):
            trail.append(here)
            self._since, self._turned, self._asked, self._done = self._last_moved(here), 0.0, 0.0, 0.0
        waited = self._time - self._since
        if waited < PATIENCE or self._robot.max_turn_rate * waited / 2 < abs(self._turned) < math.pi:
            return ""
        if self._asked > _LEAST_PACE * waited and self._done < _LEAST_PACE * self._asked:
            return Cause.STALLED.because(
                f"the base has not followed its commands for {PATIENCE:g} s; check its emergency stop, its "
                "motors and the topic that it listens on"
            )
        return Cause.BLOCKED.because(
            f"the robot has got no further for {PATIENCE:g} s; an obstacle or a person may close its route"
        )

    def _last_moved(self, here: tuple[float, ...]) -> float:
        """When the robot was last so far from here that it has not stood since."""
        far = _STANDING * self._stride
        times = (time for time, place in reversed(self._recent) if math.dist(here, place) > far)
        return next(times, self._recent[0][0])

    @property
    def _stride(self) -> float:
        return min(_LEAST_PACE * min(self._robot.max_speed, self.speed_limit) * PATIENCE, _LONGEST_STRIDE)

    def _effort(self, linear: float, angular: float) -> float:
        """A motion as a share of the limits."""
        return linear / self._robot.max_speed + abs(angular) / self._robot.max_turn_rate
