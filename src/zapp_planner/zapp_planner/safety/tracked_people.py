"""From a tracker's readings to a reach table."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.settings import Settings
from zapp_core.tracking.tracker import Tracker
from zapp_core.tracks import TrackSet
from zapp_planner.safety.reach import COLUMNS, POSITION_ERROR, VELOCITY_ERROR, tracked_reach


class TrackedPeople:
    """Filters the tracks itself, so that the check depends on no predictor.

    The errors are at least the filter's standard deviations, which are larger for somebody who is new or no
    longer reported.

    Attributes:
        reach: (N, COLUMNS) at the time `stamp`.
        ids: (N) as last reported.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._tracker = settings, Tracker(settings.followed_people, 0.0)
        self.reach: Array = np.zeros((0, COLUMNS))
        self.ids, self.stamp = np.zeros(0, object), 0.0

    def observe(self, tracks: TrackSet) -> None:
        """Take in a list that is no older than the last."""
        if not (tracks.ids or len(self.ids)):
            return
        self._tracker.update(tracks)
        seen = self._tracker.history(tracks.stamp, 1.0, 1)
        radii = np.linalg.norm(seen.sizes, np.inf if self._settings.people.shape == "disc" else 2, axis=1) / 2
        reach = tracked_reach(seen.positions[:, 0], seen.velocities[:, 0], radii, self._settings.safety)
        for column, spread in ((POSITION_ERROR, seen.position_std), (VELOCITY_ERROR, seen.velocity_std)):
            reach[:, column] = np.maximum(reach[:, column], spread)
        self.reach, self.ids, self.stamp = reach, seen.ids, tracks.stamp
