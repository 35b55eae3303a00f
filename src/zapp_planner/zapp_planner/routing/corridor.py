"""The room on each side of a route, and the lane that keeps to one side of it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_opening, minimum_filter1d, uniform_filter1d

from zapp_core.arrays import Array
from zapp_core.maps.smoothing import arc_lengths, resample
from zapp_core.maps.walls import Walls

SPACING = 0.1
"""Between the points at which the room is measured, m."""

_WIDEST = 3.5
"""Walls that are further apart make a hall, which has no sides to keep to, m."""

_SIGHT = 10.0
"""The room on each side is measured to this distance, m."""

_DOORWAY = 1.3
"""A shorter gap in a wall does not end it, m."""

_LANE_CHANGE = 1.5
"""The lane eases in and out over this distance, m."""


@dataclass(frozen=True)
class Corridor:
    """P points along a route, `SPACING` apart or a little less.

    Attributes:
        points, tangents: (P, 2).
        room: (P, 2) the free distance to the left and to the right, m.
    """

    points: Array
    tangents: Array
    room: Array

    @classmethod
    def along(cls, route: Array, walls: Walls, length: float) -> "Corridor":
        """Over the first `length` metres of a route (R, 2)."""
        arc = arc_lengths(route)
        length = min(length, arc[-1])
        even = np.linspace(0.0, length, int(length / SPACING) + 2)
        points = np.stack([np.interp(even, arc, route[:, axis]) for axis in (0, 1)], axis=1)
        steps = np.gradient(points, axis=0)
        tangents = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
        left = tangents[:, ::-1] * (-1, 1)
        return cls(points, tangents, walls.ranges(points, np.stack([left, -left], axis=1), _SIGHT))

    @property
    def left(self) -> Array:
        """(P, 2) unit normals."""
        return self.tangents[:, ::-1] * (-1, 1)

    @property
    def width(self) -> float:
        """The width that the floor has along three quarters of the route, m."""
        return float(np.percentile(self.room.sum(axis=1), 25))

    def lane(self, side: str, half_width: float, liked: float, to_goal: bool) -> Array | None:
        """Waypoints that keep a robot wholly on the "left" or "right" half; None where the route does.

        Args:
            liked: the least distance from the robot's centre to the wall on that side, m.
            to_goal: the route's last point must stay.
        """
        own, other = grey_opening(self.room, (round(_DOORWAY / SPACING), 1), mode="nearest").T[
            :: 1 if side == "left" else -1
        ]
        shifts = np.minimum((own - other) / 2 + half_width, own - liked) * (own + other < _WIDEST)
        shifts[-1] *= not to_goal
        window = round(_LANE_CHANGE / SPACING) | 1
        shifts = minimum_filter1d(np.maximum(shifts, 0.0), window, mode="nearest")
        if not shifts.any():
            return None
        shifts = uniform_filter1d(shifts, window, mode="nearest")
        normals = uniform_filter1d(self.left, window, axis=0, mode="nearest") * (1 if side == "left" else -1)
        return resample(self.points + shifts[:, None] * normals)
