"""Keep-out and speed masks, as Nav2's costmap filters define them."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.map_file import read_mask

FORBIDDEN = 100
"""The value of a keep-out mask's occupied cells. Lower ones only make a route dearer."""


@dataclass(frozen=True)
class SpeedScale:
    """A speed mask's value v stands for the limit `base + multiplier v`, in percent or in m/s.

    Raises:
        InputError: the base or the multiplier is no number.
    """

    base: float = 100.0
    multiplier: float = -1.0
    in_percent: bool = True

    def __post_init__(self) -> None:
        if not math.isfinite(self.base + self.multiplier):
            raise InputError(f"its base {self.base} and multiplier {self.multiplier} must be finite")

    def limits(self, max_speed: float) -> Array:
        """(102) the limit, m/s, for each value, and last for unknown. 0 and a limit of 0 stand for none."""
        limits = (self.base + self.multiplier * np.arange(102)) * (max_speed / 100 if self.in_percent else 1)
        limits[[0, -1]] = 0.0
        return np.where((limits > 1e-6) & (limits < max_speed), limits, np.inf)


def read_keep_out_mask(path: str | Path) -> OccupancyMap:
    """Raises InputError, naming the file and the cause."""
    return read_mask(path, needs_shades=False)


def read_speed_mask(path: str | Path) -> OccupancyMap:
    """Raises InputError, naming the file and the cause."""
    return read_mask(path, needs_shades=True)
