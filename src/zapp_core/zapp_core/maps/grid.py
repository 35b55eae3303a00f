"""A map as cells."""

from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Indices, Mask
from zapp_core.config.settings import MapSettings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose
from zapp_core.types.state import MAX_COORDINATE

UNKNOWN = -1
MAX_CELLS = 25_000_000

MAX_SIDE = 100_000
"""The most cells along one side. Searches add a border to a map, so a thin one costs more than its cells."""


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """Occupancy in percent, or `UNKNOWN`, as in nav_msgs/OccupancyGrid.

    `values[row, column]` is the square of side `resolution` whose lower corner is at (column, row) x
    resolution in the frame `origin`. The map keeps a read-only copy, so a change is always a new map.

    Raises:
        InputError: the map is empty or too large, or its values, resolution or origin are unusable.
    """

    values: Indices
    resolution: float
    origin: Pose

    def __post_init__(self) -> None:
        if not isinstance(self.values, np.ndarray) or self.values.dtype.kind not in "iu":
            raise InputError("a map's values must be an array of whole percentages, with -1 for unknown")
        if self.values.ndim != 2:
            raise InputError(f"a map needs rows and columns, got shape {self.values.shape}")
        check_size(self.values.shape[1], self.values.shape[0])
        if not 1e-3 <= self.resolution <= 10:
            raise InputError(f"resolution: {self.resolution} is outside 0.001..10 m")
        if len(self.origin) != 3 or not all(abs(x) < MAX_COORDINATE for x in self.origin):
            raise InputError(f"origin: {self.origin} must be a finite (x, y, yaw)")
        values = self.values.astype(np.int8, order="C")
        if self.values.min() < UNKNOWN or self.values.max() > 100:
            values[(self.values < 0) | (self.values > 100)] = UNKNOWN
        values.flags.writeable = False
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "origin", tuple(map(float, self.origin)))

    def blocked(self, settings: MapSettings, part: tuple[slice, ...] = ()) -> Mask:
        """The cells that the robot must not touch, in the whole map or in those rows and columns."""
        values = self.values[part]
        # Without its sign, UNKNOWN is above every threshold.
        return (values if settings.unknown_is_free else values.view(np.uint8)) >= settings.occupied_threshold

    def blocked_square(self, settings: MapSettings, corner: Indices, size: int) -> Mask:
        """(size, size) `blocked` from a (column, row) on. Beyond its edges the map is unknown."""
        square = np.full((size, size), not settings.unknown_is_free)
        x, y = corner.tolist()
        part = self.blocked(settings, np.s_[max(y, 0) : max(y + size, 0), max(x, 0) : max(x + size, 0)])
        square[max(-y, 0) :, max(-x, 0) :][: part.shape[0], : part.shape[1]] = part
        return square

    def same_as(self, other: "OccupancyMap") -> bool:
        return self.has_cells_of(other) and np.array_equal(self.values, other.values)

    def has_cells_of(self, other: "OccupancyMap") -> bool:
        """Whether the two are cut into the same cells, whatever those hold."""
        alike = (self.resolution, self.origin) == (other.resolution, other.origin)
        return alike and self.values.shape == other.values.shape


def merged(blocked: Mask, count: int) -> Mask:
    """For each square of `count` by `count` cells, whether one of them is blocked."""
    for axis in (0, 1):
        lines = np.moveaxis(blocked, axis, 0)
        coarse = lines[::count].copy(order="K")
        for offset in range(1, count):
            coarse[: len(lines[offset::count])] |= lines[offset::count]
        blocked = np.moveaxis(coarse, 0, axis)
    return blocked


def check_size(width: int, height: int) -> None:
    """Raise InputError for a map that is empty or past the limit."""
    if not 0 < width * height <= MAX_CELLS:
        raise InputError(
            f"a map of {width} x {height} cells is empty or past the limit of {MAX_CELLS:,} cells"
        )
    if max(width, height) > MAX_SIDE:
        raise InputError(f"a map of {width} x {height} cells is past the limit of {MAX_SIDE:,} cells a side")
