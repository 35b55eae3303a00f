"""One sweep of a planar lidar."""

from dataclasses import dataclass

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry import Pose
from zapp_core.state import MAX_COORDINATE

MAX_BEAMS = 100_000


@dataclass(frozen=True)
class Scan:
    """`ranges` (N) at `angles` (N) from a sensor whose `pose` is in the odometry frame.

    As in REP 117, +inf means nothing within `range_max`, -inf something nearer than `range_min`, and NaN no reading.

    Raises:
        InputError: the arrays disagree or are too long, or the pose, an angle or a limit is unusable.
    """

    stamp: float
    pose: Pose
    angles: Array
    ranges: Array
    range_min: float
    range_max: float

    def __post_init__(self) -> None:
        if (
            self.angles.ndim != 1
            or self.angles.shape != self.ranges.shape
            or not 0 < len(self.angles) <= MAX_BEAMS
        ):
            raise InputError(
                f"a scan needs 1 to {MAX_BEAMS} angles and as many ranges: got {self.angles.shape}, {self.ranges.shape}"
            )
        if not (all(abs(x) < MAX_COORDINATE for x in self.pose) and abs(self.angles).max() < 1e3):
            raise InputError("a scan's pose and angles must be finite")
        if not 0 <= self.range_min < self.range_max:
            raise InputError(
                f"a scan's range_min {self.range_min} and range_max {self.range_max} are no range"
            )
