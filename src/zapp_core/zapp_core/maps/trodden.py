"""A map's walls as they hold for people, who walk over steps, speckle and furniture that has since gone."""

import numpy as np
from scipy.ndimage import label

from zapp_core.arrays import Array, Mask
from zapp_core.geometry import invert, place
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walls import Layer, Walls
from zapp_core.settings import MapSettings

_SPECK = 0.045
"""A patch of occupied cells that is no larger than this is noise, or a post that turns nobody, m^2."""

_SURE = 0.1
"""A position counts if its standard deviation is below this, m. One that is coasted soon is not."""

_OPENING, _WIDENING, _DEEPEST = 0.3, 3.0, 1.5
"""A wall opens this far round who is seen in it, m, plus so many times their depth, which counts up to this, m."""

_MEMORY = 600.0
"""An opening closes when nobody has been seen in it for this long, s, so that bad localisation is forgotten."""


class TroddenMap:
    """The occupied cells of a map, less its specks and the places where people have been seen in them.

    Unknown cells are no walls. Everything is in the map's frame.

    Attributes:
        layer: replaced when it changes, and never changed in place.
    """

    def __init__(
        self, grid: OccupancyMap, settings: MapSettings, previous: "TroddenMap | None" = None
    ) -> None:
        """`previous` is the map that this one updates, whose sightings are kept."""
        occupied = Layer.of_map(
            grid, MapSettings(occupied_threshold=settings.occupied_threshold, unknown_is_free=True)
        )
        self._mapped = Layer(_without_specks(occupied), occupied.resolution, occupied.origin)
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
        self._sightings, self.layer = {}, self._mapped

    def observe(self, stamp: float, positions: Array, position_std: Array | float = 0.0) -> None:
        """Take in where people (N, 2) are, m. Rows of NaN are passed over."""
        sure = np.where(np.reshape(position_std, (-1, 1)) < _SURE, positions, np.nan)
        new = self._note(sure, np.full(len(sure), stamp))
        if self._sightings and next(iter(self._sightings.values())) < stamp - _MEMORY:
            self._sightings = {
                cell: time for cell, time in self._sightings.items() if time >= stamp - _MEMORY
            }
            self.layer, new = self._mapped, list(self._sightings)
        self._open(new)

    def _note(self, places: Array, stamps: Array) -> list[tuple[int, int]]:
        """Keep the sightings that are in a mapped wall, oldest first. Returns the (column, row) of new ones."""
        mapped, new = self._mapped, []
        cells = np.floor(place(places, invert(mapped.origin)) / mapped.resolution)
        on_map = np.flatnonzero(((cells >= 0) & (cells < mapped.blocked.shape[::-1])).all(axis=1))
        for index in on_map[mapped.blocked[tuple(cells[on_map, ::-1].astype(int).T)]]:
            cell = (int(cells[index, 0]), int(cells[index, 1]))
            if self._sightings.pop(cell, None) is None:
                new.append(cell)
            self._sightings[cell] = float(stamps[index])
        return new

    def _open(self, cells: list[tuple[int, int]]) -> None:
        """Clear a disc round each cell. It grows with the depth, so that nobody walks in a pocket of a solid."""
        if not cells:
            return
        blocked, resolution = self.layer.blocked.copy(), self.layer.resolution
        for cell in cells:
            part, distances = _around(cell, _DEEPEST / resolution, blocked.shape)
            depth = distances[~self._mapped.blocked[part]].min(initial=_DEEPEST / resolution)
            radius = _OPENING / resolution + _WIDENING * depth
            part, distances = _around(cell, radius, blocked.shape)
            blocked[part] &= distances > radius
        self.layer = Layer(blocked, resolution, self.layer.origin)


def _around(cell: tuple[int, int], reach: float, shape: tuple[int, ...]) -> tuple[tuple[slice, ...], Array]:
    """The square of a grid that extends `reach` cells from a (column, row), and the distances in it, in cells."""
    part = tuple(
        slice(max(middle - int(reach), 0), min(middle + int(reach) + 1, side))
        for middle, side in zip(cell[::-1], shape, strict=True)
    )
    rows, columns = np.ogrid[part]
    return part, np.hypot(rows - cell[1], columns - cell[0])


def _without_specks(layer: Layer) -> Mask:
    patches, _ = label(layer.blocked, np.ones((3, 3)))
    members = patches[layer.blocked]
    kept = np.zeros_like(layer.blocked)
    kept[layer.blocked] = np.bincount(members)[members] * layer.resolution**2 > _SPECK
    return kept
