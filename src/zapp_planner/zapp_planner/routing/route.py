"""The stretch of the way that the MPC is to follow now."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, place
from zapp_core.maps.smoothing import arc_lengths, resample

_BEND_SPACING, _BEND_LENGTH = 0.1, 3.0
"""Bends are measured at points this far apart, over this length, m."""

_BEND_TIGHTNESS = 0.5
"""The tightness of a bend of a right angle or more."""

_CUSP_ANGLE, _CUSP_CHORD = 1.85, 0.4
"""A route doubles back where it turns by this much, rad, between chords of this length, m."""


@dataclass(frozen=True)
class Route:
    """The robot stops at its end, unless it goes `onward`.

    Attributes:
        points: (P, 2) from beside the robot on.
        headings: (P) the yaw at each point, without jumps. None is along the route.
        gear: -1 where the route is driven in reverse.
        tightness: (P) from 0 where the robot may stray, to 1 where it must keep to the route exactly.
        onward: (Q, 2) the way beyond a waypoint at the end.
        given: the user chose it, so its bends are not to be cut. This is its least tightness; else None.
        reason: why the route ends short of the goal, if the user should know.
    """

    points: Array
    headings: Array | None = None
    gear: float = 1.0
    tightness: Array | None = None
    onward: Array = field(default_factory=lambda: np.zeros((0, 2)))
    reason: str = ""
    given: float | None = None

    def placed(self, frame: Pose) -> "Route":
        """This route, given in `frame`, expressed in that frame's parent."""
        headings = None if self.headings is None else self.headings + frame[2]
        return replace(
            self, points=place(self.points, frame), headings=headings, onward=place(self.onward, frame)
        )

    def cut(self, length: float) -> "Route":
        """The first `length` metres, at whose end the robot stops."""
        arc = arc_lengths(self.points)
        stations = np.append(arc[: max(np.searchsorted(arc, length), 1)], np.clip(length, 0.0, arc[-1]))
        points = np.column_stack([np.interp(stations, arc, axis) for axis in self.points.T])
        headings, tightness = (
            None if values is None else np.interp(stations, arc, values)
            for values in (self.headings, self.tightness)
        )
        return Route(points, headings, self.gear, tightness, reason=self.reason, given=self.given)

    def joined(self) -> "Route":
        """The route with `onward` as a part of it, as far as the robot can drive on without a stop."""
        if len(self.onward) < 2 or self.gear < 0 or not arc_lengths(self.points)[-1]:
            return self
        before = resample(self.points, _BEND_SPACING)[-round(_CUSP_CHORD / _BEND_SPACING) - 1 :]
        more = up_to_cusp(resample(np.vstack([before, self.onward[1:]]), _BEND_SPACING), 0.0)[len(before) :]
        if len(more) < len(before):
            return self
        points = np.vstack([self.points, more])
        if self.headings is None or self.tightness is None:
            return Route(points, given=self.given or 0.0)
        steps = np.diff(points[len(self.points) - 1 :], axis=0)
        headings = np.unwrap(np.concatenate([self.headings, np.arctan2(steps[:, 1], steps[:, 0])]))
        return Route(points, headings, tightness=np.pad(self.tightness, (0, len(more))))

    def tight_at_bends(self, course: float, turning_radius: float) -> "Route":
        """A given route with its tightness: the more it bends from the direction `course` on, the tighter.

        A car must swing out, so it is held less tightly.
        """
        if self.given is None or self.headings is not None or arc_lengths(self.points)[-1] < _BEND_SPACING:
            return self
        even = resample(self.points, _BEND_SPACING)
        steps, window = np.diff(even, axis=0), round(_BEND_LENGTH / _BEND_SPACING)
        turns = np.abs(np.diff(np.unwrap(np.append(course, np.arctan2(steps[:, 1], steps[:, 0])))))
        bends = window * uniform_filter1d(np.append(turns, 0.0), window, mode="constant") / (np.pi / 2)
        most = max(_BEND_TIGHTNESS / (1 + turning_radius / _CUSP_CHORD) ** 2, self.given)
        return replace(self, points=even, tightness=np.clip(most * bends**2, self.given, most))


def up_to_cusp(points: Array, turning_radius: float) -> Array:
    """The points (P, 2) up to where they first double back too sharply for the robot to drive on.

    Beyond a cusp the way out and the way back are too close for a position to tell the progress.
    """
    arc, places, chord = (
        arc_lengths(points),
        points @ np.array([1, 1j]),
        max(_CUSP_CHORD, 1.5 * turning_radius),
    )
    before, after = places - np.interp(arc - chord, arc, places), np.interp(arc + chord, arc, places) - places
    turns = np.abs(np.angle(after * before.conj())) * (np.minimum(arc, arc[-1] - arc) > 0)
    sharpest = (turns > _CUSP_ANGLE) & (turns >= np.append(turns[1:], 0.0))
    return points[: sharpest.argmax() + 1] if sharpest.any() else points
