"""The stretch of the way that the MPC is to follow now."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from zapp_core.arrays import Array
from zapp_core.maps.smoothing import arc_lengths, resample

_BEND_SPACING, _BEND_LENGTH = 0.1, 1.5
"""Bends are measured at points this far apart, over this length, m."""

_BEND_TIGHTNESS = 0.3
"""The tightness of a bend of a right angle or more."""


@dataclass(frozen=True)
class Route:
    """In the odometry frame. The robot stops at its end, unless it goes `onward`.

    Attributes:
        points: (P, 2) from beside the robot on.
        headings: (P) the yaw at each point, without jumps. None is along the route.
        gear: -1 where the route is driven in reverse.
        tightness: (P) from 0 where the robot may stray, to 1 where it must keep to the route exactly.
        onward: (Q, 2) the way beyond a waypoint at the end.
        reason: why the route ends short of the goal, if the user should know.
    """

    points: Array
    headings: Array | None = None
    gear: float = 1.0
    tightness: Array | None = None
    onward: Array = field(default_factory=lambda: np.zeros((0, 2)))
    reason: str = ""

    def cut(self, length: float) -> "Route":
        """The first `length` metres, at whose end the robot stops."""
        arc = arc_lengths(self.points)
        stations = np.append(arc[: max(np.searchsorted(arc, length), 1)], np.clip(length, 0.0, arc[-1]))
        x, y, headings, tightness = (
            None if values is None else np.interp(stations, arc, values)
            for values in (*self.points.T, self.headings, self.tightness)
        )
        return Route(np.column_stack([x, y]), headings, self.gear, tightness, reason=self.reason)  # type: ignore[list-item]

    def joined(self) -> "Route":
        """The route with `onward` as a part of it, if the robot can drive on there without a stop."""
        if len(self.onward) < 2 or self.gear < 0 or not arc_lengths(self.points)[-1]:
            return self
        if self.headings is None or self.tightness is None:
            return replace(kept_at_bends(np.vstack([self.points, self.onward[1:]])), reason=self.reason)
        more = resample(np.vstack([self.points[-1], self.onward[1:]]))
        steps = np.diff(more, axis=0)
        headings = np.unwrap(np.concatenate([self.headings, np.arctan2(steps[:, 1], steps[:, 0])]))
        return Route(
            np.vstack([self.points, more[1:]]), headings, 1.0, np.pad(self.tightness, (0, len(steps)))
        )


def kept_at_bends(points: Array) -> Route:
    """The route along points (P, 2) whose bends are not to be cut: the sharper, the tighter."""
    even = resample(points, _BEND_SPACING)
    steps, window = np.diff(even, axis=0), round(_BEND_LENGTH / _BEND_SPACING)
    turned = np.cumsum(np.abs(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])), prepend=np.nan))[1:])
    turned = np.concatenate([[0.0, 0.0], turned])
    bends = maximum_filter1d(turned, window, mode="nearest") + maximum_filter1d(
        -turned, window, mode="nearest"
    )
    return Route(even, tightness=_BEND_TIGHTNESS * np.minimum(bends / (np.pi / 2), 1.0) ** 2)
