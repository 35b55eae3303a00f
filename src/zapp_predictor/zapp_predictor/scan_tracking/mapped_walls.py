"""The map's occupied cells, as the scan tracker asks about them."""

import cmath
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_dilation

from zapp_core.arrays import Mask, Places
from zapp_core.geometry import Pose, compose, invert
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walls import Layer
from zapp_core.settings import MapSettings


class MappedWalls:
    """Walls are one cell thicker than mapped, for the noise of ranges. Unknown cells hold none."""

    def __init__(self, settings: MapSettings) -> None:
        self._settings = replace(settings, unknown_is_free=True)
        self.grid: OccupancyMap | None = None
        self._layer: Layer | None = None
        self.frame: Pose = (0.0, 0.0, 0.0)

    def set_map(self, grid: OccupancyMap | None, frame: Pose) -> None:
        """`frame` is the place of its frame in the odometry frame. None removes the map."""
        if grid is not self.grid:
            layer = Layer.of_map(grid, self._settings) if grid else None
            self._layer = layer and replace(layer, blocked=binary_dilation(layer.blocked))
        self.grid, self.frame = grid, frame

    def hold(self, places: Places, frame: Pose) -> Mask:
        """Which places are on walls. `frame` is the place of their frame in the odometry frame."""
        if (layer := self._layer) is None:
            return np.zeros(len(places), bool)
        x, y, yaw = compose(invert(compose(self.frame, layer.origin)), frame)
        cells = (places * cmath.exp(1j * yaw) + complex(x, y)) / layer.resolution
        (height, width), rows, columns = layer.blocked.shape, np.floor(cells.imag), np.floor(cells.real)
        held = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        held[held] = layer.blocked[rows[held].astype(int), columns[held].astype(int)]
        return held
