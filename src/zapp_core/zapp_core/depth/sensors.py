"""The robot's depth sensors: which one a cloud is from, and whether each still works."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from zapp_core.config.settings import Settings
from zapp_core.depth.cloud_scan import CloudScan, flattened
from zapp_core.depth.directions import COLUMNS, ROWS
from zapp_core.depth.sighting import Sighting, sighting_of
from zapp_core.geometry.plane import Pose, compose, invert
from zapp_core.robots.odometry import OdometryLog
from zapp_core.runtime.timing import CLOCK_SLACK, stamp_fault
from zapp_core.types.cloud import Cloud
from zapp_core.types.reason import NO_REASON, Cause, Reason

_SAME_PLACE = 0.1
"""Clouds without a source are from one sensor when their origins agree this well, besides the motion, m."""

_BACKLOG = 16


class DepthSensor:
    """One depth camera or 3-D lidar, which is fixed to the robot.

    Attributes:
        looks: (COLUMNS, ROWS) the directions from which it has ever had a return.
        sees_floor: whether it has ever shown floor. A cloud that was filtered does not.
        period: the time between the last two clouds that were read, s.
    """

    def __init__(self, source: str, mount: tuple[float, float, float], settings: Settings) -> None:
        self.source = source
        self.mount = mount
        self._settings = settings
        self.looks = np.zeros((COLUMNS, ROWS), bool)
        self.sees_floor = False
        self.forget()

    def forget(self) -> None:
        """Forget everything that has a time."""
        self.stamp = self.fresh = -math.inf
        self.is_blind = False
        self.period = 0.0

    def read(self, cloud: Cloud, pose: Pose, arrived: float) -> Sighting | None:
        """What a cloud shows; None if the sensor is blind. An empty one that was filtered is not."""
        sighting = sighting_of(cloud, pose, self._settings)
        returns = sighting.depths < np.inf
        self.period = min(cloud.stamp - self.stamp, self._settings.cloud.timeout)
        self.stamp = cloud.stamp
        self.is_blind = (self.sees_floor or len(cloud.points) > 0) and not returns.any()
        if self.is_blind:
            return None
        self.looks |= returns
        self.sees_floor = self.sees_floor or bool(sighting.floor.any())
        self.fresh = min(arrived, cloud.stamp + CLOCK_SLACK)
        return sighting

    def scan(self, sighting: Sighting) -> CloudScan | None:
        """A sighting as a planar scan. Without the floor it does not tell where the sensor looks."""
        if not (self.sees_floor or self._settings.people.from_scan):
            return None
        return flattened(sighting, self.looks.max(axis=1), self.name)

    @property
    def name(self) -> str:
        return self.source or "at ({:.2f}, {:.2f}, {:.2f}) on the robot".format(*self.mount)


class DepthSensors:
    """Every sensor that has been heard is needed from then on, and as many as `cloud.topics` names."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._known: list[DepthSensor] = []
        self._needed = len(settings.cloud.topic_names)
        self.reset()

    def reset(self) -> None:
        """Forget everything that has a time."""
        self._pending: deque[tuple[Cloud, float | None]] = deque(maxlen=_BACKLOG)
        self._clock_fault = ""
        for sensor in self._known:
            sensor.forget()

    def observe(self, cloud: Cloud, arrived: float | None) -> None:
        """Queue a cloud. Without `arrived`, it counts as having come just before `take`."""
        self._needed = max(self._needed, 1)
        self._pending.append((cloud, arrived))

    def take(self, now: float, odometry: OdometryLog) -> Iterator[tuple[DepthSensor, Sighting]]:
        """What the newest queued cloud of each sensor shows. One from a time without odometry is left out."""
        newest: dict[DepthSensor, tuple[Cloud, Pose, float]] = {}
        while self._pending:
            cloud, arrived = self._pending.popleft()
            arrived = now if arrived is None else arrived
            self._clock_fault = stamp_fault(arrived, cloud.stamp)
            if not self._clock_fault and (pose := odometry.pose_at(cloud.stamp)):
                assert odometry.newest is not None
                newest[self._sender(cloud, pose, odometry.newest.twist)] = (cloud, pose, arrived)
        for sensor, (cloud, pose, arrived) in newest.items():
            if cloud.stamp > sensor.stamp and (sighting := sensor.read(cloud, pose, arrived)):
                yield sensor, sighting

    def fault(self, now: float) -> Reason:
        """Why the sensors cannot be relied on; empty when they can, or none is in use."""
        timeout = self._settings.cloud.timeout
        if self._clock_fault:
            return Cause.CLOCK.because(f"a cloud is {self._clock_fault}")
        for sensor in self._known:
            if now - sensor.fresh > timeout:
                state = "is blind: it is covered, or broken" if sensor.is_blind else "is silent"
                return Cause.STALE_CLOUD.because(
                    f"no fresh cloud with a point has come for over {timeout:g} s; "
                    f"the depth sensor {sensor.name} {state}"
                )
        if len(self._known) < self._needed:
            return Cause.STALE_CLOUD.because(f"only {len(self._known)} of {self._needed} depth sensors send")
        return NO_REASON

    def _sender(self, cloud: Cloud, pose: Pose, twist: tuple[float, float, float]) -> DepthSensor:
        x, y, _ = compose(invert(pose), (*cloud.origin[:2], 0.0))
        mount = (x, y, cloud.origin[2])
        speed = math.hypot(*twist[:2]) + abs(twist[2]) * math.hypot(x, y)
        slack = math.inf if cloud.source else _SAME_PLACE + speed * CLOCK_SLACK
        gaps = {each: math.dist(each.mount, mount) for each in self._known if each.source == cloud.source}
        if gaps and gaps[nearest := min(gaps, key=gaps.__getitem__)] < slack:
            return nearest
        self._known.append(DepthSensor(cloud.source, mount, self._settings))
        return self._known[-1]
