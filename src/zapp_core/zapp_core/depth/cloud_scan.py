"""A cloud as the scan of a planar lidar, by which people are found and floor counts as seen."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt, grey_closing

from zapp_core.arrays import Indices, Mask
from zapp_core.depth.directions import column_bearings
from zapp_core.depth.sighting import Sighting
from zapp_core.types.scan import Scan

_BEAMS = 720
_BEAM_OF_COLUMN = ((column_bearings() + math.pi) / math.tau * _BEAMS).astype(int)

_WIDEST_GAP = 7
"""So many beams without a return, or fewer, lie between two of a coarse sensor's own."""

_RANGE = (0.05, 30.0)


@dataclass(frozen=True)
class CloudScan(Scan):
    """Its ranges need no interpreting: each is a distance, +inf for a free beam, or NaN for a blind one."""

    @property
    def seen_share(self) -> float:
        """Of the full turn."""
        return int(np.count_nonzero(~np.isnan(self.ranges))) / _BEAMS

    @property
    def is_wide(self) -> bool:
        """Whether it is a 3-D lidar's, and no camera's."""
        return self.seen_share >= 0.5


def flattened(sighting: Sighting, view: Mask, source: str) -> CloudScan:
    """The nearest obstacle along each bearing, from the ankle up to the robot's height.

    Args:
        view: (COLUMNS) where the sensor is known to look.
    """
    answered = np.isfinite(sighting.depths.min(axis=1))
    ranges = np.full(_BEAMS, np.nan)
    np.fmin.at(ranges, _BEAM_OF_COLUMN[answered], sighting.nearest[answered])
    if answered.any():
        blank = np.isnan(ranges)
        (neighbours,) = distance_transform_edt(blank, return_distances=False, return_indices=True)
        ranges = np.where(grey_closing(~blank, _WIDEST_GAP + 2, mode="wrap"), ranges[neighbours], np.nan)
    returns = sighting.depths[answered]
    beams = _beams_in(view)
    reach = min(math.sqrt(returns.max(where=returns < np.inf, initial=1.0)), _RANGE[1])
    pose = (*sighting.origin[:2], math.atan2(sighting.heading[1], sighting.heading[0]))
    angles = (beams + 0.5) * math.tau / _BEAMS - math.pi
    return CloudScan(sighting.stamp, pose, angles, ranges[beams % _BEAMS], _RANGE[0], reach, source=source)


def _beams_in(view: Mask) -> Indices:
    """The run of beams that leaves out the widest gap in a view (COLUMNS). Numbers may pass a full turn."""
    beams = np.unique(_BEAM_OF_COLUMN[view])
    gaps = np.diff(beams, append=beams[:1] + _BEAMS)
    if len(beams) < 2 or gaps.max() <= _WIDEST_GAP + 1:
        return np.arange(_BEAMS)
    return np.roll(beams, -1)[gaps.argmax()] + np.arange(_BEAMS - gaps.max() + 1)
