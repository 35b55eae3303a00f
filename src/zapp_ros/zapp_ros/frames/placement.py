"""Where one frame is in another."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose
from zapp_core.types.reason import Cause
from zapp_core.types.state import MAX_COORDINATE

MAX_TILT = math.radians(10)
"""A frame that leans further holds no planar data."""


class FrameError(InputError):
    """An input cannot be placed in the odometry frame. It is reported under `cause`."""

    def __init__(self, message: str, cause: Cause = Cause.FRAME) -> None:
        super().__init__(message)
        self.cause = cause


@dataclass(frozen=True, eq=False)
class Placement:
    """A rigid motion in space: `rotation` (3, 3), then `translation` (3). A camera's frame needs it all."""

    rotation: Array
    translation: Array

    @classmethod
    def planar(cls, pose: Pose, upside_down: bool = False) -> "Placement":
        cos = math.cos(pose[2])
        sin = math.sin(pose[2])
        up = -1.0 if upside_down else 1.0
        rotation = np.array([[cos, -up * sin, 0.0], [sin, up * cos, 0.0], [0.0, 0.0, up]])
        return cls(rotation, np.array([pose[0], pose[1], 0.0]))

    @classmethod
    def of(cls, position: Any, orientation: Any) -> "Placement":
        """From a Point or Vector3 and a Quaternion of any length. A zero quaternion is no turn."""
        vector = np.array([orientation.x, orientation.y, orientation.z])
        translation = np.array([position.x, position.y, position.z])
        length = math.hypot(*vector, orientation.w)
        if not (math.isfinite(length) and (np.abs(translation) < MAX_COORDINATE).all()):
            raise InputError("a pose holds NaN, infinity or an absurd number")
        if length < 1e-9:
            return cls(np.eye(3), translation)
        cross = np.cross(np.eye(3), vector / length)
        return cls(np.eye(3) + 2 * orientation.w / length * cross + 2 * cross @ cross, translation)

    def __matmul__(self, inner: "Placement") -> "Placement":
        return Placement(self.rotation @ inner.rotation, self.rotation @ inner.translation + self.translation)

    @property
    def pose(self) -> Pose:
        """The origin and the direction of the x axis, as seen from above."""
        x, y, _ = self.translation.tolist()
        return x, y, math.atan2(self.rotation[1, 0], self.rotation[0, 0])

    @property
    def is_level(self) -> bool:
        """Whether the z axis is vertical, up or down, within `MAX_TILT`."""
        return bool(abs(self.rotation[2, 2]) >= math.cos(MAX_TILT))

    @property
    def is_upside_down(self) -> bool:
        return bool(self.rotation[2, 2] < 0)

    def vectors(self, vectors: Array) -> Array:
        """Vectors (N, 3), turned and seen from above (N, 2). An upright frame ignores even a corrupt z."""
        axes = 3 if np.abs(self.rotation[:2, 2]).max() > 1e-9 else 2
        with np.errstate(invalid="ignore", over="ignore"):
            return vectors[:, :axes] @ self.rotation[:2, :axes].T

    def points(self, points: Array) -> Array:
        """Points (N, 3), placed and seen from above (N, 2)."""
        return self.vectors(points) + self.translation[:2]

    def widths(self, sizes: Array, boxes: bool = False) -> Array:
        """The full widths (N, 3) along the outer axes of ellipsoids, or of boxes, with `sizes` (N, 3)."""
        return sizes @ np.abs(self.rotation).T if boxes else np.sqrt(sizes**2 @ self.rotation.T**2)


SAME_FRAME = Placement.planar((0.0, 0.0, 0.0))
