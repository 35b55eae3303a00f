"""The slope at which the floor appears in a cloud, since a robot pitches and a mount is never quite true."""

import numpy as np

from zapp_core.arrays import Array

_STEEPEST, _STEPS = 0.05, 11
_SAMPLES = 400

_ON_PLANE = 0.02
"""A point this near a plane lies on it, m."""

_MAJORITY = 1.5
"""A tilted plane is believed if it holds this many times the points of the level one."""

_SLOPES = np.stack(np.meshgrid(*2 * [np.linspace(-_STEEPEST, _STEEPEST, _STEPS)])).reshape(2, -1)


def floor_tilt(points: Array, origin: tuple[float, float, float]) -> tuple[float, float]:
    """The slopes along x and y of the plane through a sensor's foot that holds the most points (N, 3)."""
    if not len(points):
        return 0.0, 0.0
    chosen = np.random.default_rng(0).integers(len(points), size=_SAMPLES)
    sample = points[chosen] - (origin[0], origin[1], 0.0)
    sample = sample[np.isfinite(sample).all(axis=1)]
    support = (np.abs(sample[:, :2] @ _SLOPES - sample[:, 2:]) < _ON_PLANE).sum(axis=0)
    best = int(support.argmax())
    if support[best] <= max(_MAJORITY * support[len(support) // 2], _SAMPLES / 20):
        return 0.0, 0.0
    return float(_SLOPES[0, best]), float(_SLOPES[1, best])
