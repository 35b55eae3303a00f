"""The points that a depth camera or a 3-D lidar saw at one moment."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.types.state import MAX_COORDINATE

MAX_POINTS = 4_000_000


@dataclass(frozen=True, eq=False)
class Cloud:
    """A sensor at `origin` (x, y, z) saw `points` (N, 3), in the odometry frame, with z up from the floor.

    A point that is not finite, or that lies at the origin, is a pixel without a return.

    Attributes:
        source: tells one sensor from another. Without it, they are told apart by their place on the robot.

    Raises:
        InputError: the points are not (N, 3) numbers or are too many, or the stamp or the origin is unusable.
    """

    stamp: float
    origin: tuple[float, float, float]
    points: Array
    source: str = ""

    def __post_init__(self) -> None:
        try:
            stamp = float(self.stamp)
            x, y, z = map(float, self.origin)
            points = np.asarray(self.points, dtype=float, order="C")
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"a cloud holds numbers only, and its origin is (x, y, z): {error}") from error
        if points.shape == (0,):
            points = points.reshape(0, 3)
        if points.ndim != 2 or points.shape[1] != 3 or len(points) > MAX_POINTS:
            raise InputError(f"a cloud needs up to {MAX_POINTS} points (x, y, z), got shape {points.shape}")
        if not (math.isfinite(stamp) and all(abs(each) < MAX_COORDINATE for each in (x, y, z))):
            raise InputError("a cloud's stamp and origin must be finite")
        vars(self).update(stamp=stamp, origin=(x, y, z), points=points, source=str(self.source))
