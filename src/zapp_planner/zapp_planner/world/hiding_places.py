"""Where somebody could stand out of sight, nearest to each edge that hides them."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import pairs
from zapp_core.maps.walls import Walls

_RAYS = np.exp(2j * np.pi * np.arange(120) / 120)

_DEPTHS = np.linspace(0.0, 1.25, 6)
"""Places are sought this far beyond an edge, along the border of its shadow, m."""


def hiding_places(walls: Walls, viewpoints: Array, radius: float, reach: float) -> Array:
    """(H, V, 2) for each of the viewpoints (V, 2), a place behind each edge within `reach`; NaN fills up.

    An edge is where the range jumps by a person's width. A person of that `radius` hides where their whole
    body fits in its shadow, so a pole hides nobody.
    """
    if not walls.layers:
        return np.zeros((0, len(viewpoints), 2))
    rays = np.broadcast_to(pairs(_RAYS), (len(viewpoints), len(_RAYS), 2))
    ranges = walls.ranges(viewpoints, rays, reach + _DEPTHS[-1] + 2 * radius)
    following = np.roll(ranges, -1, axis=1)
    near, far = np.minimum(ranges, following), np.maximum(ranges, following)
    view, ray = np.nonzero((far - near > 2 * radius) & (near < reach))
    opens_left = (following > ranges)[view, ray]
    along = _RAYS[(ray + opens_left) % len(_RAYS), None]
    inward = along * np.where(opens_left, -1j, 1j)[:, None]
    distances = near[view, ray, None] + radius + _DEPTHS
    border, origins = along * distances, (viewpoints @ np.array([1, 1j]))[view, None]
    sideways = pairs(np.broadcast_to(inward, border.shape)).reshape(-1, 1, 2)
    room = walls.ranges(pairs(origins + border).reshape(-1, 2), sideways, 2 * radius).reshape(border.shape)
    hides = (room >= 2 * radius) & (distances + radius <= far[view, ray, None])
    for flank in (border + radius * inward, border + 2 * radius * inward):
        bearing = np.round(np.angle(flank) * len(_RAYS) / (2 * np.pi)).astype(int) % len(_RAYS)
        hides &= ranges[view[:, None], bearing] < np.abs(flank)
    found = hides.any(axis=1)
    places = (origins + border + radius * inward)[found, hides[found].argmax(axis=1)]
    view = view[found]
    slots = np.arange(len(view)) - np.searchsorted(view, view)
    result = np.full((slots.max(initial=-1) + 1, len(viewpoints), 2), np.nan)
    result[slots, view] = pairs(places)
    return result
