"""Whether a track inside the footprint is a person, or the robot's own mast or load."""

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.geometry.plane import as_places
from zapp_core.lidar.point_search import nearest_within
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.tracks import TrackSet

_SAME_TRACK = 0.6
"""The furthest that a track moves from one list to the next, m."""

_OUTSIDE_TIME, _RIDING_TIME = 0.3, 1.0
"""A track that was outside for this long is a person; one that has been inside for this long rides, s."""


class SelfTrackFilter:
    """Matches by position, since many trackers give no ids.

    Attributes:
        fault: why to brake: somebody came in from outside, or it is too early to tell.
        remark: names a track that rides along, and is left out.
    """

    def __init__(self) -> None:
        self.fault = self.remark = NO_REASON
        self._places = np.zeros(0, complex)
        self._outside: Array = np.zeros(0)
        self._stamp: float | None = None
        self._ridden = 0.0
        nearest_within(self._places, self._places, _SAME_TRACK)  # loads the kernel

    def observe(self, tracks: TrackSet, inside: Mask) -> None:
        """Take in the tracks near the robot, of which those `inside` are in its footprint."""
        elapsed = 0.0 if self._stamp is None else min(tracks.stamp - self._stamp, _OUTSIDE_TIME)
        places = as_places(tracks.positions)
        outside = np.append(self._outside, 0.0)[nearest_within(places, self._places, _SAME_TRACK)]
        riding = inside & (outside < _OUTSIDE_TIME)
        self._outside = np.where(riding, 0.0, outside + elapsed)
        self._places = places
        self._stamp = tracks.stamp
        if self._ridden < _RIDING_TIME:
            self._ridden = self._ridden + elapsed if riding.any() else max(self._ridden - elapsed / 4, 0.0)
        unexplained = inside & ~(riding & (self._ridden >= _RIDING_TIME))
        self.fault = _about(tracks, unexplained, "is inside the footprint")
        self.remark = _about(tracks, riding, "rides inside the footprint, and is taken for part of the robot")


def _about(tracks: TrackSet, chosen: Mask, words: str) -> Reason:
    if not chosen.any():
        return NO_REASON
    row = int(chosen.argmax())
    return Cause.ON_BOARD.because(
        f"track '{tracks.ids[row]}' {words}", tracks.ids[row], tracks.positions[row]
    )
