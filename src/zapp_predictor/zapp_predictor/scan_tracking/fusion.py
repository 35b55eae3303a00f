"""Adds an outside tracker's people to those found in the scans, and counts nobody twice."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from zapp_core.config.settings import Settings
from zapp_core.tracking.history import SETTLED_VELOCITY_STD
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.tracks import TrackSet

_DISAGREEMENT = 0.25
"""Two sensors place one person within a body's width of each other, plus this, m."""


class Fusion:
    """Where both know a person, the lidar's track stands, since it measures range better than a camera."""

    def __init__(self, settings: Settings) -> None:
        self._timeout = settings.controller.tracks_timeout
        self._coast_time = max(settings.people.coast_time, self._timeout)
        self._tracker = Tracker(settings.people, self._timeout)
        self._shared = np.zeros(0, int)

    def observe(self, tracks: TrackSet) -> None:
        self._tracker.update(tracks)

    def merged(self, found: TrackSet) -> TrackSet:
        """`found`, and the outside tracker's people who are not in it, at its stamp.

        Somebody whom both knew is left to the lidar once the outside tracker stops reporting them.
        """
        heard = self._tracker.stamp
        if heard is None:
            return found
        others = self._tracker.history(heard, 1.0, 1)
        velocities = others.velocities[:, 0]
        last_seen = self._tracker.last_seen
        positions = others.positions[:, 0] + (found.stamp - heard) * velocities
        coasted = (last_seen < heard) | (found.stamp - heard > self._timeout)
        left = coasted & np.isin(others.keys, self._shared)
        current = np.flatnonzero(~left & (found.stamp - last_seen <= self._coast_time + 1e-9))
        apart = np.linalg.norm(positions[current, None] - found.positions, axis=-1)
        gate = np.maximum(others.sizes[current].max(axis=1)[:, None], found.sizes[:, 0]) + _DISAGREEMENT
        rows, columns = linear_sum_assignment(np.minimum(apart / gate, 1.0))
        same = current[rows[(apart < gate)[rows, columns]]]
        self._shared = np.concatenate([others.keys[left], others.keys[same]])
        added = np.setdiff1d(current, same)
        # A newcomer's velocity is passed on as unknown, so that the checked stop allows for any.
        velocities[~coasted & (others.velocity_std > SETTLED_VELOCITY_STD)] = np.nan
        names = (others.ids[row] or f"outside-{others.keys[row]}" for row in added)
        return TrackSet(
            found.stamp,
            (*found.ids, *names),
            np.concatenate([found.positions, positions[added]]),
            np.concatenate([found.velocities, velocities[added]]),
            np.concatenate([found.sizes, others.sizes[added]]),
        )
