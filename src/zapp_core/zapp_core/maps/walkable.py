"""A map's walls as they hold for people, who walk over steps, speckle and furniture that has since gone."""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import label

from zapp_core.arrays import Array, Indices, Mask, lean_kernel
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import invert, place
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walls import Layer, Walls

_SPECK = 0.045
"""A patch of occupied cells that is no larger than this is noise, or a post that turns nobody, m^2."""

_SURE = 0.1
"""A position counts if its standard deviation is below this, m. One that is coasted soon is not."""

_OPENING, _WIDENING, _DEEPEST = 0.3, 3.0, 1.5
"""A wall opens this far round who is seen in it, m, plus so many times their depth of at most this, m."""

_MEMORY = 600.0
"""An opening that nobody uses closes after half of this time at least, and all of it at most, s.

So a spell of bad localisation is forgotten, and the walls are seldom drawn anew.
"""


class WalkableMap:
    """The occupied cells of a map, less its specks and the places where people have been seen in them.

    Unknown cells are no walls. Everything is in the map's frame.

    Attributes:
        layer: replaced when it changes, and never changed in place.
    """

    def __init__(
        self, grid: OccupancyMap, settings: MapSettings, previous: "WalkableMap | None" = None
    ) -> None:
        """`previous` is the map that this one updates, whose sightings are kept."""
        occupied = Layer.of_map(grid, replace(settings, unknown_is_free=True))
        self._mapped = replace(occupied, blocked=_without_specks(occupied))
        self._sightings: dict[tuple[int, int], float] = {}
        self.layer = self._mapped
        if previous is not None and previous._sightings:
            places = place(
                (np.array(list(previous._sightings)) + 0.5) * previous.layer.resolution, previous.layer.origin
            )
            self._open(self._note(places, np.array(list(previous._sightings.values()))))

    @property
    def walls(self) -> Walls:
        return Walls((self.layer,))

    def forget(self) -> None:
        """Close every opening."""
        self._sightings = {}
        self.layer = self._mapped

    def observe(self, stamp: float, positions: Array, position_std: Array | float = 0.0) -> None:
        """Take in where people (N, 2) are, m. Rows of NaN are passed over."""
        sure = np.where(np.reshape(position_std, (-1, 1)) < _SURE, positions, np.nan)
        new = self._note(sure, np.full(len(sure), stamp))
        if self._sightings and next(iter(self._sightings.values())) < stamp - _MEMORY:
            self._sightings = {
                cell: time for cell, time in self._sightings.items() if time >= stamp - _MEMORY / 2
            }
            self.layer = self._mapped
            new = list(self._sightings)
        self._open(new)

    def _note(self, places: Array, stamps: Array) -> list[tuple[int, int]]:
        """Keep the sightings that are in a mapped wall, oldest first, and return the new ones' cells."""
        mapped = self._mapped
        new = []
        cells = np.floor(place(places, invert(mapped.origin)) / mapped.resolution)
        on_map = np.flatnonzero(((cells >= 0) & (cells < mapped.blocked.shape[::-1])).all(axis=1))
        for index in on_map[mapped.blocked[tuple(cells[on_map, ::-1].astype(int).T)]]:
            cell = (int(cells[index, 0]), int(cells[index, 1]))
            if self._sightings.pop(cell, None) is None:
                new.append(cell)
            self._sightings[cell] = float(stamps[index])
        return new

    def _open(self, cells: list[tuple[int, int]]) -> None:
        if cells:
            blocked = self.layer.blocked.copy()
            resolution = float(self.layer.resolution)
            _clear_discs(blocked, self._mapped.blocked, np.array(cells, np.int64), resolution)
            self.layer = replace(self.layer, blocked=blocked)


@lean_kernel
def _clear_discs(blocked: Mask, mapped: Mask, cells: Indices, resolution: float) -> None:
    """Clear a disc round each (column, row). It grows with the depth, so that nobody walks in a pocket."""
    rows, columns = mapped.shape
    for index in range(len(cells)):
        x, y, depth = cells[index, 0], cells[index, 1], _DEEPEST / resolution
        reach = int(depth)
        for row in range(max(y - reach, 0), min(y + reach + 1, rows)):
            for column in range(max(x - reach, 0), min(x + reach + 1, columns)):
                if not mapped[row, column]:
                    depth = min(depth, math.sqrt((row - y) ** 2 + (column - x) ** 2))
        radius = _OPENING / resolution + _WIDENING * depth
        reach = int(radius)
        for row in range(max(y - reach, 0), min(y + reach + 1, rows)):
            for column in range(max(x - reach, 0), min(x + reach + 1, columns)):
                blocked[row, column] &= (row - y) ** 2 + (column - x) ** 2 > radius**2


def load_kernel() -> None:
    """Open a wall once, so that nothing compiles when the first one is opened while the robot moves."""
    wall = OccupancyMap(np.full((1, 1), 100), 1.0, (0.0, 0.0, 0.0))
    WalkableMap(wall, MapSettings()).observe(0.0, np.full((1, 2), 0.5))


def _without_specks(layer: Layer) -> Mask:
    patches, _ = label(layer.blocked, np.ones((3, 3)))
    members = patches[layer.blocked]
    kept = np.zeros(layer.blocked.shape, bool)
    kept[layer.blocked] = np.bincount(members)[members] * layer.resolution**2 > _SPECK
    return kept
