"""All that the lidars say the robot must keep off."""

from functools import lru_cache

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import as_places
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.lidar.point_search import nearest_within
from zapp_planner.mapping.point_boxes import PointCloud
from zapp_planner.mapping.scan_memory import ScanMemory

PADDING = 0.04
"""Boxes are this much longer and wider than their points, m."""


class SensedObstacles:
    """The remembered returns, and what follows from them: bodies above legs, and where seen floor ends."""

    def __init__(self, memory: ScanMemory) -> None:
        self._memory = memory
        self.infer(np.zeros((0, 2)), 0.0, np.zeros((0, 2)))

    def infer(self, bodies: Array, size: float, frontier: Array) -> None:
        """Take the outlines (B, 2) of bodies `size` metres wide, and the rim (F, 2) of the seen floor.

        A body is as old as the legs under it, and no wait moves the rim.
        """
        legs = nearest_within(as_places(bodies), as_places(self._memory.points), size)
        ages = np.append(np.append(self._memory.ages, 0.0)[legs], np.full(len(frontier), np.inf))
        self._inferred = PointCloud(np.concatenate([bodies, frontier]), ages)
        self._join()

    @property
    def points(self) -> Array:
        """(M, 2) in the odometry frame. Callers share the array, and must not change it."""
        return self._current().points

    @property
    def ages(self) -> Array:
        """(M) `ScanMemory.ages` for each of the `points`."""
        return self._current().ages

    def boxes(self, center: Array, reach: float, padding: float = PADDING, frontier: bool = True) -> Zonotope:
        """Boxes over the points within `reach` metres of `center`, with or without the seen floor's rim."""
        remembered = self._memory.boxes(center, reach, padding)
        inferred = self._inferred
        if not frontier:
            is_body = np.isfinite(inferred.ages)
            inferred = PointCloud(inferred.points[is_body], inferred.ages[is_body])
        if not len(inferred.points):
            return remembered
        return _stacked(remembered, inferred.boxes(center, reach, padding))

    def _current(self) -> PointCloud:
        if self._memory.points is not self._remembered:
            self._join()
        return self._all

    def _join(self) -> None:
        self._remembered = self._memory.points
        points = np.concatenate([self._remembered, self._inferred.points])
        self._all = PointCloud(points, np.concatenate([self._memory.ages, self._inferred.ages]))


@lru_cache(maxsize=8)
def _stacked(one: Zonotope, other: Zonotope) -> Zonotope:
    return Zonotope.stack([one, other])
