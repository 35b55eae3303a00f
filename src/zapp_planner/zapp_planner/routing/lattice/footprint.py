"""The footprint's clearance at a pose, read from a clearance field. Poses are in the field's own frame."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, kernel, lean_kernel
from zapp_core.maps.clearance import ClearanceField
from zapp_core.robots import RobotModel

ROOMY = 0.45
"""Larger clearances are reported as at least this, m."""

_STRIDE = 0.8
"""Points this many clearances apart along a side overstate its clearance by at most 8%."""


class Grid(NamedTuple):
    """A clearance field and a footprint, in the form that compiled kernels take."""

    clearances: Array
    resolution: float
    half_length: float
    half_width: float
    radius: float
    center_x: float
    center_y: float

    @classmethod
    def of(cls, field: ClearanceField, model: RobotModel) -> "Grid":
        shape = (*model.half_size, model.radius, *model.center)
        return cls(
            np.ascontiguousarray(field.distances, np.float32), float(field.resolution), *map(float, shape)
        )


@lean_kernel
def point_clearance(clearances: Array, resolution: float, x: float, y: float) -> float:
    """The field between its cells' centres, m; 0 off the field."""
    u, v = x / resolution - 0.5, y / resolution - 0.5
    if not (0 <= u < clearances.shape[1] - 1 and 0 <= v < clearances.shape[0] - 1):
        return 0.0
    column, row = int(u), int(v)
    u, v = u - column, v - row
    low = (1 - u) * clearances[row, column] + u * clearances[row, column + 1]
    high = (1 - u) * clearances[row + 1, column] + u * clearances[row + 1, column + 1]
    return (1 - v) * low + v * high


@lean_kernel
def clearance_round(grid: Grid, x: float, y: float, cos: float, sin: float) -> float:
    """The clearance of a footprint whose centre is at (x, y), m.

    Each side is walked in strides over which the field cannot fall below the least so far. A speck
    that lies wholly inside the outline may be missed, but no motion gets it there.
    """
    clearances, resolution, length, width, radius = grid[:5]
    middle = point_clearance(clearances, resolution, x, y) - radius
    if length == 0 or middle - math.sqrt(length**2 + width**2) >= ROOMY:
        return middle - math.sqrt(length**2 + width**2)
    least = min(middle - min(length, width), ROOMY)
    along = complex(cos, sin)
    for _ in range(4):
        corner = complex(x, y) - along * complex(length, width)
        walked = 0.0
        while walked < 2 * length and least > 0:
            point = corner + walked * along
            gap = point_clearance(clearances, resolution, point.real, point.imag)
            least = min(least, gap)
            walked += max(gap - least, _STRIDE * least, resolution)
        length, width, along = width, length, along * 1j
    return least


@lean_kernel
def center_of(grid: Grid, x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    """The footprint's centre for the base frame at (x, y)."""
    return x + cos * grid.center_x - sin * grid.center_y, y + sin * grid.center_x + cos * grid.center_y


@kernel
def pose_clearances(grid: Grid, poses: Array) -> Array:
    """(N) the footprint's clearance at each of the poses (N, 3), m."""
    clearances = np.empty(len(poses))
    for index in range(len(poses)):
        cos, sin = math.cos(poses[index, 2]), math.sin(poses[index, 2])
        x, y = center_of(grid, poses[index, 0], poses[index, 1], cos, sin)
        clearances[index] = clearance_round(grid, x, y, cos, sin)
    return clearances
