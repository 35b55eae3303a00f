"""Which returns of a new scan contradict the earlier ones."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, Indices, kernel
from zapp_predictor.scan_tracking.range_images import (
    IMAGES,
    OWNED,
    RangeImages,
    Sweep,
    look_up,
    nearest_return,
    sees_through,
)

STATIC, UNKNOWN, ENTERED, TRACKED = range(4)
"""A return was there long ago, or has no such past, or is in space seen free, or is where a track stood."""

_MEMORY = 3.3
"""Older scans are not consulted, s, so that drift stays small."""

_STANCE = 0.75
"""What is at one place over a longer time than this, s, is no walker's foot."""

_ENOUGH_SIGHTINGS = 3

_ACROSS, _ALONG, _PER_METRE, _DRIFT = 0.03, 0.06, 0.008, 0.02
"""Two scans place one surface this near each other, across and along a beam, m; plus this, m/m and m/s."""

_TOP_SPEED = 3.0
"""Of something that recedes along a beam, m/s."""


@kernel
def classify(images: RangeImages, sweep: Sweep) -> tuple[Indices, Array]:
    """Each beam's kind, and the stamp of the newest scan that its return contradicts, or minus infinity.

    The newest image is the sweep's own. A beam without a return is `STATIC`.
    """
    kinds, changed = np.full(len(sweep.places), STATIC), np.full(len(sweep.places), -math.inf)
    for beam, place in enumerate(sweep.places):
        if cmath.isnan(place):
            continue
        kinds[beam], first = _by_occupancy(images, place, sweep.ranges[beam])
        if kinds[beam] != STATIC:
            changed[beam], entered = _contradiction(images, place, sweep.ranges[beam])
            if entered and kinds[beam] == UNKNOWN:
                kinds[beam] = ENTERED
            if changed[beam] > first:  # it was there before it was missed, as happens to a thin pole
                changed[beam] = -math.inf
    return kinds, changed


@kernel
def _by_occupancy(images: RangeImages, place: complex, distance: float) -> tuple[int, float]:
    """A kind, by a vote of the earlier returns at a place, and the first stamp of one that no track owns."""
    newest, unowned, owned, first = images.newest[0], 0, 0, math.inf
    for back in range(IMAGES - 1, 0, -1):
        image = (newest - back) % IMAGES
        age = images.stamps[newest] - images.stamps[image]
        if age > _MEMORY:
            continue
        at = nearest_return(images, image, place, _ALONG + _PER_METRE * distance)
        if at >= 0:
            if images.roles[image, at] == OWNED:
                owned += 1
            else:
                unowned, first = unowned + (age > _STANCE), min(first, images.stamps[image])
            if unowned >= _ENOUGH_SIGHTINGS + owned:
                break
    return STATIC if unowned > owned else TRACKED if owned else UNKNOWN, first


@kernel
def _contradiction(images: RangeImages, place: complex, distance: float) -> tuple[float, bool]:
    """The stamp of the newest scan that a return contradicts, and whether any saw through its place.

    Something that recedes along a beam enters no space that was seen free. It contradicts a scan whose beam
    ended just short of it, at a place that is free now.
    """
    newest, changed = images.newest[0], -math.inf
    for back in range(1, IMAGES):
        image = (newest - back) % IMAGES
        age = images.stamps[newest] - images.stamps[image]
        if age > _MEMORY:
            break
        slack = _PER_METRE * distance + _DRIFT * age
        if sees_through(images, image, place, _ACROSS + slack, _ALONG + slack, distance):
            return max(changed, images.stamps[image]), True
        before = images.returns[image, look_up(images, image, place)[0]]
        if changed == -math.inf and age < _STANCE and abs(before - place) < _TOP_SPEED * age:
            found_at = abs(before - images.origins[image])
            if sees_through(images, newest, before, _ACROSS + slack, _ALONG + slack, found_at):
                changed = images.stamps[image]
    return changed, False
