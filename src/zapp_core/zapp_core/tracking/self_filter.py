"""Tracks that lie on the robot itself."""

import numpy as np

from zapp_core.arrays import Mask
from zapp_core.robots import RobotModel
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.tracks import TrackSet

_TRACKER_ERROR = 0.1
"""No person's centre is this near the footprint, m, without touching it."""


def inside_footprint(tracks: TrackSet, model: RobotModel, odometry: OdometryLog) -> Mask:
    """Which tracks had their centre on the robot at their stamp; none, if its pose then is not known."""
    if not tracks.ids or (pose := odometry.pose_at(tracks.stamp)) is None:
        return np.zeros(len(tracks.ids), dtype=bool)
    return model.distance_to(tracks.positions, pose) < _TRACKER_ERROR


def without(tracks: TrackSet, unwanted: Mask) -> TrackSet:
    """The tracks that are not `unwanted`."""
    if not unwanted.any():
        return tracks
    kept = np.flatnonzero(~unwanted)
    ids = tuple(tracks.ids[index] for index in kept)
    return TrackSet(tracks.stamp, ids, tracks.positions[kept], tracks.velocities[kept], tracks.sizes[kept])
