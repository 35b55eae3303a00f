"""A route that another planner chose."""

import math

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.maps.smoothing import arc_lengths, resample, round_corners
from zapp_core.types.state import MAX_COORDINATE
from zapp_planner.routing.route import up_to_cusp

MAX_POINTS = 1_000_000

SPACING = 0.2
"""The most between two points of a path, m."""

_LONGEST = 50_000.0

_GOAL_SLACK, _ROBOT_SLACK = 0.5, 2.0
"""A path applies while it ends this near the goal, once it has passed this near the robot, m."""

_LOST = 10.0
"""A robot that has strayed returns to where it left the path, unless that is further than this, m."""

_PASSED = 0.3
"""A point this near the robot has been passed, m, so that it gets round a corner however sharp."""

_START_BONUS = 1.0
"""A path is joined at its start unless some other point is nearer by this much, m."""


def read_points(points: ArrayLike, what: str) -> Array:
    """Points (P, 2). Raises InputError, which names `what`, for too many, or what is no finite number."""
    try:
        given = np.asarray(points, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} needs points (x, y): {error}") from error
    if given.ndim != 2 or given.shape[1] != 2 or not 0 < len(given) <= MAX_POINTS:
        raise InputError(f"{what} needs 1 to {MAX_POINTS} points (x, y), got shape {given.shape}")
    if not np.abs(given).max() < MAX_COORDINATE:
        raise InputError(f"the points of {what} must be finite")
    return given


class GivenPath:
    """Measures progress along the path, point by point, so that no part of it is skipped.

    Raises:
        InputError: the points are not (P, 2) finite numbers, or are too many.
    """

    def __init__(self, points: ArrayLike, previous: "GivenPath | None") -> None:
        given = read_points(points, "a path")
        if arc_lengths(given)[-1] > _LONGEST:
            raise InputError(f"a path's length must be at most {_LONGEST:g} m")
        self.points = resample(given, SPACING)
        self.last = len(self.points) - 1
        self.place: int = 0
        self.is_joined: bool = False
        if previous and previous.last == self.last and np.abs(previous.points - self.points).max() < 1:
            self.place = previous.place
            self.is_joined = previous.is_joined

    def restart(self) -> None:
        self.place = 0
        self.is_joined = False

    def skip_to(self, point: int) -> None:
        self.place = max(self.place, point)

    def is_near_end(self, tolerance: float) -> bool:
        """Whether the robot has got so far that being within `tolerance` of the end counts as arriving."""
        return self.is_joined and (self.last - self.place) * SPACING <= tolerance + _GOAL_SLACK

    def has_strayed(self, position: Array) -> bool:
        return math.dist(self.points[self.place], position) > _ROBOT_SLACK

    def ahead(self, length: float) -> Array:
        """The points of the next `length` metres."""
        return self.points[self.place : self.place + int(length / SPACING) + 2]

    def applies(self, goal: Array, position: Array, aside: bool = False) -> bool:
        """Move `place` on to the robot. Returns whether the path leads from near there to the goal.

        Args:
            aside: the robot has left the path on purpose.
        """
        if math.dist(self.points[-1], goal) >= _GOAL_SLACK:
            self.restart()
            return False
        return self._locate(position, aside)

    def toward(self, goal: Array, position: Array, length: float, turning_radius: float = 0.0) -> Array:
        """The next `length` metres of waypoints, at most to the goal or to a cusp."""
        rest = up_to_cusp(self.ahead(length), turning_radius).copy()
        if self.place + len(rest) > self.last:
            rest[-1] = goal
        return np.array([position, rest[-1]]) if len(rest) < 3 else round_corners(rest)

    def _locate(self, position: Array, aside: bool) -> bool:
        """Move `place` to the robot: along the path, or back along it. It skips ahead only for a lost one."""
        if self.is_joined:
            self._advance(position)
            if aside or not self.has_strayed(position):
                return True
        distances = np.hypot(*(self.points - position).T)
        if distances.min() > _ROBOT_SLACK:
            return self.is_joined and distances[self.place] <= _LOST
        if self.is_joined:
            around = np.pad(distances, 1, constant_values=np.inf)
            passes = np.flatnonzero(
                distances <= np.minimum(np.minimum(around[:-2], around[2:]), _ROBOT_SLACK)
            )
            behind = passes[passes <= self.place]
            if distances[self.place] > _LOST or (len(behind) and distances[behind[-1]] < _START_BONUS):
                self.place = int(behind[-1] if len(behind) else passes[0])
        elif distances[0] > min(distances.min() + _START_BONUS, _ROBOT_SLACK):
            self.place = int(np.argmax(distances <= distances.min() + SPACING))
        self.is_joined = True
        self._advance(position)
        return True

    def _advance(self, position: Array) -> None:
        while self.place < self.last:
            now, following = np.hypot(*(self.points[self.place : self.place + 2] - position).T)
            if following > max(now, _PASSED):
                return
            self.place += 1
