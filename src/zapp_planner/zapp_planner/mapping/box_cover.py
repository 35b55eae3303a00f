"""A map's blocked cells as few boxes that miss none of them."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import compose, invert
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.clearance import squared_distances
from zapp_core.maps.grid import OccupancyMap
from zapp_planner.mapping.boxes import split_into_boxes

_TILE, _MOST_TILES = 2.0, 4096
_EXCESS = 0.05
"""A box may take in free cells up to this far from a blocked one, m."""


class BoxCover:
    """Covers a tile when the robot first comes near it. Beyond its edges a map is unknown.

    A box takes in a little free space, but none in a gap narrower than `passage`, in metres.
    """

    def __init__(self, grid: OccupancyMap, settings: MapSettings, passage: float) -> None:
        self._passage = passage / 2 / grid.resolution
        self._grid = grid
        self._settings = settings
        self._side = min(max(round(_TILE / grid.resolution), 4), 256)
        self._excess = int(_EXCESS / grid.resolution + 1e-3)
        self._tiles: dict[tuple[int, int], Array] = {}
        self._window: list[int] = []
        self._boxes = Zonotope.stack([])

    def near(self, point: Array, reach: float) -> Zonotope:
        """A batch, in the map's frame, that covers every blocked cell within `reach` of a point."""
        middle = compose(invert(self._grid.origin), (point[0], point[1], 0.0))[:2]
        tile = self._side * self._grid.resolution
        low, high = ([math.floor((each + offset) / tile) for each in middle] for offset in (-reach, reach))
        if self._window != low + high:
            self._window, self._boxes = low + high, self._cover_window(*low, *high)
        return self._boxes

    def _cover_window(self, left: int, bottom: int, right: int, top: int) -> Zonotope:
        wanted = [(x, y) for x in range(left, right + 1) for y in range(bottom, top + 1)]
        window = {key: self._tiles[key] if key in self._tiles else self._cover_tile(*key) for key in wanted}
        self._tiles = self._tiles | window if len(self._tiles) < _MOST_TILES else window
        boxes = np.concatenate(list(window.values())) * self._grid.resolution
        return Zonotope(boxes[..., 0], boxes[..., 1:]).placed(self._grid.origin)

    def _cover_tile(self, x: int, y: int) -> Array:
        """Boxes (N, 2, 3) in cells: a centre and two generators, as columns."""
        side = self._side
        halo = self._side // 2
        corner = side * np.array([x, y]) - halo
        around = self._grid.blocked_square(self._settings, corner, side + 2 * halo)
        cells = np.argwhere(around[halo:-halo, halo:-halo])[:, ::-1]
        if not len(cells):
            return np.zeros((0, 2, 3))
        allowed = around
        if self._excess and self._passage < math.sqrt(2) * len(around):
            reach = math.ceil(max(self._passage, self._excess)) + 2
            clearance = squared_distances(around, reach)
            in_the_open = squared_distances(clearance > self._passage**2, reach) <= (self._passage + 1) ** 2
            allowed = around | (in_the_open & (clearance <= (self._excess + 0.5) ** 2))
        boxes = split_into_boxes(np.add(cells, halo, order="C"), allowed, self._excess > 0)
        boxes[..., 0] += corner
        return boxes
