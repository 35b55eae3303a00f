"""The paper's collision test, max(A x - b) over a zonotope's half-spaces, and its derivatives."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel

_NO_FACE = -1e3
"""The separation from a zonotope whose generators are all zero."""


@kernel
def separations(moving: Array, fixed: Array) -> tuple[Array, Array]:
    """How far each of C points lies outside the furthest face of its zonotope, m; negative inside.

    Args:
        moving: (C, 1 + S, 2) the point, from the zonotope's centre, and then S of the generators.
        fixed: (C, G, 2) the other generators.

    Returns:
        The separations (C), and their derivatives by `moving`, which jump where another face takes over.
    """
    values, slopes = np.full(len(moving), _NO_FACE), np.zeros(moving.shape)
    swept = moving.shape[1] - 1
    generators = np.empty(swept + fixed.shape[1], np.complex128)
    for row in range(len(moving)):
        point = complex(moving[row, 0, 0], moving[row, 0, 1])
        for index in range(len(generators)):
            pair = moving[row, 1 + index] if index < swept else fixed[row, index - swept]
            generators[index] = complex(pair[0], pair[1])
        for face, edge in enumerate(generators):
            length = math.hypot(edge.real, edge.imag)
            if length < 1e-9:
                continue
            normal = 1j * edge / length
            normal *= math.copysign(1.0, _dot(normal, point))
            beyond = point
            for generator in generators:
                beyond -= np.sign(_dot(normal, generator)) * generator
            if _dot(normal, beyond) <= values[row]:
                continue
            values[row] = _dot(normal, beyond)
            slopes[row, 0, 0], slopes[row, 0, 1] = normal.real, normal.imag
            for index in range(swept):
                share = np.sign(_dot(normal, generators[index]))
                if index == face:  # this generator turns the normal
                    share += _dot(edge, beyond) / length**2
                slopes[row, 1 + index, 0] = -share * normal.real
                slopes[row, 1 + index, 1] = -share * normal.imag
    return values, slopes


@kernel
def _dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag
