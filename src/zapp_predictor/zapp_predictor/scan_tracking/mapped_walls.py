"""The map's occupied cells, as the scan tracker asks about them."""

from dataclasses import replace

import numpy as np

from zapp_core.arrays import Mask, Places
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import Pose, compose, invert
from zapp_core.lidar.map_ranges import on_cells
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walls import Layer


class MappedWalls:
    """Walls are one cell thicker than mapped, for the noise of ranges. Unknown cells hold none."""

    def __init__(self, settings: MapSettings) -> None:
        self._settings = replace(settings, unknown_is_free=True)
        self.grid: OccupancyMap | None = None
        self._layer: Layer | None = None
        self.frame: Pose = (0.0, 0.0, 0.0)
        on_cells(np.zeros((1, 1), bool), True, 1.0, np.zeros(0, complex), self.frame, 0.0)  # loads the kernel

    def set_map(self, grid: OccupancyMap | None, frame: Pose) -> None:
        """`frame` is the place of its frame in the odometry frame. None removes the map."""
        if grid is not self.grid:
            layer = Layer.of_map(grid, self._settings) if grid else None
            self._layer = layer and replace(layer, blocked=_thickened(layer.blocked))
        self.grid = grid
        self.frame = frame

    def hold(self, places: Places, frame: Pose) -> Mask:
        """Which places are on walls. `frame` is the place of their frame in the odometry frame."""
        if (layer := self._layer) is None:
            return np.zeros(len(places), bool)
        on_grid = compose(invert(compose(self.frame, layer.origin)), frame)
        return on_cells(layer.blocked, True, layer.resolution, places, on_grid, 0.0)


def _thickened(blocked: Mask) -> Mask:
    """The blocked cells and their four neighbours."""
    thick = blocked.copy()
    for lines, source in ((thick, blocked), (thick.T, blocked.T)):
        lines[1:] |= source[:-1]
        lines[:-1] |= source[1:]
    return thick
