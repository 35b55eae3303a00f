"""A depth camera or a 3-D lidar on the robot, among blocks, people and holes in the floor."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, compose
from zapp_core.types.cloud import Cloud

_PERSON_RADIUS, _PERSON_HEIGHT = 0.2, 1.7


class Block(NamedTuple):
    """A box along the axes, between two corners (x, y, z), m."""

    low: tuple[float, float, float]
    high: tuple[float, float, float]


@dataclass(frozen=True)
class DepthSensor:
    """`rays` (N, 3) are unit vectors in the robot's frame, from `mount` (x, y, z).

    Attributes:
        limits: the nearest and the furthest return, m.
        noise: the standard deviation of a range, as a share of it.
    """

    rays: Array
    mount: tuple[float, float, float]
    limits: tuple[float, float]
    noise: float

    @classmethod
    def camera(cls, width: int, height: int, above: float = 0.5, pitch: float = 0.2) -> "DepthSensor":
        """A pinhole camera that sees 87 degrees across, `above` metres up and looking `pitch` rad down."""
        left, up = np.meshgrid(np.linspace(0.95, -0.95, width), np.linspace(0.55, -0.55, height))
        rays = np.column_stack([np.ones(left.size), left.ravel(), up.ravel()])
        rays = Rotation.from_euler("y", pitch).apply(rays / np.linalg.norm(rays, axis=1, keepdims=True))
        return cls(rays, (0.15, 0.0, above), (0.3, 6.0), 0.005)

    @classmethod
    def lidar(cls, above: float = 0.6) -> "DepthSensor":
        """Sixteen rings of 900 beams, 2 degrees apart."""
        bearing, rise = np.meshgrid(np.radians(np.arange(0, 360, 0.4)), np.radians(np.arange(-15, 16, 2)))
        rays = np.stack([np.cos(bearing) * np.cos(rise), np.sin(bearing) * np.cos(rise), np.sin(rise)], -1)
        return cls(rays.reshape(-1, 3), (0.0, 0.0, above), (0.3, 40.0), 0.002)

    def cloud(
        self,
        stamp: float,
        pose: Pose,
        rng: np.random.Generator,
        blocks: Sequence[Block] = (),
        holes: Sequence[Block] = (),
        people: Sequence[Sequence[float]] = (),
    ) -> Cloud:
        """What a robot at `pose` sees. A ray without a return gives a point of NaN."""
        origin = np.array([*compose(pose, (*self.mount[:2], 0.0))[:2], self.mount[2]])
        rays = Rotation.from_euler("z", pose[2]).apply(self.rays)
        with np.errstate(divide="ignore", invalid="ignore"):
            ranges = np.where(rays[:, 2] < 0, -origin[2] / rays[:, 2], np.inf)
            for hole in holes:
                enters, leaves = _through(origin, rays, hole)
                ranges = np.where((enters <= ranges + 1e-9) & (ranges < leaves), leaves, ranges)
            for block in blocks:
                enters, leaves = _through(origin, rays, block)
                ranges = np.where((enters > 0) & (enters <= leaves), np.minimum(ranges, enters), ranges)
            for person in people:
                ranges = np.fmin(ranges, _to_person(origin, rays, np.asarray(person)))
        ranges[(ranges < self.limits[0]) | (ranges > self.limits[1])] = np.nan
        ranges *= rng.normal(1.0, self.noise, len(ranges))
        return Cloud(stamp, tuple(origin.tolist()), origin + ranges[:, None] * rays)


def _through(origin: Array, rays: Array, block: Block) -> tuple[Array, Array]:
    """How far each ray has gone when it enters a block, and when it leaves."""
    low, high = (block.low - origin) / rays, (block.high - origin) / rays
    return np.fmin(low, high).max(axis=1), np.fmax(low, high).min(axis=1)


def _to_person(origin: Array, rays: Array, center: Array) -> Array:
    """How far each ray goes to an upright cylinder; NaN if it misses."""
    offset = center - origin[:2]
    level = (rays[:, :2] ** 2).sum(axis=1)
    along = rays[:, :2] @ offset
    ranges = (along - np.sqrt(along**2 - level * (offset @ offset - _PERSON_RADIUS**2))) / level
    return np.where((ranges > 0) & (origin[2] + ranges * rays[:, 2] < _PERSON_HEIGHT), ranges, np.nan)
