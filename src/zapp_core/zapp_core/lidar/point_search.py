"""Which of many points share a cell, or lie near one another. The cost is linear in their number."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, kernel, lean_kernel
from zapp_core.geometry.plane import length

_COLUMN = 1 << 31
"""The keys of two cells that are neighbours along x differ by this."""

_SCRAMBLER = 0x2545F4914F6CDD1D
"""A large odd factor, which spreads neighbouring keys over a hash table."""


def cell_keys(places: Places, size: float) -> Indices:
    """(N) one number for each square of side `size`, m, that holds places (N)."""
    keys = np.empty(len(places), int)
    _fill_keys(places.copy(), size, keys)
    return keys


@kernel
def first_of_each(keys: Indices) -> Mask:
    """(N) which keys have not come earlier in the list."""
    table = _hash_table(len(keys))
    firsts = np.empty(len(keys), np.bool_)
    for index in range(len(keys)):
        slot = _slot(keys[index], len(table))
        while table[slot] >= 0 and keys[table[slot]] != keys[index]:
            slot = (slot + 1) & (len(table) - 1)
        firsts[index] = table[slot] < 0
        if firsts[index]:
            table[slot] = index
    return firsts


def nearest_within(places: Places, known: Places, radii: Array | float) -> Indices:
    """(N) for each place, the index of the nearest `known` one that is nearer than its radius, or -1.

    A place that is not finite is near nothing.
    """
    return _find_nearest(places.copy(), known.copy(), np.array(radii, float, ndmin=1))


def is_near(places: Places, known: Places, radius: float) -> Mask:
    """(N) which places are nearer than `radius` to a `known` one."""
    return nearest_within(places, known, radius) >= 0


def near_segments(places: Places, starts: Places, ends: Places, radii: Array) -> Mask:
    """(N) which places are nearer to one of some line segments (S) than its radius (S)."""
    near = np.zeros(len(places), bool)
    _mark_near_segments(places.copy(), starts.copy(), ends.copy(), radii.astype(float), near)
    return near


@kernel
def _hash_table(count: int) -> Indices:
    """Slots that hold -1, at least two for each of `count` entries. Their number is a power of two."""
    size = 1
    while size < 2 * count:
        size *= 2
    table = np.empty(size, np.int64)
    for slot in range(size):
        table[slot] = -1
    return table


@lean_kernel
def _key(place: complex, size: float) -> int:
    return math.floor(place.real / size) * _COLUMN + math.floor(place.imag / size)


@lean_kernel
def _fill_keys(places: Places, size: float, keys: Indices) -> None:
    for index in range(len(places)):
        keys[index] = _key(places[index], size)


@lean_kernel
def _slot(key: int, slots: int) -> int:
    return ((key ^ (key >> 29)) * _SCRAMBLER >> 32) & (slots - 1)


@kernel
def _find_nearest(places: Places, known: Places, radii: Array) -> Indices:
    """Hashes `known` into cells so wide that each place's disc lies in two columns and two rows of them."""
    table = _hash_table(len(known))
    chains = np.empty(len(known), np.int64)
    nearest = np.empty(len(places), np.int64)
    side = 1e-9
    for index in range(len(radii)):
        side = max(side, 2 * radii[index])
    for other in range(len(known)):
        if cmath.isfinite(known[other]):
            slot = _slot(_key(known[other], side), len(table))
            chains[other] = table[slot]
            table[slot] = other
    for index in range(len(places)):
        place = places[index]
        nearest[index] = -1
        least = radii[min(index, len(radii) - 1)] ** 2
        if not (least > 0 and len(known) and cmath.isfinite(place)):
            continue
        corner = _key(place - complex(side / 2, side / 2), side)
        for key in (corner, corner + 1, corner + _COLUMN, corner + _COLUMN + 1):
            other = table[_slot(key, len(table))]
            while other >= 0:
                offset = known[other] - place
                squared = offset.real**2 + offset.imag**2
                if squared < least:
                    least = squared
                    nearest[index] = other
                other = chains[other]
    return nearest


@lean_kernel
def _mark_near_segments(places: Places, starts: Places, ends: Places, radii: Array, near: Mask) -> None:
    for segment in range(len(starts)):
        way = ends[segment] - starts[segment]
        squared = max(way.real**2 + way.imag**2, 1e-18)
        for index in range(len(places)):
            offset = places[index] - starts[segment]
            share = min(max((offset * way.conjugate()).real / squared, 0.0), 1.0)
            near[index] |= length(offset - share * way) < radii[segment]
