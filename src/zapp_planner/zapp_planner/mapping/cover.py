"""A map's blocked cells as few boxes that miss none of them."""

import numpy as np
from scipy.ndimage import distance_transform_edt

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.geometry import invert, place
from zapp_core.maps.grid import OccupancyMap
from zapp_core.settings import MapSettings
from zapp_core.zonotope import Zonotope
from zapp_planner.mapping.boxes import split_into_boxes

_TILE, _MOST_TILES = 2.0, 4096
_EXCESS = 0.05
"""A box may take in free cells up to this far from a blocked one, m."""


class Cover:
    """Covers a tile when the robot first comes near it. Beyond its edges a map is unknown.

    A box takes in a little free space, but none in a gap narrower than `passage`, in metres.
    """

    def __init__(self, grid: OccupancyMap, settings: MapSettings, passage: float) -> None:
        self._passage = passage / 2 / grid.resolution
        self._grid, self._settings = grid, settings
        self._resolution, self._origin = grid.resolution, grid.origin
        self._outside = not settings.unknown_is_free
        self._side = min(max(round(_TILE / grid.resolution), 4), 256)
        self._excess = int(_EXCESS / grid.resolution + 1e-3)
        self._tiles: dict[tuple[int, int], Array] = {}
        self._window: list[int] = []
        self._boxes = Zonotope.stack([])

    def near(self, point: Array, reach: float) -> Zonotope:
        """A batch, in the map's frame, that covers every blocked cell within `reach` of a point."""
        middle, tile = place(point, invert(self._origin)), self._side * self._resolution
        low, high = (np.floor((middle + offset) / tile).astype(int).tolist() for offset in (-reach, reach))
        if self._window != low + high:
            self._window, self._boxes = low + high, self._cover_window(*low, *high)
        return self._boxes

    def _cover_window(self, left: int, bottom: int, right: int, top: int) -> Zonotope:
        wanted = [(x, y) for x in range(left, right + 1) for y in range(bottom, top + 1)]
        window = {key: self._tiles[key] if key in self._tiles else self._cover_tile(*key) for key in wanted}
        self._tiles = self._tiles | window if len(self._tiles) < _MOST_TILES else window
        boxes = np.concatenate(list(window.values())) * self._resolution
        return Zonotope(boxes[..., 0], boxes[..., 1:]).placed(self._origin)

    def _cover_tile(self, x: int, y: int) -> Array:
        """Boxes (N, 2, 3) in cells: a centre and two generators, as columns."""
        side, halo = self._side, self._side // 2
        corner = side * np.array([x, y]) - halo
        around = self._patch(corner, side + 2 * halo)
        rows, columns = np.nonzero(around[halo:-halo, halo:-halo])
        if not len(rows):
            return np.zeros((0, 2, 3))
        allowed = around
        if self._excess and not around.all():
            clearance = distance_transform_edt(~around)
            if (roomy := clearance > self._passage).any():
                in_the_open = distance_transform_edt(~roomy) <= self._passage + 1
                allowed = around | (in_the_open & (clearance <= self._excess + 0.5))
        boxes = split_into_boxes(np.stack([columns, rows], axis=1) + halo, allowed, self._excess > 0)
        boxes[..., 0] += corner
        return boxes

    def _patch(self, corner: Indices, size: int) -> Mask:
        patch = np.full((size, size), self._outside)
        low, high = (np.clip(corner + offset, 0, self._grid.values.shape[::-1]) for offset in (0, size))
        if (high > low).all():
            (left, bottom), (right, top) = low - corner, high - corner
            part = np.s_[low[1] : high[1], low[0] : high[0]]
            patch[bottom:top, left:right] = self._grid.blocked(self._settings, part)
        return patch
