"""An occupancy map in the forms that the planner needs, each made only where it is asked for."""

import math
import weakref
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import compose, invert, place
from zapp_core.maps.clearance import FINEST, ClearanceField, distances_from, greatest_clearance
from zapp_core.maps.grid import OccupancyMap, merged
from zapp_core.maps.walkable import WalkableMap
from zapp_planner.mapping.box_cover import BoxCover

_TILE = 256
"""Clearances are worked out for squares of this many cells a side."""


class StaticMap:
    """Everything is in the map's frame. Beyond its edges a map is unknown.

    Args:
        passage: the narrowest gap that boxes must leave whole, m.
        previous: the map that this one replaces. What it knew of the cells that are the same is kept.

    Attributes:
        cover, wall_cover: boxes over the blocked cells, and over those that are not merely unknown.
        exact_cover: boxes over the blocked cells that take in no free one.
        walkable: the walls that hold for people. The robot keeps off all blocked cells.
        resolution, size: the side of a cell of `clearances`, and the map's sides (2), m.
    """

    def __init__(
        self, grid: OccupancyMap, settings: MapSettings, passage: float, previous: "StaticMap | None"
    ) -> None:
        self.grid = grid
        self._settings = settings
        self.cover = BoxCover(grid, settings, passage)
        self.wall_cover = BoxCover(grid, replace(settings, unknown_is_free=True), math.inf)
        self.exact_cover = BoxCover(grid, settings, math.inf)
        self.walkable: WalkableMap = WalkableMap(grid, settings, previous.walkable if previous else None)
        self._merge = math.ceil(FINEST / grid.resolution - 1e-9)
        self.resolution = grid.resolution * self._merge
        self.size = np.array(grid.values.shape[::-1]) * grid.resolution
        self._halo = math.ceil(greatest_clearance(self.resolution) / self.resolution) + 1
        self._tiles: dict[tuple[int, int], Array] = {}
        self._field: tuple[list[list[int]], ClearanceField] | None = None
        self._changes: tuple[weakref.ref[StaticMap], Array] | None = None
        if previous is not None and previous.grid.has_cells_of(grid):
            self._inherit(previous)

    def changes_since(self, older: "StaticMap | None") -> Array | None:
        """(C, 2) a point in each small square in which this differs from an older map; None for anywhere."""
        return self._changes[1] if older and self._changes and self._changes[0]() is older else None

    def field_round(self, point: Array, reach: float) -> ClearanceField:
        """The clearances within at least `reach` metres of a point, along the map's axes."""
        middle = place(point, invert(self.grid.origin)) / self.resolution
        corners = middle + np.array([[-1], [1]]) * (reach / self.resolution + 1)
        low, high = window = (corners // self._halo + [[0], [1]]).astype(int) * self._halo
        if self._field is None or self._field[0] != window.tolist():
            x, y = (low * self.resolution).tolist()
            origin = compose(self.grid.origin, (x, y, 0.0))
            self._field = window.tolist(), ClearanceField(self.clearances(low, high), self.resolution, origin)
        return self._field[1]

    def clearances(self, low: Indices, high: Indices) -> Array:
        """(rows, columns) the capped distances from blocked cells, m, between two (column, row) corners."""
        window = np.empty((high - low)[::-1], np.float32)
        for y in range(low[1] // _TILE, (high[1] - 1) // _TILE + 1):
            for x in range(low[0] // _TILE, (high[0] - 1) // _TILE + 1):
                left, bottom = x * _TILE - low[0], y * _TILE - low[1]
                part = window[max(bottom, 0) : bottom + _TILE, max(left, 0) : left + _TILE]
                part[:] = self._tile(x, y)[max(-bottom, 0) :, max(-left, 0) :][: len(part), : part.shape[1]]
        return window

    def _tile(self, x: int, y: int) -> Array:
        if (x, y) in self._tiles:
            return self._tiles[x, y]
        corner = _TILE * np.array([x, y]) - self._halo
        side = _TILE + 2 * self._halo
        blocked = self.grid.blocked_square(self._settings, corner * self._merge, side * self._merge)
        inner = slice(self._halo, -self._halo)
        tile = distances_from(merged(blocked, self._merge), self.resolution)[inner, inner].astype(np.float32)
        if tile.min() == tile.max():  # open floor and unmapped space take no memory
            tile = np.broadcast_to(tile[0, 0], tile.shape)
        if (corner * self.resolution < self.size).all() and (corner + side > 0).all():
            self._tiles[x, y] = tile
        return tile

    def _inherit(self, previous: "StaticMap") -> None:
        """Take over the tiles that no changed cell is near."""
        changed = merged(self.grid.values != previous.grid.values, self._halo * self._merge)
        squares = np.argwhere(changed)[:, ::-1]
        places = place((squares + 0.5) * self._halo * self.resolution, self.grid.origin)
        self._changes = (weakref.ref(previous), places)
        corners = (squares[:, None] + [(-1, -1), (-1, 2), (2, -1), (2, 2)]) * self._halo // _TILE
        stale = set(map(tuple, corners.reshape(-1, 2).tolist()))
        self._tiles = {key: tile for key, tile in previous._tiles.items() if key not in stale}
