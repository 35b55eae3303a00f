"""Angles and rigid motions in the plane."""

import cmath
import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array, Places, inline_kernel, lean_kernel

Pose = tuple[float, float, float]
"""(x, y, yaw) in metres and radians."""

Twist = tuple[float, float, float]
"""(vx, vy, wz) in the body frame, in m/s and rad/s."""

_SLOPES = 32
_ARCTANGENTS = np.arctan(np.arange(_SLOPES + 1) / _SLOPES)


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
    matrices = np.empty((*cos.shape, 2, 2))
    matrices[..., 0, 0] = matrices[..., 1, 1] = cos
    matrices[..., 0, 1] = -sin
    matrices[..., 1, 0] = sin
    return matrices


def place(points: ArrayLike, frame: Pose) -> Array:
    """Points (..., 2) given in a frame, expressed in the frame's parent."""
    moved = np.array(points, dtype=float, order="C")
    places = moved.view(complex)
    places *= cmath.rect(1.0, frame[2]) if math.isfinite(frame[2]) else math.nan
    places += complex(frame[0], frame[1])
    return moved


def place_poses(poses: Array, frame: Pose) -> Array:
    """Poses (..., 3) given in a frame, expressed in the frame's parent. Yaws are not wrapped."""
    return np.concatenate([place(poses[..., :2], frame), poses[..., 2:] + frame[2]], axis=-1)


def pairs(places: Places) -> Array:
    """Points (...) that are given as x + iy, as (..., 2)."""
    return np.array(places, dtype=complex, order="C")[..., None].view(float)


def as_places(points: ArrayLike) -> Places:
    """Points (..., 2) as x + iy, (...)."""
    return np.array(points, dtype=float, order="C").view(complex)[..., 0]


@lean_kernel
def length(offset: complex) -> float:
    """`abs` for kernels. It is several times quicker, since it does not guard against overflow."""
    return math.sqrt(offset.real**2 + offset.imag**2)


@lean_kernel
def unit(offset: complex) -> complex:
    """The direction of an offset as a unit number, for kernels; 1 if it has none."""
    return offset * (1 / length(offset)) if length(offset) else 1 + 0j


@inline_kernel
def phase(offset: complex) -> float:
    """`cmath.phase` for kernels, equal up to rounding and several times quicker.

    It is the angle of the nearest tabled slope, plus the arctangent's series for what remains.
    """
    x = abs(offset.real)
    y = abs(offset.imag)
    slope = y / x if y < x else x / y
    if not slope <= 1:
        return math.atan2(offset.imag, offset.real)
    row = int(slope * _SLOPES + 0.5)
    rest = (slope - row / _SLOPES) / (1 + slope * row / _SLOPES)
    square = rest * rest
    angle = _ARCTANGENTS[row] + rest * (1 - square * (1 / 3 - square * (1 / 5 - square / 7)))
    angle = angle if y < x else math.pi / 2 - angle
    return math.copysign(math.pi - angle if offset.real < 0 else angle, offset.imag)


@lean_kernel
def turn_between(start: float, end: float) -> float:
    """`wrap(end - start)` for kernels."""
    return end - start - math.tau * math.floor((end - start) / math.tau + 0.5)


def compose(outer: Pose, inner: Pose) -> Pose:
    """A pose given in the frame `outer`, expressed in that frame's parent."""
    x, y = rotate(inner[0], inner[1], outer[2])
    return outer[0] + x, outer[1] + y, wrap(outer[2] + inner[2])


def invert(pose: Pose) -> Pose:
    """The parent frame as seen from `pose`."""
    x, y = rotate(-pose[0], -pose[1], -pose[2])
    return x, y, -pose[2]


@cache
def differentiation(step: float, count: int) -> Array:
    """The matrix (count, count) that gives the slopes of samples taken `step` apart. Callers share it."""
    return np.array(np.gradient(np.eye(count), step, axis=0))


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
