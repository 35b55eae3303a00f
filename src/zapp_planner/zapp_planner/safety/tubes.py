"""Sets that move and grow over time steps."""

from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_core.geometry.zonotope import Zonotope


class Tubes(NamedTuple):
    """N sets for each of B branches at K knots. Each is a zonotope, grown by a radius.

    An axis of length 1 stands for all branches, or all knots. Between knots a set changes linearly.
    """

    centers: Array
    """(N, B, K, 2)."""
    generators: Array
    """(N, B, K, G, 2), one generator a row."""
    radii: Array
    """(N)."""
    extents: Array
    """(N, B, K, 2) half the sides of the zonotope's bounding box."""

    @classmethod
    def of(cls, centers: Array, generators: Array, radii: Array) -> "Tubes":
        centers, generators, radii = (
            np.array(block, dtype=float, order="C") for block in (centers, generators, radii)
        )
        return cls(centers, generators, radii, _extents(generators))

    @classmethod
    def still(cls, obstacles: Zonotope) -> "Tubes":
        """A batch of static obstacles."""
        generators = obstacles.generators.transpose(0, 2, 1)[:, None, None]
        return cls.of(obstacles.center[:, None, None], generators, np.zeros(len(generators)))


@kernel
def _extents(generators: Array) -> Array:
    extents = np.zeros((*generators.shape[:3], 2))
    for tube, branch, knot, row, axis in np.ndindex(generators.shape):
        extents[tube, branch, knot, axis] += abs(generators[tube, branch, knot, row, axis])
    return extents


def bodies(sizes: Array, shape: str) -> tuple[Array, Array]:
    """People of full widths (N, 2) as generators (N, G, 2) and radii (N)."""
    if shape == "box":
        return sizes[:, None] / 2 * np.eye(2), np.zeros(len(sizes))
    return np.zeros((len(sizes), 0, 2)), sizes.max(axis=1, initial=0.0) / 2
