"""Boxes that cover points, such as a lidar's returns."""

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.zonotope import Zonotope

_CLUSTER, _THICK = 0.25, 0.08


def boxes_over(points: Array, center: Array, reach: float, padding: float) -> Zonotope:
    """Boxes over the points within `reach`, which are `padding` metres longer and wider than needed.

    Each small square has one. A thick box, as round a corner, would overhang, so it is quartered.
    """
    points = points[np.abs(points - center).max(axis=1) < reach]
    if not len(points):
        return Zonotope.stack([])
    centers, sizes, angles, group = _enclose(points, _CLUSTER)
    if (thick := sizes[:, 1] > _THICK).any():
        quarters = _enclose(points[thick[group]], _CLUSTER / 2)
        centers, sizes, angles = (
            np.concatenate([whole[~thick], parts])
            for whole, parts in zip((centers, sizes, angles), quarters[:3], strict=True)
        )
    return Zonotope.box(centers, sizes + padding, angles)


def cell_keys(points: Array, size: float) -> Indices:
    """(N) one number for each square of side `size`, m, that holds points (N, 2)."""
    cells = np.floor(points / size).astype(np.int64)
    return cells[:, 0] * (1 << 31) + cells[:, 1]


def _enclose(points: Array, side: float) -> tuple[Array, Array, Array, Indices]:
    """Each square's box, along its points' principal axis: centre, size and angle. And each point's box."""
    keys = cell_keys(points, side)
    order = np.argsort(keys)
    _, first, group = np.unique(keys[order], return_index=True, return_inverse=True)
    places = points[order] @ np.array([1, 1j])
    offsets = places - (np.add.reduceat(places, first) / np.bincount(group))[group]
    axes = np.exp(0.5j * np.angle(np.add.reduceat(offsets**2, first)))
    along = (offsets * axes.conj()[group]).view(float).reshape(-1, 2)
    low, high = np.minimum.reduceat(along, first), np.maximum.reduceat(along, first)
    centers = (places - offsets)[first] + axes * ((low + high) / 2 @ np.array([1, 1j]))
    return (
        np.stack([centers.real, centers.imag], axis=1),
        high - low,
        np.angle(axes),
        group[np.argsort(order)],
    )
