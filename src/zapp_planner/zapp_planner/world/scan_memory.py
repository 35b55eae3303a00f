"""Obstacles that the lidar has seen, and that are neither on the map nor tracked people."""

import numpy as np

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.geometry import invert, place
from zapp_core.scan import Scan
from zapp_core.settings import ScanSettings
from zapp_core.zonotope import Zonotope

_VOXEL = 0.04
_CLUSTER = 0.25
_DEPTH = 0.1
"""A beam that ends less than this before a remembered return replaces it, m."""

_MOST_POINTS = 8000


class ScanMemory:
    """Returns stay until a beam passes through them, or they are too old.

    `points` (N, 2) are in the odometry frame.
    """

    def __init__(self, settings: ScanSettings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        self.points: Array = np.zeros((0, 2))
        self._stamps: Array = np.zeros(0)

    def add(self, scan: Scan) -> None:
        ranges = np.where(np.isneginf(scan.ranges), scan.range_min, scan.ranges)
        ranges = np.where((ranges >= scan.range_min) & (ranges > 0), ranges, np.nan)
        hit = ranges < min(scan.range_max, self._settings.range)
        seen = place(
            ranges[hit, None] * np.stack([np.cos(scan.angles[hit]), np.sin(scan.angles[hit])], 1), scan.pose
        )
        kept = ~self._seen_through(scan, ranges) & (scan.stamp - self._stamps <= self._settings.memory)
        points = np.concatenate([seen, self.points[kept]])
        stamps = np.concatenate([np.full(len(seen), scan.stamp), self._stamps[kept]])
        newest = np.sort(np.unique(_cell_keys(points, _VOXEL), return_index=True)[1])[:_MOST_POINTS]
        self.points, self._stamps = points[newest], stamps[newest]

    def discard(self, explained: Mask) -> None:
        """Forget the points that something else accounts for."""
        self.points, self._stamps = self.points[~explained], self._stamps[~explained]

    def boxes(self, center: Array, reach: float) -> Zonotope:
        """One box, along their principal axis, for the points of each small square within `reach`."""
        points = self.points[np.abs(self.points - center).max(axis=1) < reach]
        if not len(points):
            return Zonotope.stack([])
        keys = _cell_keys(points, _CLUSTER)
        order = np.argsort(keys)
        _, first, group = np.unique(keys[order], return_index=True, return_inverse=True)
        places = points[order] @ np.array([1, 1j])
        offsets = places - (np.add.reduceat(places, first) / np.bincount(group))[group]
        axes = np.exp(0.5j * np.angle(np.add.reduceat(offsets**2, first)))
        along = (offsets * axes.conj()[group]).view(float).reshape(-1, 2)
        low, high = np.minimum.reduceat(along, first), np.maximum.reduceat(along, first)
        centers = (places - offsets)[first] + axes * ((low + high) / 2 @ np.array([1, 1j]))
        return Zonotope.box(
            np.stack([centers.real, centers.imag], axis=1), high - low + _VOXEL, np.angle(axes)
        )

    def _seen_through(self, scan: Scan, ranges: Array) -> Mask:
        """Whether the beams on both sides of each remembered point reach it."""
        x, y = place(self.points, invert(scan.pose)).T
        angles = np.remainder(scan.angles, 2 * np.pi)
        order = np.argsort(angles)
        after = np.searchsorted(angles[order], np.remainder(np.arctan2(y, x), 2 * np.pi))
        left, right = order[after % len(order)], order[after - 1]
        in_view = np.remainder(angles[left] - angles[right], 2 * np.pi) < 0.2
        free, distance = np.minimum(np.minimum(ranges[left], ranges[right]), scan.range_max), np.hypot(x, y)
        return in_view & (distance > scan.range_min) & (free > distance - _DEPTH)


def _cell_keys(points: Array, size: float) -> Indices:
    cells = np.floor(points / size).astype(np.int64)
    return cells[:, 0] * (1 << 31) + cells[:, 1]
