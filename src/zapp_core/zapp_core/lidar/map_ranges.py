"""The ranges that a map predicts for a lidar's beams, and the returns that it explains."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, lean_kernel
from zapp_core.geometry.plane import Pose, compose, invert
from zapp_core.maps.grid import OccupancyMap

_STEP = 0.5
"""A beam is followed in steps of this many cells."""

_MAPPED_BEAMS = 360
"""The map is asked about this many beams at most, and the others take their neighbour's answer."""


@dataclass(frozen=True)
class MapRanges:
    """A map whose own frame is at `frame` in the odometry frame. Cells from `threshold` up are walls."""

    grid: OccupancyMap
    frame: Pose
    threshold: float

    def cast(self, origins: Places, bearings: Array, missed: Mask, reach: float) -> Array:
        """(N) the way of each beam to a wall: +inf beyond `reach`, NaN if an unknown cell comes first.

        Only the `missed` beams are followed, and the beam after each. The others get NaN too.
        """
        grid = self.grid
        frame = invert(compose(self.frame, grid.origin))
        starts = _in_cells(origins, frame, grid.resolution)
        cells = np.empty(len(starts))
        _cast(
            grid.values,
            float(self.threshold),
            starts,
            bearings + frame[2],
            missed,
            reach / grid.resolution,
            cells,
        )
        return grid.resolution * cells


def on_cells(
    values: np.ndarray, value: int, resolution: float, places: Places, frame: Pose, slack: float
) -> Mask:
    """(N) which places are on a cell of a grid that has `value`, or are when moved by `slack` along its axes.

    Args:
        values: (H, W) laid out as in `OccupancyMap`.
        frame: the place of the places' frame in the grid's.
    """
    found = np.zeros(len(places), bool)
    _mark_on_cells(values, value, _in_cells(places, frame, resolution), slack / resolution, found)
    return found


def _in_cells(places: Places, frame: Pose, resolution: float) -> Places:
    scale = 1 / resolution
    return places * cmath.rect(scale, frame[2]) + complex(frame[0], frame[1]) * scale


@lean_kernel
def _mark_on_cells(values: np.ndarray, value: int, cells: Places, slack: float, found: Mask) -> None:
    height, width = values.shape
    for index in range(len(cells)):
        for x in (cells[index].real - slack, cells[index].real, cells[index].real + slack):
            for y in (cells[index].imag - slack, cells[index].imag, cells[index].imag + slack):
                if 0 <= x < width and 0 <= y < height and values[int(y), int(x)] == value:
                    found[index] = True


@lean_kernel
def _cast(
    values: Indices,
    threshold: float,
    starts: Places,
    bearings: Array,
    missed: Mask,
    reach: float,
    lengths: Array,
) -> None:
    """Fills `lengths` as `MapRanges.cast` does, in the map's own frame, in cells."""
    every = max(len(starts) // _MAPPED_BEAMS, 1)
    marched = -1
    way = math.nan
    for beam in range(len(starts)):
        leader = beam - beam % every
        is_asked = missed[beam] or missed[beam - 1]
        if is_asked and leader != marched:
            marched = leader
            way = _march(values, threshold, starts[leader], bearings[leader], reach)
        lengths[beam] = way if is_asked else math.nan


@lean_kernel
def _march(values: Indices, threshold: float, start: complex, bearing: float, reach: float) -> float:
    height, width = values.shape
    step_x = _STEP * math.cos(bearing)
    step_y = _STEP * math.sin(bearing)
    for count in range(1, int(reach / _STEP) + 1):
        x = start.real + count * step_x
        y = start.imag + count * step_y
        if not (0 <= x < width and 0 <= y < height) or values[int(y), int(x)] < 0:
            return math.nan
        if values[int(y), int(x)] >= threshold:
            return count * _STEP
    return math.inf
