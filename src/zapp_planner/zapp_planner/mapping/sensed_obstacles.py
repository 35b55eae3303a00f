"""All that the lidars say the robot must keep off."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.zonotope import Zonotope
from zapp_planner.mapping.point_boxes import boxes_over
from zapp_planner.mapping.scan_memory import ScanMemory

PADDING = 0.04
"""Boxes are this much longer and wider than their points, m."""


class SensedObstacles:
    """The remembered returns, and `inferred` points (N, 2): bodies above legs, and where seen floor ends."""

    def __init__(self, memory: ScanMemory) -> None:
        self._memory = memory
        self.inferred: Array = np.zeros((0, 2))

    @property
    def points(self) -> Array:
        """(M, 2) in the odometry frame."""
        return np.concatenate([self._memory.points, self.inferred])

    def boxes(self, center: Array, reach: float, padding: float = PADDING) -> Zonotope:
        """Boxes over the points within `reach` metres of `center`."""
        inferred = boxes_over(self.inferred, center, reach, padding)
        return Zonotope.stack([self._memory.boxes(center, reach, padding), inferred])
