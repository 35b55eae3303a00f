"""The line that a person walks along a route. Points are complex numbers, m, in a clearance field's frame."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel

SPACING = 0.2
"""Between the points of a line, m."""

_PROBE = 0.05
"""The step of a search through the field, m."""


@kernel
def clearance_at(field: Array, resolution: float, point: complex) -> float:
    """The distance to the nearest wall, interpolated bilinearly. Beyond the field it is that at its edge."""
    x = min(max(point.real / resolution - 0.5, 0.0), field.shape[1] - 1.001)
    y = min(max(point.imag / resolution - 0.5, 0.0), field.shape[0] - 1.001)
    column, row = int(x), int(y)
    right, up = x - column, y - row
    below = (1 - right) * field[row, column] + right * field[row, column + 1]
    above = (1 - right) * field[row + 1, column] + right * field[row + 1, column + 1]
    return (1 - up) * below + up * above


@kernel
def clearance_slope(field: Array, resolution: float, point: complex) -> complex:
    """The gradient of the clearance, which points away from the walls and vanishes midway between two."""
    step = 2 * resolution
    east = clearance_at(field, resolution, point + step) - clearance_at(field, resolution, point - step)
    north = clearance_at(field, resolution, point + 1j * step)
    return complex(east, north - clearance_at(field, resolution, point - 1j * step)) / (2 * step)


@kernel
def is_in_sight(field: Array, resolution: float, start: complex, end: complex) -> bool:
    """Whether no wall lies between two points."""
    length, gone = abs(end - start), 0.0
    while gone < length:
        free = clearance_at(field, resolution, start + (end - start) * (gone / length))
        if free < _PROBE:
            return False
        gone += free
    return True


@kernel
def shifted(field: Array, resolution: float, line: np.ndarray, offsets: Array, margin: float) -> np.ndarray:
    """A line (P) with each inner point moved to the left by its offset, or until `margin` from a wall."""
    moved = line.copy()
    for index in range(1, len(line) - 1):
        tangent = line[index + 1] - line[index - 1]
        steps = math.ceil(abs(offsets[index]) / _PROBE)
        least = min(margin, clearance_at(field, resolution, line[index]))
        for _ in range(steps):
            further = moved[index] + 1j * tangent * (offsets[index] / steps / max(abs(tangent), 1e-9))
            if clearance_at(field, resolution, further) < least:
                break
            moved[index] = further
    return moved


@kernel
def relaxed(field: Array, resolution: float, line: np.ndarray, radius: float, margin: float) -> np.ndarray:
    """A line (P) smoothed over `radius` metres as an elastic band, which walls within `margin` push away."""
    band = line.copy()
    for _ in range(int(2 * (radius / SPACING) ** 2)):
        band[1:-1] = (band[:-2] + 2 * band[1:-1] + band[2:]) / 4
        for index in range(1, len(band) - 1):
            lack = margin - clearance_at(field, resolution, band[index])
            if lack > 0:
                band[index] += clearance_slope(field, resolution, band[index]) * min(lack / 2, _PROBE)
    return band


@kernel
def point_at(line: np.ndarray, index: float) -> complex:
    """The point of a line (P) at a fractional index, which stops at the line's end."""
    before = min(int(index), len(line) - 2)
    return line[before] + min(index - before, 1.0) * (line[before + 1] - line[before])


@kernel
def direction_at(line: np.ndarray, index: float) -> complex:
    """The unit vector along a line (P) at a fractional index; zero where the line has no length."""
    before = min(int(index), len(line) - 2)
    step = line[before + 1] - line[before]
    return step / max(abs(step), 1e-9)


@kernel
def advanced(line: np.ndarray, index: float, point: complex) -> float:
    """The fractional index, from `index` on, at which a line (P) passes a point."""
    for before in range(int(index), len(line) - 1):
        step = line[before + 1] - line[before]
        share = ((point - line[before]) * step.conjugate()).real / max(abs(step) ** 2, 1e-12)
        if share < 1:
            return max(before + share, index)
    return len(line) - 1.0
