"""Places to drive through, in order, on the way to the goal."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, place
from zapp_core.maps.smoothing import arc_lengths
from zapp_planner.routing.given_path import read_points

_NEAR_MISS = 2.0
"""A robot that goes by a waypoint within this many tolerances does not turn back for it."""


class Waypoints:
    """Remembers how many have been passed. Raises InputError unless the points are (P, 2) finite numbers."""

    def __init__(self, points: ArrayLike, tolerance: float) -> None:
        self.points = read_points(points, "a list of waypoints")
        self._tolerance = tolerance
        self.passed = 0
        self._ways: dict[int, Array] = {}
        self._nearest = math.inf

    @property
    def left(self) -> Array:
        return self.points[self.passed :]

    def forget_ways(self) -> None:
        self._ways.clear()

    def advance(self, here: Array, goal: Array) -> None:
        """Pass the waypoints that the robot is at, or has just gone by on its way to the next."""
        while len(left := self.left):
            distance = math.dist(here, left[0])
            following = left[1] if len(left) > 1 else goal
            self._nearest = min(self._nearest, distance)
            onward = math.dist(here, following) < math.dist(left[0], following)
            gone_by = onward and self._nearest < distance and self._nearest < _NEAR_MISS * self._tolerance
            if distance > self._tolerance and not gone_by:
                return
            self.passed = self.passed + 1
            self._nearest = math.inf

    def onward(
        self, goal: Array, length: float, back: Pose, between: Callable[[Array, Array], Array]
    ) -> Array:
        """Points (P, 2) in the map's frame for `length` metres from the next waypoint on.

        A call adds at most one search.

        Args:
            back: the waypoints' and the goal's frame, as seen from the map's.
            between: gives the whole way between two places.
        """
        places = np.vstack([self.points, goal])
        parts = []
        searched = False
        for index in range(self.passed, len(self.points)):
            if length <= 0 or (searched and index not in self._ways):
                break
            if index not in self._ways:
                self._ways[index] = between(*place(places[index : index + 2], back))
                searched = True
            parts.append(self._ways[index])
            length -= arc_lengths(parts[-1])[-1]
        return np.vstack(parts) if parts else np.zeros((0, 2))
