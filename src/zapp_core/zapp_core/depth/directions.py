"""The directions from a sensor, cut into the columns and rows of an image without any trigonometry.

A column or a row is 0.22 to 0.45 degrees wide. Columns run anticlockwise from the robot's right.
"""

import numpy as np

from zapp_core.arrays import Array, inline_kernel

_PER_QUARTER = 256

COLUMNS, ROWS = 4 * _PER_QUARTER, 2 * _PER_QUARTER


@inline_kernel
def column_of(ahead: float, left: float) -> int:
    """The column of a direction in the robot's frame."""
    share = left / (abs(ahead) + abs(left) + 1e-12)
    return min(int((1 + share if ahead >= 0 else 3 - share) * _PER_QUARTER), COLUMNS - 1)


@inline_kernel
def row_of(level: float, up: float) -> int:
    """The row of a direction that rises by `up` over the level distance `level`."""
    return min(int((1 + up / (level + abs(up) + 1e-12)) * _PER_QUARTER), ROWS - 1)


def column_bearings() -> Array:
    """(COLUMNS) the bearing of each column's middle, rad."""
    quarters = (np.arange(COLUMNS) + 0.5) / _PER_QUARTER
    left = np.where(quarters < 2, quarters - 1, 3 - quarters)
    return np.arctan2(left, np.copysign(1 - np.abs(left), 2 - quarters))
