"""One sweep of a planar lidar."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from zapp_core.arrays import Array, Places, lean_kernel
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, turn_between
from zapp_core.types.state import MAX_COORDINATE

MAX_BEAMS = 100_000

MAX_SWEEP_TIME = 1.0
"""No lidar takes longer from its first beam to its last, s."""


@dataclass(frozen=True)
class Scan:
    """`ranges` (N) at `angles` (N) from a sensor whose `pose` is in the odometry frame.

    As in REP 117, +inf means nothing within `range_max`, -inf something nearer than `range_min`, and NaN no
    reading. The parameter `scan.blanks` covers drivers that write 0 or NaN for nothing in range.

    Attributes:
        stamp, pose: of the first beam.
        time_increment: seconds from one beam to the next; 0 if all were taken at once.
        source: tells one lidar from another. Without it, they are told apart by their place on the robot.

    Raises:
        InputError: the arrays disagree or are too long, or the stamp, pose, angles or limits are unusable.
    """

    stamp: float
    pose: Pose
    angles: Array
    ranges: Array
    range_min: float
    range_max: float
    time_increment: float = 0.0
    source: str = ""

    def __post_init__(self) -> None:
        try:
            angles = np.asarray(self.angles, dtype=float)
            ranges = np.asarray(self.ranges, dtype=float)
            x, y, yaw = map(float, self.pose)
            stamp = float(self.stamp)
            low = float(self.range_min)
            high = float(self.range_max)
            increment = float(self.time_increment)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"a scan holds numbers only, and its pose is (x, y, yaw): {error}") from error
        if angles.ndim != 1 or angles.shape != ranges.shape or not 0 < len(angles) <= MAX_BEAMS:
            raise InputError(
                f"a scan needs 1 to {MAX_BEAMS} angles and as many ranges: got {angles.shape}, {ranges.shape}"
            )
        if not (
            np.isfinite(stamp) and np.abs([x, y, yaw]).max() < MAX_COORDINATE and abs(angles).max() < 1e3
        ):
            raise InputError("a scan's stamp, pose and angles must be finite")
        if not 0 <= low < high:
            raise InputError(f"a scan's range_min {low} and range_max {high} are no range")
        if not abs(increment) * (len(angles) - 1) <= MAX_SWEEP_TIME:
            raise InputError(f"a scan's time_increment {increment} makes it last over {MAX_SWEEP_TIME:g} s")
        vars(self).update(
            stamp=stamp,
            pose=(x, y, yaw),
            angles=angles.copy(),
            ranges=ranges.copy(),
            range_min=low,
            range_max=high,
            time_increment=increment,
            source=str(self.source),
        )

    @property
    def middle_angle(self) -> float:
        """The angle halfway between the first beam and the last."""
        return float(self.angles[0] + self.angles[-1]) / 2

    @cached_property
    def directions(self) -> Places:
        """(N) each beam's direction in the sensor's frame, as a unit number."""
        return np.exp(1j * self.angles)

    @cached_property
    def spacing(self) -> float:
        """The mean angle between neighbouring beams, rad."""
        return mean_spacing(self.angles)

    def altered(self, **changes: Any) -> "Scan":
        """A scan with other values for some fields. Unlike `replace`, it neither checks nor copies them.

        Numbers must be floats, and arrays contiguous. New `angles` may come with their `directions`.
        """
        scan = object.__new__(Scan)
        state = vars(scan)
        state.update(vars(self))
        if "angles" in changes:
            state.pop("directions", None)
            state.pop("spacing", None)
        state.update(changes)
        return scan


def blank_scan(stamp: float = 0.0) -> Scan:
    """A sweep without a reading. Taking it in loads the kernels that any other scan needs."""
    return Scan(stamp, (0.0, 0.0, 0.0), np.array([0.0, 0.1]), np.full(2, np.nan), 0.0, 1.0)


@lean_kernel
def mean_spacing(angles: Array) -> float:
    """The mean angle between neighbouring beams, rad."""
    total = 0.0
    for beam in range(1, len(angles)):
        total += abs(turn_between(angles[beam - 1], angles[beam]))
    return total / max(len(angles) - 1, 1)
