"""One lidar's last scans, by bearing: where each saw free space, and where a return."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, kernel

BINS = 720
"""Bearings in an image. A fixed number keeps a look-up's cost apart from the number of beams."""

BIN = math.tau / BINS
IMAGES = 32

LOOSE, BACKGROUND, OWNED = range(3)
"""A stored return is not yet explained, or is part of the static world, or belongs to a confirmed track."""

_WIDEST_GAP = 0.2
"""Neighbouring beams that are further apart, rad, span no field of view."""

_FADING = 1.0
"""A surface that answers a beam would also have answered one from this much further away, m."""


class RangeImages(NamedTuple):
    """A ring of scans. All but the last two are indexed by image, and then by bin.

    Attributes:
        stamps: minus infinity for an empty place in the ring.
        origins, headings: the sensor's place, and its direction as a unit number.
        reaches: its `range_max`.
        free: how far the beams got: infinity without a return, NaN if blank, and 0 out of view.
        returns, roles: the nearest return, or NaN, and what it was taken for.
        parts: which of `BINS` equal parts of the sweep the bin's beam was in.
        live: which parts of the sweep have ever had a return, and so are not covered.
        newest: (1) the index of the newest image.
    """

    stamps: Array
    origins: Places
    headings: Places
    reaches: Array
    free: Array
    returns: Places
    roles: Indices
    parts: Indices
    live: Mask
    newest: Indices

    @classmethod
    def empty(cls) -> "RangeImages":
        each, cells = np.zeros(IMAGES, complex), (IMAGES, BINS)
        poses = np.full(IMAGES, -np.inf), each, each + 1, np.zeros(IMAGES)
        bins = np.zeros(cells), np.zeros(cells, complex), np.zeros(cells, np.int8), np.zeros(cells, np.int16)
        return cls(*poses, *bins, np.zeros(BINS, bool), np.zeros(1, int))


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


@kernel
def bin_of(angle: float) -> int:
    return math.floor(angle / BIN) % BINS


@kernel
def add_image(images: RangeImages, sweep: Sweep) -> Indices:
    """Store a scan over the oldest, with every role `LOOSE`. Returns each bin's beam with a return, or -1."""
    image = images.newest[0] = (images.newest[0] + 1) % IMAGES
    images.stamps[image], images.reaches[image] = sweep.stamp, sweep.reach
    images.origins[image], images.headings[image] = sweep.origin, sweep.heading
    free, beams, count = np.full(BINS, -1.0), np.full(BINS, -1), len(sweep.ranges)
    for beam in range(count):
        after, part = (beam + 1) % count, beam * BINS // count
        gap = (sweep.angles[after] - sweep.angles[beam] + math.pi) % math.tau - math.pi
        if abs(gap) < _WIDEST_GAP:
            low, length = sweep.angles[beam] + min(gap, 0.0), np.fmin(sweep.ranges[beam], sweep.ranges[after])
            for step in range(math.floor(low / BIN), math.floor((low + abs(gap)) / BIN) + 1):
                at = step % BINS
                free[at] = length if free[at] < 0 else np.fmin(free[at], length)
                images.parts[image, at] = part
        images.live[part] |= math.isfinite(sweep.ranges[beam])
        at = bin_of(sweep.angles[beam])
        nearer = beams[at] < 0 or sweep.ranges[beam] < sweep.ranges[beams[at]]
        if nearer and not cmath.isnan(sweep.places[beam]):
            beams[at] = beam
    for at in range(BINS):
        images.free[image, at] = 0.0 if free[at] < 0 else free[at]
        images.returns[image, at] = sweep.places[beams[at]] if beams[at] >= 0 else complex(math.nan, math.nan)
        images.roles[image, at] = LOOSE
    return beams


@kernel
def look_up(images: RangeImages, image: int, place: complex) -> tuple[int, float]:
    """The bin in which an image has a place, and its distance from the sensor."""
    offset = (place - images.origins[image]) * images.headings[image].conjugate()
    return bin_of(math.atan2(offset.imag, offset.real)), math.sqrt(offset.real**2 + offset.imag**2)


@kernel
def _half_window(radius: float, distance: float) -> int:
    return int(min(radius / max(distance * BIN, 1e-9) + 1, BINS // 8))


@kernel
def sees_through(
    images: RangeImages, image: int, place: complex, across: float, beyond: float, found_at: float
) -> bool:
    """Whether an image's beams, to `across` on each side of a place, all got `beyond` it.

    A beam without a return counts only if it is not covered, and was not cast from much further than
    `found_at`, the range at which the thing at that place did answer.
    """
    center, distance = look_up(images, image, place)
    length = images.free[image, center]
    if not math.isfinite(length):
        covered = math.isnan(length) and not images.live[images.parts[image, center]]
        if covered or distance > min(found_at + _FADING, images.reaches[image] - beyond):
            return False
    for step in range(_half_window(across, distance) + 1):
        for at in (center - step, center + step):
            if images.free[image, at % BINS] < distance + beyond:
                return False
    return True


@kernel
def nearest_return(images: RangeImages, image: int, place: complex, radius: float) -> int:
    """The bin of an image's return that is nearest to a place; -1 if none is within `radius`."""
    center, distance = look_up(images, image, place)
    found, least = -1, radius**2
    for step in range(_half_window(radius, distance) + 1):
        for at in ((center - step) % BINS, (center + step) % BINS):
            offset = images.returns[image, at] - place
            squared = offset.real**2 + offset.imag**2
            if squared < least:
                found, least = at, squared
        if (step * BIN * distance) ** 2 > least:
            break
    return found
