"""A scan by bearing: where it saw free space, and where a return."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, kernel, lean_kernel
from zapp_core.geometry.plane import length, turn_between

BINS = 720
"""Bearings in an image. A fixed number keeps a look-up's cost apart from the number of beams."""

BIN = math.tau / BINS

_SLOPES = 256
_ARCTANGENTS = np.arctan(np.linspace(0.0, 1.0, _SLOPES + 1)) / BIN
"""In bins, at slopes from 0 to 1. Interpolating them errs by far less than 1 / `_SLOPES` of a bin."""

LOOSE, BACKGROUND, OWNED = range(3)
"""A stored return is not yet explained, or is part of the static world, or belongs to a confirmed track."""

_WIDEST_GAP = 0.2
"""Neighbouring beams that are further apart, rad, span no field of view."""

_FADING = 1.0
"""A surface that answers a beam would also have answered one from this much further away, m."""


IMAGE = np.dtype(
    [
        ("stamp", float),
        ("origin", complex),
        ("heading", complex),  # a unit number
        ("reach", float),  # the scan's `range_max`
        (
            "free",
            float,
            BINS,
        ),  # how far the beams got: infinity without a return, NaN if blank, 0 out of view
        ("returns", complex, BINS),  # the nearest, or NaN
        ("roles", np.int8, BINS),
        ("parts", np.int16, BINS),  # which of `BINS` equal parts of the sweep the beam was in
        ("live", np.int8, BINS),  # which parts have ever had a return, and so are not covered
    ],
    align=True,
)
"""One scan. Kernels pass a record on without counting references, unlike a tuple of arrays."""


class Sweep(NamedTuple):
    """One de-skewed scan. `places` are its returns, NaN for a beam that has none within the tracked range."""

    stamp: float
    origin: complex
    heading: complex
    reach: float
    angles: Array
    ranges: Array
    times: Array
    places: Places


@lean_kernel
def bin_of(angle: float) -> int:
    return math.floor(angle / BIN) % BINS


@kernel
def fill_image(image: np.record, sweep: Sweep, live: Mask) -> Indices:
    """Store a scan, and add to the `live` parts. Returns each bin's beam with a return, or -1."""
    image.stamp, image.reach, image.origin, image.heading = (
        sweep.stamp,
        sweep.reach,
        sweep.origin,
        sweep.heading,
    )
    free, beams, count = np.full(BINS, -1.0), np.full(BINS, -1), len(sweep.ranges)
    for beam in range(count):
        after, part = (beam + 1) % count, beam * BINS // count
        gap = turn_between(sweep.angles[beam], sweep.angles[after])
        if abs(gap) < _WIDEST_GAP:
            low = sweep.angles[beam] + min(gap, 0.0)
            way = np.fmin(sweep.ranges[beam], sweep.ranges[after])
            for step in range(math.floor(low / BIN), math.floor((low + abs(gap)) / BIN) + 1):
                at = step % BINS
                free[at] = way if free[at] < 0 else np.fmin(free[at], way)
                image.parts[at] = part
        live[part] |= math.isfinite(sweep.ranges[beam])
        at = bin_of(sweep.angles[beam])
        nearer = beams[at] < 0 or sweep.ranges[beam] < sweep.ranges[beams[at]]
        if nearer and not cmath.isnan(sweep.places[beam]):
            beams[at] = beam
    for at in range(BINS):
        image.free[at], image.live[at] = 0.0 if free[at] < 0 else free[at], live[at]
        image.returns[at] = sweep.places[beams[at]] if beams[at] >= 0 else complex(math.nan, math.nan)
    return beams


@lean_kernel
def look_up(image: np.record, place: complex) -> tuple[int, float]:
    """The bin in which an image has a place, and its distance from the sensor."""
    offset = (place - image.origin) * image.heading.conjugate()
    return _bin_toward(offset), length(offset)


@lean_kernel
def _bin_toward(offset: complex) -> int:
    """The bin of a direction. Unless that is near an edge, a table gives it more quickly than `atan2`."""
    x = abs(offset.real)
    y = abs(offset.imag)
    slope = min(x, y) / max(x, y) * _SLOPES
    if not slope < _SLOPES:
        return bin_of(math.atan2(offset.imag, offset.real))
    row = int(slope)
    bins = _ARCTANGENTS[row] + (slope - row) * (_ARCTANGENTS[row + 1] - _ARCTANGENTS[row])
    at = int(bins)
    if not 1 / _SLOPES < bins - at < 1 - 1 / _SLOPES:
        return bin_of(math.atan2(offset.imag, offset.real))
    at = BINS // 4 - 1 - at if y > x else at
    at = BINS // 2 - 1 - at if offset.real < 0 else at
    return BINS - 1 - at if offset.imag < 0 else at


@lean_kernel
def _wrapped(at: int) -> int:
    """`at % BINS`, without a division, for a bin that is less than a turn out."""
    return at + BINS if at < 0 else at - BINS if at >= BINS else at


@lean_kernel
def _half_window(radius: float, distance: float) -> int:
    return int(min(radius / max(distance * BIN, 1e-9) + 1, BINS // 8))


@lean_kernel
def sees_through(
    image: np.record, newest: np.record, place: complex, across: float, beyond: float, found_at: float
) -> bool:
    """Whether an image's beams, to `across` on each side of a place, all got `beyond` it.

    A beam without a return counts only if it is not covered, and was not cast from much further than
    `found_at`, the range at which the thing at that place did answer.
    """
    center, distance = look_up(image, place)
    way = image.free[center]
    if not math.isfinite(way):
        covered = math.isnan(way) and not newest.live[image.parts[center]]
        if covered or distance > min(found_at + _FADING, image.reach - beyond):
            return False
    for step in range(_half_window(across, distance) + 1):
        for at in (center - step, center + step):
            if image.free[_wrapped(at)] < distance + beyond:
                return False
    return True


@lean_kernel
def nearest_return(image: np.record, place: complex, radius: float) -> int:
    """The bin of an image's return that is nearest to a place; -1 if none is within `radius`."""
    center, distance = look_up(image, place)
    found, least = -1, radius**2
    for step in range(_half_window(radius, distance) + 1):
        for at in (_wrapped(center - step), _wrapped(center + step)):
            offset = image.returns[at] - place
            squared = offset.real**2 + offset.imag**2
            if squared < least:
                found, least = at, squared
        if (step * BIN * distance) ** 2 > least:
            break
    return found
