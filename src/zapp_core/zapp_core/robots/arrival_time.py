"""How long the rest of a trip will take."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import RobotSettings
from zapp_core.geometry.plane import Pose, wrap
from zapp_core.maps.smoothing import arc_lengths, resample

_FIRST_SLOWNESS, _FIRST_WEIGHT = 1.4, 15.0
"""Until it knows better, the robot takes this many times the free time, as if seen over so many seconds."""

_MEMORY = 180.0
"""What was seen of the pace fades over this much driving, s."""

_SLOWNESS = (1.0, 6.0)

_FIRST_STRETCH = 0.5
"""The robot first turns toward the point of its route that is this far on, m."""

_STEP, _MOST_STEPS, _LONGEST_TIME = 0.25, 1000, 1e6
"""A route is timed in steps of this length, m, or in this many, and takes at most this long, s."""


def timing_points(route: Array) -> Array:
    """Even points (Q, 2) along a route (P, 2), at which to look up its speed limits."""
    return resample(route, max(_STEP, float(arc_lengths(route)[-1]) / _MOST_STEPS))


def free_time(points: Array, limits: Array, pose: Pose, robot: RobotSettings) -> float:
    """The seconds along a route (P, 2) on empty floor, at speed `limits` (P), m/s, with the first turn."""
    steps = np.diff(arc_lengths(points))
    speeds = np.minimum(limits, robot.max_speed)[1:]
    if not steps.any():
        return 0.0
    dx, dy = (
        points[min(int(np.searchsorted(steps.cumsum(), _FIRST_STRETCH)) + 1, len(points) - 1)] - points[0]
    ).tolist()
    turning = abs(wrap(math.atan2(dy, dx) - pose[2])) / robot.max_turn_rate * (robot.model != "holonomic")
    driving = float((steps / speeds).sum())
    return min(driving + min(turning + float(speeds[-1]) / robot.max_acceleration, driving), _LONGEST_TIME)


class Pace:
    """Learns how many times the free time the robot takes at its site, among its people and doors."""

    def __init__(self) -> None:
        self._spent = _FIRST_SLOWNESS * _FIRST_WEIGHT
        self._gained = _FIRST_WEIGHT
        self.begin()

    def begin(self) -> None:
        """Start on another trip."""
        self._last: tuple[float, float] | None = None

    def observe(self, now: float, free: float) -> None:
        """Take in the free time that is left, s. A change of route counts as no gain or loss."""
        then, before = self._last or (now, free)
        self._last = (now, free)
        elapsed = now - then
        if elapsed > 0 and abs(before - free) <= 3 * elapsed:
            fading = math.exp(-elapsed / _MEMORY)
            self._spent = fading * self._spent + elapsed
            self._gained = fading * self._gained + before - free

    @property
    def slowness(self) -> float:
        return min(max(self._spent / max(self._gained, 1e-9), _SLOWNESS[0]), _SLOWNESS[1])
