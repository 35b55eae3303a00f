"""The floor that the lidars have looked at, or the robot has stood on."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import binary_dilation

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.geometry.plane import Pose, as_places, invert, place
from zapp_core.lidar.beams import flanking_beams
from zapp_core.lidar.stamp_grid import StampGrid
from zapp_core.robots import RobotModel
from zapp_core.types.scan import Scan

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
        self._model = model
        self._memory = memory
        self._size = round(model.outer_radius / CELL)
        self.reset()

    def reset(self) -> None:
        self._grid = StampGrid(_SIDE + 2 * self._size)
        self._newest = -np.inf

    def add(self, scan: Scan, robot: Pose, front: float, in_view: Callable[[Array], Mask]) -> None:
        """Mark the floor under the robot and short of the ranges: metres, +inf, or NaN for a blind beam.

        Args:
            front: the direction, in the robot's frame, that it sets off in.
            in_view: says which points (N, 2), in the robot's frame, some lidar looks at.
        """
        self._newest = scan.stamp
        self._mark_the_start(robot, front, in_view)
        cells = _window(robot, _RADIUS + self._size).reshape(-1, 2)
        offsets = as_places(cells) * CELL - complex(*scan.pose[:2])
        beams, _, gaps = flanking_beams(scan, offsets)
        ranges = np.minimum(np.fmax(scan.ranges[beams[0]], scan.ranges[beams[1]]), scan.range_max)
        angles = np.sort(np.remainder(scan.angles, 2 * np.pi))
        usual_gap = np.median(np.diff(angles, append=angles[0] + 2 * np.pi))
        self._grid.mark(
            cells.compress((gaps <= 3 * usual_gap) & (np.abs(offsets) < ranges + CELL), axis=0), scan.stamp
        )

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
        gaps = model.distance_to(cells * CELL, robot)
        local = place(cells * CELL, invert(robot))
        along, across = place(local, invert((*model.center, front))).T
        needed = gaps < _BERTH + CELL
        lane = (along > 0) & (np.abs(across) <= np.abs(across[needed]).max())
        needed[lane] |= ~in_view(local[lane])
        known = np.isfinite(self._grid.stamps(cells))
        is_new = not known[(along**2 + across**2).argmin()]
        self._grid.mark(cells[(gaps <= 0) | (needed & (known | is_new))], self._newest)

    def _has(self, cells: Indices) -> Mask:
        return self._grid.stamps(cells) >= self._newest - self._memory


def _window(robot: Pose, radius: int) -> Indices:
    """(2 radius + 1, 2 radius + 1, 2) the cells round the robot's."""
    steps = np.arange(-radius, radius + 1)
    cells = np.empty((len(steps), len(steps), 2), np.int64)
    cells[..., 0] = round(robot[0] / CELL) + steps[:, None]
    cells[..., 1] = round(robot[1] / CELL) + steps
    return cells
