"""Where a Detection3D is, whichever of its two places its publisher filled in with metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from zapp_core.errors import InputError
from zapp_core.types.tracks import MAX_SIZE

Triple = tuple[float, float, float]

_NOT_FILLED_IN = (0.0, 0.0, 0.0)

_IMAGE_BOX_DEPTH = 0.01
"""The size along z, m, that depthai-ros gives to a box in the image."""

_SAME_BODY = 0.5
"""A pose this near a box's centre, m, shows that the two are in the same unit."""


@dataclass(frozen=True)
class Box:
    """A detection's `bbox`, in whatever unit it came."""

    center: Triple
    size: Triple

    @property
    def is_flat(self) -> bool:
        """Whether it lies in the plane z = 0, as a box in the image does, and a footprint on the floor."""
        return self.center[2] == 0 and self.size[2] <= _IMAGE_BOX_DEPTH

    @property
    def is_in_pixels(self) -> bool:
        """Whether it is as depthai-ros writes it: flat, with a token depth and whole numbers for sides."""
        return (
            self.is_flat and self.size[2] == _IMAGE_BOX_DEPTH and all(side % 1 == 0 for side in self.size[:2])
        )


def locate_detection(box: Box, poses: Sequence[Triple]) -> tuple[Triple, bool]:
    """A detection's position, and whether the box's size is in metres.

    The box's centre is used, unless the box is absent, corrupt, too large for metres, or flat and away from
    the pose. Then the pose is.

    Args:
        poses: the positions of the hypotheses, the most likely first.

    Raises:
        InputError: neither gives a position. The message follows the detection's name.
    """
    pose = next((position for position in poses if position != _NOT_FILLED_IN), None)
    absent = box.center == box.size == _NOT_FILLED_IN
    if pose is None:
        if box.is_in_pixels:
            raise InputError("has no depth: its box is in pixels, and its pose is all zeros")
        if absent:
            raise InputError("has no position: its box and its pose are all zeros")
        return box.center, True
    corrupt = not all(map(math.isfinite, box.center))
    oversized = any(MAX_SIZE < side < math.inf for side in box.size)
    in_image = box.is_flat and not math.dist(box.center, pose) < _SAME_BODY
    return (pose, False) if absent or corrupt or oversized or in_image else (box.center, True)
