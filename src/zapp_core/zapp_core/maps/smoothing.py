"""Polylines: their lengths, even points along them, and eased corners."""

import math

import numpy as np

from zapp_core.arrays import Array

_SPACING = 0.2

_STRAIGHT, _MOST_POINTS = 1e-3, 300
"""A point that turns the way by less than the first, rad, is left out, and so are all but this many."""


def arc_lengths(points: Array) -> Array:
    """(P) the distance along a polyline (P, 2) to each of its points."""
    arc = np.zeros(len(points))
    steps = points[1:] - points[:-1]
    np.cumsum(np.hypot(steps[:, 0], steps[:, 1]), out=arc[1:])
    return arc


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
