"""The stretch of the way that the MPC is to follow now."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, place
from zapp_core.maps.smoothing import arc_lengths, resample
from zapp_core.types.reason import NO_REASON, Reason

_NARROWEST, _WIDENING = 0.08, 4.0
"""A route with r metres of room beside the footprint is the first plus the second times r^2 wide, m."""

_BEND_WIDTH, _BEND_REACH = 0.5, 1.2
"""A way that the user chose is this wide where it turns by a radian within this distance, m."""

_CUSP_ANGLE, _CUSP_CHORD = 1.85, 0.4
"""A route doubles back where it turns by this much, rad, between chords of twice this length, m."""


@dataclass(frozen=True)
class Route:
    """The robot stops at its end, unless it goes `onward`.

    The cheapest way runs along the bottom of a valley in the price of the floor. Its width says how freely
    the robot may stray: each second at that distance from the route costs about half a second.

    Attributes:
        points: (P, 2) from beside the robot on.
        widths: (P) m, or one for all points.
        headings: (P) the yaw at each point, without jumps. None is along the route.
        gear: -1 where the route is driven in reverse.
        onward: (Q, 2) the way beyond a waypoint at the end.
        reason: why the route ends short of the goal, if the user should know.
    """

    points: Array
    widths: Array | float = np.inf
    headings: Array | None = None
    gear: float = 1.0
    onward: Array = field(default_factory=lambda: np.zeros((0, 2)))
    reason: Reason = NO_REASON

    @classmethod
    def on_the_spot(cls, point: ArrayLike, yaw: float, gear: float = 1.0) -> "Route":
        """A route of no length, which gives a heading."""
        return cls(np.array([point, point], float), _NARROWEST, np.full(2, yaw), gear)

    @property
    def length(self) -> float:
        return float(arc_lengths(self.points)[-1])

    def placed(self, frame: Pose) -> "Route":
        """This route, given in `frame`, expressed in that frame's parent."""
        headings = None if self.headings is None else self.headings + frame[2]
        return replace(
            self, points=place(self.points, frame), headings=headings, onward=place(self.onward, frame)
        )

    def cut(self, length: float) -> "Route":
        """The first `length` metres, at whose end the robot stops."""
        arc = arc_lengths(self.points)
        if length >= arc[-1]:
            return Route(self.points, self.widths, self.headings, self.gear, reason=self.reason)
        stations = np.append(arc[: max(np.searchsorted(arc, length), 1)], max(length, 0.0))
        points = np.column_stack([np.interp(stations, arc, axis) for axis in self.points.T])
        widths = np.interp(stations, arc, self.widths) if np.ndim(self.widths) else self.widths
        headings = None if self.headings is None else np.interp(stations, arc, self.headings)
        return Route(points, widths, headings, self.gear, reason=self.reason)

    def narrowed_at_bends(self) -> "Route":
        """The route with its valley the narrower, the more it bends nearby, so that no corner is cut."""
        if self.headings is not None or self.length < _CUSP_CHORD:
            return self
        arc = arc_lengths(self.points)
        even = resample(self.points, _CUSP_CHORD / 4)
        stations = np.linspace(0.0, arc[-1], len(even))
        steps = np.diff(even @ (1, 1j))
        turned = np.cumsum(np.pad(np.abs(np.angle(steps[1:] * steps[:-1].conj())), 1))
        before, after = (np.interp(stations + side * _BEND_REACH, stations, turned) for side in (-1, 1))
        widths = np.interp(stations, arc, np.broadcast_to(self.widths, len(arc)))
        return replace(
            self, points=even, widths=np.minimum(widths, _BEND_WIDTH / np.maximum(after - before, 1e-9) ** 2)
        )

    def joined(self) -> "Route":
        """The route with `onward` as a part of it, as far as the robot can drive on without a stop."""
        if len(self.onward) < 2 or self.gear < 0 or not self.length:
            return self
        spacing = _CUSP_CHORD / 4
        count = len(self.points)
        before = resample(self.points, spacing)[-5:]
        more = up_to_cusp(resample(np.vstack([before, self.onward[1:]]), spacing), 0.0)[len(before) :]
        if len(more) < len(before):
            return self
        points = np.vstack([self.points, more])
        headings = self.headings
        if headings is not None:
            headings = np.unwrap(np.append(headings, np.angle(np.diff(points[count - 1 :] @ (1, 1j)))))
        return Route(
            points, np.pad(np.broadcast_to(self.widths, count), (0, len(more)), mode="edge"), headings
        )


def valley_widths(room: Array) -> Array:
    """The widths of a route that has so much room (P) beside the footprint, m."""
    return _NARROWEST + _WIDENING * np.maximum(room, 0.0) ** 2


def up_to_cusp(points: Array, turning_radius: float) -> Array:
    """The points (P, 2) up to where they first double back too sharply for the robot to drive on.

    Beyond a cusp the way out and the way back are too close for a position to tell the progress.
    """
    arc = arc_lengths(points)
    places = points @ np.array([1, 1j])
    chord = max(2 * _CUSP_CHORD, 1.5 * turning_radius)
    before = places - np.interp(arc - chord, arc, places)
    after = np.interp(arc + chord, arc, places) - places
    turns = np.abs(np.angle(after * before.conj())) * (np.minimum(arc, arc[-1] - arc) > 0)
    sharpest = (turns > _CUSP_ANGLE) & (turns >= np.append(turns[1:], 0.0))
    return points[: sharpest.argmax() + 1] if sharpest.any() else points
