"""The floor that the lidars have looked at, or the robot has stood on."""

import numpy as np

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.geometry import Pose, invert, place
from zapp_core.robots import RobotModel
from zapp_core.scan import Scan

_CELL = 0.1
"""The side of a cell, m."""

_RADIUS, _SIDE = 30, 128
"""In cells: a scan marks this far each way, in a grid of this side that wraps round as the robot travels."""

_WINDOW = np.mgrid[-_RADIUS : _RADIUS + 1, -_RADIUS : _RADIUS + 1].reshape(2, -1).T


class SeenFloor:
    """A rolling grid, in the odometry frame, of when each cell was last seen. That counts for `memory` s."""

    def __init__(self, model: RobotModel, memory: float) -> None:
        self._model, self._memory = model, memory
        self.reset()

    def reset(self) -> None:
        self._cells = np.zeros((_SIDE, _SIDE, 2), np.int64)
        self._stamps, self._newest = np.full((_SIDE, _SIDE), -np.inf), -np.inf

    def add(self, scan: Scan, robot: Pose) -> None:
        """Mark the floor under the robot and short of the ranges: metres, +inf, or NaN for a blind beam."""
        cells = _cells_of(np.array(robot[:2])) + _WINDOW
        x, y = place(cells * _CELL, invert(scan.pose)).T
        order = np.argsort(scan.angles)
        angles, ranges = scan.angles[order], np.minimum(scan.ranges[order], scan.range_max)
        bearings = angles[0] + np.remainder(np.arctan2(y, x) - angles[0], 2 * np.pi)
        beams = np.minimum(np.searchsorted(angles, bearings), len(angles) - 1)
        seen = (bearings <= angles[-1]) & (np.hypot(x, y) < ranges[beams] + _CELL)
        cells = cells[seen | (self._model.distance_to(cells * _CELL, robot) <= 0)]
        slots = tuple((cells % _SIDE).T)
        self._cells[slots], self._stamps[slots], self._newest = cells, scan.stamp, scan.stamp

    def contains(self, points: Array) -> Mask:
        """Which points (N, 2) have been seen."""
        cells = _cells_of(points)
        slots = tuple((cells % _SIDE).T)
        return (self._cells[slots] == cells).all(axis=1) & (self._stamps[slots] > self._newest - self._memory)


def _cells_of(points: Array) -> Indices:
    return np.round(points / _CELL).astype(np.int64)
