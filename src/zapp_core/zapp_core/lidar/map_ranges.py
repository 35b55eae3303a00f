"""The ranges that a map predicts for a lidar's beams."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array, Indices, Places, kernel
from zapp_core.geometry import Pose, compose, invert
from zapp_core.maps.grid import OccupancyMap

_STEP = 0.5
"""A beam is followed in steps of this many cells."""


@dataclass(frozen=True)
class MapRanges:
    """A map whose own frame is at `frame` in the odometry frame. Cells from `threshold` up are walls."""

    grid: OccupancyMap
    frame: Pose
    threshold: float

    def cast(self, origins: Places, bearings: Array, reach: float) -> Array:
        """(N) the way of each beam to a wall: +inf beyond `reach`, NaN if an unknown cell comes first."""
        grid = self.grid
        x, y, yaw = invert(compose(self.frame, grid.origin))
        starts: np.ndarray = (origins * cmath.exp(1j * yaw) + complex(x, y)) / grid.resolution
        cells = _march(grid.values, float(self.threshold), starts, bearings + yaw, reach / grid.resolution)
        return grid.resolution * cells


def warm_up_map_ranges() -> None:
    """Load the kernel, so that it is not compiled while the robot moves."""
    origin = (0.0, 0.0, 0.0)
    grid = OccupancyMap(np.zeros((1, 1), np.int8), 1.0, origin)
    MapRanges(grid, origin, 1.0).cast(np.zeros(1, complex), np.zeros(1), 1.0)


@kernel
def _march(values: Indices, threshold: float, starts: Places, bearings: Array, reach: float) -> Array:
    """`MapRanges.cast` in the map's own frame, in cells."""
    height, width = values.shape
    lengths = np.full(len(starts), math.inf)
    for beam in range(len(starts)):
        step = _STEP * cmath.exp(1j * bearings[beam])
        for count in range(1, int(reach / _STEP) + 1):
            cell = starts[beam] + count * step
            inside = 0 <= cell.real < width and 0 <= cell.imag < height
            if not inside or values[int(cell.imag), int(cell.real)] < 0:
                lengths[beam] = math.nan
                break
            if values[int(cell.imag), int(cell.real)] >= threshold:
                lengths[beam] = count * _STEP
                break
    return lengths
