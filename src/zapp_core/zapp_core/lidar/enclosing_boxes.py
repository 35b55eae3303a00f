"""The box round each group of points, along the group's principal axis."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, Places, lean_kernel
from zapp_core.lidar.point_search import cell_keys


def enclose(places: Places, side: float, padding: float) -> tuple[Array, Array, Array, Indices]:
    """One box for each square of a grid that holds any of the places (N).

    Returns:
        The boxes' centres (B, 2) and generators (B, 2, 2), with `padding` metres added to each side's length;
        their thicknesses (B) without it; and each place's box (N).
    """
    keys = cell_keys(places, side)
    centers = np.empty((len(places), 2))
    generators = np.empty((len(places), 2, 2))
    thicknesses = np.empty(len(places))
    owners = np.empty(len(places), int)
    count = _fit(places, keys, keys.argsort(), float(padding), centers, generators, thicknesses, owners)
    return centers[:count], generators[:count], thicknesses[:count], owners


@lean_kernel
def _fit(
    places: Places,
    keys: Indices,
    order: Indices,
    padding: float,
    centers: Array,
    generators: Array,
    thicknesses: Array,
    owners: Indices,
) -> int:
    """Fills in the results of `enclose`, and returns the number of boxes. `order` sorts the `keys`."""
    count = 0
    begin = 0
    for end in range(1, len(order) + 1):
        if end < len(order) and keys[order[end]] == keys[order[begin]]:
            continue
        members = order[begin:end]
        mean, axis = _principal_axis(places, members)
        back = front = left = right = 0.0
        for member in members:
            offset = (places[member] - mean) * axis.conjugate()
            back = min(back, offset.real)
            front = max(front, offset.real)
            right = min(right, offset.imag)
            left = max(left, offset.imag)
            owners[member] = count
        center = mean + axis * complex(back + front, right + left) * 0.5
        along = axis * (0.5 * (front - back + padding))
        across = 1j * axis * (0.5 * (left - right + padding))
        centers[count, 0] = center.real
        centers[count, 1] = center.imag
        generators[count, 0, 0] = along.real
        generators[count, 1, 0] = along.imag
        generators[count, 0, 1] = across.real
        generators[count, 1, 1] = across.imag
        thicknesses[count] = left - right
        count += 1
        begin = end
    return count


@lean_kernel
def _principal_axis(places: Places, members: Indices) -> tuple[complex, complex]:
    """The mean of some places, and the direction in which they spread most, as a unit number."""
    total = 0j
    for member in members:
        total += places[member]
    mean = total * (1 / len(members))
    spread = 0j
    for member in members:
        spread += (places[member] - mean) * (places[member] - mean)
    angle = math.atan2(spread.imag, spread.real) / 2 if spread != 0 else 0.0
    return mean, complex(math.cos(angle), math.sin(angle))
