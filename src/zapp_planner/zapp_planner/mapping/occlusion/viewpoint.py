"""What the sensors that find people have looked at."""

import math
from dataclasses import dataclass, field
from functools import reduce
from statistics import fmean

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, pairs
from zapp_core.lidar.beams import ends_of
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.prediction import Prediction
from zapp_planner.mapping.occlusion.line_of_sight import BEARINGS, RAYS, SLIMMEST
from zapp_planner.mapping.scan_intake import ScanIntake


@dataclass(frozen=True)
class Viewpoint:
    """What the sensors that find people looked at, in the odometry frame.

    Attributes:
        stamp, pose: the time and the robot's pose as they began to look.
        sweep: how long that took, s.
        period: the time from one look round to the next, s; 0 if it is not known.
        mount: where on the robot they are, m.
        ranges: (RAYS) how far they look along each bearing, were nothing in the way.
        returns: (M, 2) where a lidar's beams ended, on people too.
        tracked: (P, 2) the centres of the people who have a track.
        untracked: (U, 2) the centres of things that could be people, and have none.
    """

    stamp: float
    pose: Pose
    mount: tuple[float, float]
    ranges: Array
    tracked: Array
    sweep: float = 0.0
    period: float = 0.0
    returns: Array = field(default_factory=lambda: np.zeros((0, 2)))
    untracked: Array = field(default_factory=lambda: np.zeros((0, 2)))


def find_viewpoint(
    settings: Settings, scans: ScanIntake, odometry: OdometryLog, prediction: Prediction
) -> Viewpoint:
    """The view behind a prediction. `odometry` is not empty.

    With `people.from_scan` it is the lidars'. An outside tracker sees all round on a robot that has no lidar.
    Beside a lidar, it is trusted for the half of the floor that is ahead, and wherever that lidar looks.
    """
    assert odometry.newest is not None
    sectors = scans.view.sectors
    tracked = prediction.means[:, 0, 0]
    sweeps = list(scans.newest.values()) if settings.people.from_scan else []
    stamp = min([prediction.stamp, *(scan.stamp for scan in sweeps)])
    pose = odometry.pose_at(stamp) or odometry.newest.pose
    if not sectors:
        return Viewpoint(stamp, pose, (0.0, 0.0), np.full(RAYS, math.inf), tracked)
    bearings = BEARINGS - pose[2]
    ranges = reduce(np.maximum, [each.ranges(bearings, SLIMMEST) for each in sectors])
    if not sweeps:
        watched = (np.cos(bearings) >= 0) | (ranges >= min(each.range for each in sectors))
        return Viewpoint(stamp, pose, (0.0, 0.0), np.where(watched, math.inf, ranges), tracked)
    return Viewpoint(
        stamp,
        pose,
        (fmean(each.mount[0] for each in sectors), fmean(each.mount[1] for each in sectors)),
        np.minimum(ranges, settings.predictor.range),
        tracked,
        max(abs(scan.time_increment) * (len(scan.ranges) - 1) for scan in sweeps),
        scans.period,
        pairs(np.concatenate([ends_of(scan, scan.pose)[np.isfinite(scan.ranges)] for scan in sweeps])),
        scans.standing.centers,
    )
