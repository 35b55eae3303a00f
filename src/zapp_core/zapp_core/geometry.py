"""Angles and rigid motions in the plane."""

import math

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array, Places

Pose = tuple[float, float, float]
"""(x, y, yaw) in metres and radians."""

Twist = tuple[float, float, float]
"""(vx, vy, wz) in the body frame, in m/s and rad/s."""


def wrap(angle: float) -> float:
    """The same direction as an angle in -pi..pi."""
    return math.remainder(angle, math.tau)


def rotate(x: float, y: float, yaw: float) -> tuple[float, float]:
    """One vector, turned anticlockwise."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return cos * x - sin * y, sin * x + cos * y


def rotation(yaw: ArrayLike) -> Array:
    """Rotation matrices (..., 2, 2) for angles (...)."""
    cos, sin = np.cos(yaw), np.sin(yaw)
    return np.stack([cos, -sin, sin, cos], axis=-1).reshape(*cos.shape, 2, 2)


def place(points: ArrayLike, frame: Pose) -> Array:
    """Points (..., 2) given in a frame, expressed in the frame's parent."""
    cos, sin = (math.cos(frame[2]), math.sin(frame[2])) if math.isfinite(frame[2]) else (math.nan, math.nan)
    return np.asarray(points, dtype=float) @ np.array([[cos, sin], [-sin, cos]]) + frame[:2]


def place_poses(poses: Array, frame: Pose) -> Array:
    """Poses (..., 3) given in a frame, expressed in the frame's parent. Yaws are not wrapped."""
    return np.concatenate([place(poses[..., :2], frame), poses[..., 2:] + frame[2]], axis=-1)


def pairs(places: Places) -> Array:
    """Points (...) that are given as x + iy, as (..., 2)."""
    return np.stack([places.real, places.imag], axis=-1)


def compose(outer: Pose, inner: Pose) -> Pose:
    """A pose given in the frame `outer`, expressed in that frame's parent."""
    x, y = rotate(inner[0], inner[1], outer[2])
    return outer[0] + x, outer[1] + y, wrap(outer[2] + inner[2])


def invert(pose: Pose) -> Pose:
    """The parent frame as seen from `pose`."""
    x, y = rotate(-pose[0], -pose[1], -pose[2])
    return x, y, -pose[2]


def interpolation(times: Array, step: float, count: int, *, extend: bool = False) -> Array:
    """The matrix (len(times), count) that interpolates samples taken at 0, step, 2 step, ...

    Times before the first sample get the first. Times past the last get the last, or with `extend`
    continue its slope.
    """
    weights = np.zeros((len(times), count))
    if count == 1:
        return weights + 1.0
    position = np.maximum(times / step, 0.0)
    lower = np.minimum(position, count - 2).astype(int)
    fraction = position - lower if extend else np.minimum(position - lower, 1.0)
    rows = np.arange(len(times))
    weights[rows, lower] = 1.0 - fraction
    weights[rows, lower + 1] = fraction
    return weights
