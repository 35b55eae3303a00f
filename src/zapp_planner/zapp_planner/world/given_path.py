"""A route that another planner chose."""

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
"""The robot is looked for this many points past its last place, so a path that doubles back is not cut short."""


class GivenPath:
    """Remembers how far along the robot has got.

    Raises:
        InputError: the points are not (P, 2) finite numbers, or are too many.
    """

    def __init__(self, points: ArrayLike, previous: "GivenPath | None") -> None:
        given = np.asarray(points, dtype=float)
        if given.ndim != 2 or given.shape[1] != 2 or not 0 < len(given) <= MAX_POINTS:
            raise InputError(f"a path needs 1 to {MAX_POINTS} points (x, y), got shape {given.shape}")
        if not np.abs(given).max() < MAX_COORDINATE or np.hypot(*np.diff(given, axis=0).T).sum() > _LONGEST:
            raise InputError(f"a path's points must be finite, and its length at most {_LONGEST:g} m")
        self.points = resample(given, _SPACING)
        moved = (
            previous
            and previous.points.shape == self.points.shape
            and np.abs(previous.points - self.points).max() < 1
        )
        self._place: int | None = previous._place if previous and moved else None

    def ahead(self, position: Array, length: float) -> Array:
        """Waypoints from the robot's place on the path, for `length` metres or to its end."""
        first = self._place or 0
        distances = np.hypot(
            *(self.points[first : None if self._place is None else first + _SEARCH] - position).T
        )
        if self._place is None:
            distances = np.maximum(distances, distances.min() + _SPACING)  # of two passes, the earlier
        self._place = first + int(distances.argmin())
        rest = self.points[self._place :][: int(length / _SPACING) + 2]
        return np.array([position, rest[-1]]) if len(rest) < 3 else round_corners(rest)
