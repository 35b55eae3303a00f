"""A map as cells."""

from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Indices, Mask
from zapp_core.errors import InputError
from zapp_core.geometry import Pose
from zapp_core.settings import MapSettings
from zapp_core.state import MAX_COORDINATE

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
        values[(self.values < 0) | (self.values > 100)] = UNKNOWN
        values.flags.writeable = False
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "origin", tuple(map(float, self.origin)))

    def blocked(self, settings: MapSettings, part: tuple[slice, ...] = ()) -> Mask:
        """The cells that the robot must not touch, in the whole map or in those rows and columns."""
        values = self.values[part]
        return np.where(
            values == UNKNOWN, not settings.unknown_is_free, values >= settings.occupied_threshold
        )

    def same_as(self, other: "OccupancyMap") -> bool:
        alike = (self.resolution, self.origin) == (other.resolution, other.origin)
        return alike and np.array_equal(self.values, other.values)


def check_size(width: int, height: int) -> None:
    """Raise InputError for a map that is empty or past the limit."""
    if not 0 < width * height <= MAX_CELLS:
        raise InputError(
            f"a map of {width} x {height} cells is empty or past the limit of {MAX_CELLS:,} cells"
        )
    if max(width, height) > MAX_SIDE:
        raise InputError(f"a map of {width} x {height} cells is past the limit of {MAX_SIDE:,} cells a side")
