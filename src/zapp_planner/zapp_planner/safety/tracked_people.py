"""From a tracker's readings to a reach table."""

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import Settings
from zapp_core.tracking.history import History
from zapp_core.tracking.kalman import REPORTED_VELOCITY_STD
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.tracks import TrackSet, body_radii
from zapp_planner.safety.reach import COLUMNS, POSITION_ERROR, VELOCITY_ERROR, VX, VY, tracked_reach

_SETTLING = 0.25
"""Positions tell little of a velocity until they span this time with no gap as long, s."""


class TrackedPeople:
    """Filters the tracks itself, so that the check depends on no predictor.

    The errors are at least the filter's standard deviations, which are larger for somebody who is no longer
    reported. Somebody who has just come into view without a velocity, or whose tracker has just withdrawn it,
    may walk any way at `safety.hidden_speed`, even where they are taken for one who left.

    Attributes:
        reach: (N, COLUMNS) at the time `stamp`.
        ids: (N) as last reported.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._tracker = Tracker(settings.followed_people, 0.0)
        self.reach: Array = np.zeros((0, COLUMNS))
        self.ids = np.zeros(0, object)
        self.stamp = 0.0
        self._in_view_since: dict[int, float] = {}

    def observe(self, tracks: TrackSet) -> None:
        """Take in a list that is no older than the last."""
        self.stamp = tracks.stamp
        if not (tracks.ids or len(self.ids)):
            return
        self._tracker.update(tracks)
        seen = self._tracker.history(tracks.stamp, 1.0, 1)
        radii = body_radii(seen.sizes, self._settings.people.shape)
        reach = tracked_reach(seen.positions[:, 0], seen.velocities[:, 0], radii, self._settings.safety)
        for column, spread in ((POSITION_ERROR, seen.position_std), (VELOCITY_ERROR, seen.velocity_std)):
            reach[:, column] = np.maximum(reach[:, column], spread)
        if (new := self._newcomers(seen)).any():
            fastest = np.hypot(reach[new, VX], reach[new, VY]) + reach[new, VELOCITY_ERROR]
            reach[new, VELOCITY_ERROR] = np.maximum(fastest, self._settings.safety.hidden_speed)
            reach[new, VX] = reach[new, VY] = 0.0
        self.reach = reach
        self.ids = seen.ids

    def _newcomers(self, seen: History) -> Mask:
        """Who has come without a velocity, but not for long enough to tell it from their positions."""
        keys = seen.keys.tolist()
        now = seen.stamp
        is_reported = np.isclose(seen.velocity_std, REPORTED_VELOCITY_STD)
        in_view = seen.keys[(now - self._tracker.last_seen < _SETTLING) & ~is_reported].tolist()
        self._in_view_since = {key: self._in_view_since.get(key, now) for key in in_view}
        since = np.array([self._in_view_since.get(key, -np.inf) for key in keys])
        return (now - since < _SETTLING) & (seen.velocity_std > 2 * REPORTED_VELOCITY_STD)
