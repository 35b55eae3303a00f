"""Which returns of a new scan contradict the earlier ones."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, Indices, kernel, lean_kernel
from zapp_core.geometry.plane import length
from zapp_predictor.scan_tracking.range_images import (
    OWNED,
    Sweep,
    look_up,
    nearest_return,
    sees_through,
)

STATIC, UNKNOWN, ENTERED, TRACKED = range(4)
"""A return was there long ago, or has no such past, or is in space seen free, or is where a track stood."""

_STANCE = 0.75
"""What is at one place over a longer time than this, s, is no walker's foot."""

_ENOUGH_SIGHTINGS = 3

_ACROSS, _ALONG, _PER_METRE, _DRIFT = 0.03, 0.06, 0.008, 0.02
"""Two scans place one surface this near each other, across and along a beam, m; plus this, m/m and m/s."""

_TOP_SPEED = 3.0
"""Of something that recedes along a beam, m/s."""


@kernel
def classify(images: np.ndarray, order: Indices, sweep: Sweep) -> tuple[Indices, Array]:
    """Each beam's kind, and the stamp of the newest scan that its return contradicts, or minus infinity.

    `order` lists the `images` to consult, from the sweep's own back to the oldest.
    A beam without a return is `STATIC`.
    """
    kinds, changed = np.full(len(sweep.places), STATIC), np.full(len(sweep.places), -math.inf)
    for beam, place in enumerate(sweep.places):
        if cmath.isnan(place):
            continue
        kinds[beam], first = _by_occupancy(images, order, place, sweep.ranges[beam])
        if kinds[beam] != STATIC:
            changed[beam], entered = _contradiction(images, order, place, sweep.ranges[beam])
            if entered and kinds[beam] == UNKNOWN:
                kinds[beam] = ENTERED
            if changed[beam] > first:  # it was there before it was missed, as happens to a thin pole
                changed[beam] = -math.inf
    return kinds, changed


@lean_kernel
def _by_occupancy(images: np.ndarray, order: Indices, place: complex, distance: float) -> tuple[int, float]:
    """A kind, by a vote of the earlier returns at a place, and the first stamp of one that no track owns."""
    newest, unowned, owned, first = images[order[0]], 0, 0, math.inf
    for back in range(len(order) - 1, 0, -1):
        image = images[order[back]]
        age = newest.stamp - image.stamp
        at = nearest_return(image, place, _ALONG + _PER_METRE * distance)
        if at >= 0:
            if image.roles[at] == OWNED:
                owned += 1
            else:
                unowned, first = unowned + (age > _STANCE), min(first, image.stamp)
            if unowned >= _ENOUGH_SIGHTINGS + owned:
                break
    return STATIC if unowned > owned else TRACKED if owned else UNKNOWN, first


@lean_kernel
def _contradiction(images: np.ndarray, order: Indices, place: complex, distance: float) -> tuple[float, bool]:
    """The stamp of the newest scan that a return contradicts, and whether any saw through its place.

    Something that recedes along a beam enters no space that was seen free. It contradicts a scan whose beam
    ended just short of it, at a place that is free now.
    """
    newest, changed = images[order[0]], -math.inf
    for back in range(1, len(order)):
        image = images[order[back]]
        age = newest.stamp - image.stamp
        slack = _PER_METRE * distance + _DRIFT * age
        if sees_through(image, newest, place, _ACROSS + slack, _ALONG + slack, distance):
            return max(changed, image.stamp), True
        if changed > -math.inf or age >= _STANCE:
            continue
        before = image.returns[look_up(image, place)[0]]
        if length(before - place) < _TOP_SPEED * age:
            found_at = length(before - image.origin)
            if sees_through(newest, newest, before, _ACROSS + slack, _ALONG + slack, found_at):
                changed = image.stamp
    return changed, False
