"""The floor that the lidars have looked at, or the robot has stood on."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import binary_dilation

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.geometry import Pose, invert, place
from zapp_core.robots import RobotModel
from zapp_core.scan import Scan

CELL = 0.05
"""The side of a cell, m."""

_RADIUS, _SIDE = 40, 256
"""In cells: a scan marks this far beyond the footprint, in a grid that wraps round after this many."""

_BERTH = 0.1
"""A robot is not put down with less room than this round it, m."""

_FRONTIER = 1.0
"""Unseen floor counts as an obstacle up to this far from the footprint's turning circle, m."""


class SeenFloor:
    """A rolling grid, in the odometry frame, of when each cell was last seen. That counts for `memory` s.

    A robot with a narrow view must start somewhere. So at first `_BERTH` round it counts as seen, and so does
    the lane ahead up to where the view spans its width.
    """

    def __init__(self, model: RobotModel, memory: float) -> None:
        self._model, self._memory = model, memory
        self._size = round(model.outer_radius / CELL)
        self._side = _SIDE + 2 * self._size
        self.reset()

    def reset(self) -> None:
        self._cells = np.zeros((self._side, self._side, 2), np.int64)
        self._stamps, self._newest = np.full((self._side, self._side), -np.inf), -np.inf

    def add(self, scan: Scan, robot: Pose, front: float, in_view: Callable[[Array], Mask]) -> None:
        """Mark the floor under the robot and short of the ranges: metres, +inf, or NaN for a blind beam.

        Args:
            front: the direction, in the robot's frame, that it sets off in.
            in_view: says which points (N, 2), in the robot's frame, some lidar looks at.
        """
        self._newest = scan.stamp
        self._mark_the_start(robot, front, in_view)
        cells = _window(robot, _RADIUS + self._size).reshape(-1, 2)
        x, y = place(cells * CELL, invert(scan.pose)).T
        order = np.argsort(np.remainder(scan.angles, 2 * np.pi))
        angles, ranges = scan.angles[order], np.minimum(scan.ranges[order], scan.range_max)
        bearings = np.remainder(np.arctan2(y, x), 2 * np.pi)
        beams = np.searchsorted(np.remainder(angles, 2 * np.pi), bearings) % len(angles)
        gaps = np.remainder(angles - np.roll(angles, 1), 2 * np.pi)
        ranges = np.where(gaps <= 3 * np.median(gaps), np.fmax(ranges, np.roll(ranges, 1)), np.nan)
        self._mark(cells[np.hypot(x, y) < ranges[beams] + CELL], scan.stamp)

    def contains(self, points: Array) -> Mask:
        """Which points (..., 2) have been seen."""
        return self._has(np.round(points / CELL).astype(np.int64))

    def frontier(self, robot: Pose, in_view: Callable[[Array], Mask]) -> Array:
        """(F, 2) the cells near the robot that border on seen floor, were never seen, and are out of view."""
        cells = _window(robot, self._size + round(_FRONTIER / CELL))
        seen = self._has(cells)
        points = cells[binary_dilation(seen) & ~seen] * CELL
        return points[~in_view(place(points, invert(robot)))]

    def _mark_the_start(self, robot: Pose, front: float, in_view: Callable[[Array], Mask]) -> None:
        """What the robot needs to set off is taken as seen on new ground, and is never forgotten."""
        model = self._model
        cells = _window(robot, self._size + round(_FRONTIER / CELL)).reshape(-1, 2)
        gaps, local = model.distance_to(cells * CELL, robot), place(cells * CELL, invert(robot))
        along, across = place(local, invert((*model.center, front))).T
        needed = gaps < _BERTH + CELL
        lane = (along > 0) & (np.abs(across) <= np.abs(across[needed]).max())
        needed[lane] |= ~in_view(local[lane])
        slots = tuple((cells % self._side).T)
        known = (self._cells[slots] == cells).all(axis=1) & np.isfinite(self._stamps[slots])
        is_new = not known[np.hypot(along, across).argmin()]
        self._mark(cells[(gaps <= 0) | (needed & (known | is_new))], self._newest)

    def _mark(self, cells: Indices, stamp: float) -> None:
        slots = tuple((cells % self._side).T)
        self._cells[slots], self._stamps[slots] = cells, stamp

    def _has(self, cells: Indices) -> Mask:
        slots = tuple(np.moveaxis(cells % self._side, -1, 0))
        return (self._cells[slots] == cells).all(axis=-1) & (
            self._stamps[slots] >= self._newest - self._memory
        )


def _window(robot: Pose, radius: int) -> Indices:
    """(2 radius + 1, 2 radius + 1, 2) the cells round the robot's."""
    offsets = np.mgrid[-radius : radius + 1, -radius : radius + 1].transpose(1, 2, 0)
    return np.round(np.array(robot[:2]) / CELL).astype(np.int64) + offsets
