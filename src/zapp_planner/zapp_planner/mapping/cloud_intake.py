"""From clouds to obstacles: which voxels are news, and which may be forgotten."""

import math
from collections.abc import Callable

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import Settings
from zapp_core.depth.cloud_scan import CloudScan
from zapp_core.depth.sensors import DepthSensors
from zapp_core.depth.sighting import CELL
from zapp_core.geometry.plane import Pose
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.robots import robot_model
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.cloud import Cloud
from zapp_core.types.state import RobotState
from zapp_planner.mapping.voxel_memory import FIRST, LAST, VoxelMemory

UNSEEN_REACH = 1.0
"""What lies this near the footprint may be too near to be seen again, and so is never just forgotten, m."""

_TRACKING_DELAY = 1.0
"""Somebody has a track this soon after they are first seen, s."""

Explanation = Callable[[Array, float], Mask]
"""Says which places (N, 2) something else accounts for, at a time."""


class CloudIntake:
    """Takes in each cloud at once, also without a goal, since a narrow view may not come by again."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._model = robot_model(settings.robot)
        self.sensors = DepthSensors(settings)
        self.reset()

    def reset(self) -> None:
        self.sensors.reset()
        self.memory = VoxelMemory(self._settings.cloud.min_range)

    def digest(
        self, now: float, odometry: OdometryLog, is_explained: Explanation, since: float
    ) -> list[CloudScan]:
        """Take in the new clouds, less people and the map. Returns them as planar scans.

        Args:
            since: what was last seen before this time is kept only for `scan.memory` seconds.
        """
        scans = []
        for sensor, sighting in self.sensors.take(now, odometry):
            assert odometry.newest is not None
            self.memory.add(sensor, sighting)
            voxels = self.memory.voxels
            places = self.memory.places
            gaps = self._model.distance_to(places, odometry.newest.pose)
            gone = (voxels[:, LAST] < min(since, now - self._settings.scan.memory)) & (gaps > UNSEEN_REACH)
            # What was there before somebody came is not theirs, as a table that they walk by.
            young = voxels[:, FIRST] > sighting.stamp - _TRACKING_DELAY
            gone[young] |= is_explained(places[young], sighting.stamp)
            self.memory.discard(gone | (gaps <= 0))
            scans.append(sensor.scan(sighting))
        return [scan for scan in scans if scan]

    def boxes(self, center: Array, reach: float) -> Zonotope:
        """Boxes over the obstacles and drops within `reach` metres of `center`."""
        return self.memory.obstacles.boxes(center, reach, CELL)

    def forget(self, chosen: Callable[[Array], Mask], before: float, pose: Pose) -> None:
        """Drop the chosen places that were last seen before a time, but for those near a robot at `pose`."""
        places = self.memory.places
        is_far = self._model.distance_to(places, pose) > UNSEEN_REACH
        self.memory.discard(chosen(places) & is_far & (self.memory.voxels[:, LAST] < before))


def warm_up_clouds(settings: Settings) -> None:
    """Load the kernels, so that none is compiled while the robot moves."""
    intake = CloudIntake(settings)
    odometry = OdometryLog(0.0)
    odometry.add(RobotState(0.0, (0, 0, 0), (0, 0, 0)))
    intake.sensors.observe(Cloud(0.0, (0, 0, 1), np.zeros((0, 3))), None)
    intake.digest(0.0, odometry, _nowhere, math.inf)


def _nowhere(places: Array, _: float) -> Mask:
    return np.zeros(len(places), bool)
