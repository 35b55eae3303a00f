"""A route that another planner chose."""

import math

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.maps.smoothing import resample, round_corners
from zapp_core.state import MAX_COORDINATE

MAX_POINTS = 1_000_000

_SPACING = 0.2
_LONGEST = 50_000.0
_SEARCH = 15
"""The robot is sought this many points past its last place, so a path that doubles back is not cut short."""

_GOAL_SLACK, _ROBOT_SLACK = 0.5, 2.0
"""A path applies while it ends this near the goal, and passes this near the robot, m."""


class GivenPath:
    """Remembers how far along the robot has got.

    Raises:
        InputError: the points are not (P, 2) finite numbers, or are too many.
    """

    def __init__(self, points: ArrayLike, previous: "GivenPath | None") -> None:
        try:
            given = np.asarray(points, dtype=float)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"a path needs points (x, y): {error}") from error
        if given.ndim != 2 or given.shape[1] != 2 or not 0 < len(given) <= MAX_POINTS:
            raise InputError(f"a path needs 1 to {MAX_POINTS} points (x, y), got shape {given.shape}")
        if not np.abs(given).max() < MAX_COORDINATE or np.hypot(*np.diff(given, axis=0).T).sum() > _LONGEST:
            raise InputError(f"a path's points must be finite, and its length at most {_LONGEST:g} m")
        self.points = resample(given, _SPACING)
        self._place: int | None = None
        if previous and previous.points.shape == self.points.shape:
            self._place = previous._place if np.abs(previous.points - self.points).max() < 1 else None

    def toward(self, goal: Array, position: Array, length: float) -> Array | None:
        """The next `length` metres of waypoints, at most to the goal; None if the path does not apply."""
        if math.dist(self.points[-1], goal) >= _GOAL_SLACK:
            self._place = None
            return None
        self._place = self._locate(position)
        if self._place is None:
            return None
        end = self._place + int(length / _SPACING) + 2
        rest = self.points[self._place : end].copy()
        if end >= len(self.points):
            rest[-1] = goal
        return np.array([position, rest[-1]]) if len(rest) < 3 else round_corners(rest)

    def _locate(self, position: Array) -> int | None:
        if self._place is not None:
            distances = np.hypot(*(self.points[self._place : self._place + _SEARCH] - position).T)
            if distances.min() <= _ROBOT_SLACK:
                return self._place + int(distances.argmin())
        distances = np.hypot(*(self.points - position).T)
        earlier_pass = int(np.argmax(distances <= distances.min() + _SPACING))
        return earlier_pass if distances.min() <= _ROBOT_SLACK else None
