"""From a chain of grid nodes to a line that a robot can follow."""

import math

import numpy as np

from zapp_core.arrays import Array, Mask, kernel

_SPACING = 0.2

_STRAIGHT, _MOST_POINTS = 1e-3, 300
"""A point that turns the way by less than the first, rad, is left out, and so are all but this many."""


@kernel
def _clearance(distances: Array, resolution: float, x: float, y: float) -> float:
    row = min(max(int(y / resolution), 0), distances.shape[0] - 1)
    return distances[row, min(max(int(x / resolution), 0), distances.shape[1] - 1)]


@kernel
def pull_taut(points: Array, distances: Array, resolution: float, liked: float) -> Mask:
    """Which points (P, 2) to keep. A shortcut must be as clear as the stretch that it replaces."""
    kept, wanted = np.zeros(len(points), np.bool_), np.empty(len(points))
    for index in range(len(points)):
        wanted[index] = min(_clearance(distances, resolution, points[index, 0], points[index, 1]), liked)
    anchor, kept[0], kept[-1] = 0, True, True
    for end in range(2, len(points)):
        samples = 2 * (end - anchor)
        for sample in range(1, samples):
            share, beside = sample / samples, anchor + sample // 2
            x = points[anchor, 0] + share * (points[end, 0] - points[anchor, 0])
            y = points[anchor, 1] + share * (points[end, 1] - points[anchor, 1])
            least = min(wanted[max(beside - 1, anchor)], wanted[beside], wanted[beside + 1])
            if _clearance(distances, resolution, x, y) < max(least - resolution, least / 2):
                anchor = end - 1
                kept[anchor] = True
                break
    return kept


def arc_lengths(points: Array) -> Array:
    """(P) the distance along a polyline (P, 2) to each of its points."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])


def resample(points: Array, spacing: float = _SPACING) -> Array:
    """Evenly spaced points along a polyline (P, 2), with both of its ends."""
    arc = arc_lengths(points)
    even = np.linspace(0.0, arc[-1], int(arc[-1] / spacing) + 2)
    return np.stack([np.interp(even, arc, points[:, axis]) for axis in (0, 1)], axis=1)


def round_corners(points: Array, room: float = math.inf) -> Array:
    """The polyline with its corners eased by a few centimetres, and less for little `room`. Its ends stay."""
    if len(points) < 3:
        return points
    even = resample(points, min(_SPACING, 0.6 * room))
    for _ in range(2):
        even[1:-1] = (even[:-2] + 2 * even[1:-1] + even[2:]) / 4
    return even


def thinned(points: Array) -> Array:
    """The same way through fewer of the points (P, 2), with both its ends."""
    places = points @ np.array([1, 1j])
    points = points[np.abs(np.diff(places, prepend=np.inf)) > 1e-6]
    if len(points) < 3:
        return points
    steps = np.diff(points @ np.array([1, 1j]))
    bends = points[1:-1][np.abs(np.angle(steps[1:] * steps[:-1].conj())) > _STRAIGHT]
    return np.vstack([points[0], bends[:: len(bends) // _MOST_POINTS + 1], points[-1]])
