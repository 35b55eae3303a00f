"""How much floor there is round people's paths."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from zapp_core.arrays import Array
from zapp_core.geometry.plane import as_places, pairs
from zapp_core.maps.walls import Walls

_SAMPLES = 4
"""Rays to each side from each step of a path."""

_OPEN = 5.0
"""Walls that are further to the side make no difference, m."""

_COMPASS = pairs(np.exp(2j * np.pi * np.arange(8) / 8))


class Room(NamedTuple):
    """The floor at each step of N paths of K knots, m.

    Attributes:
        beside: (N, K - 1, 2) to the walls on the left and the right.
        widths: (N, K - 1) the shortest line from wall to wall, so a corridor is narrow at a junction too.
    """

    beside: Array
    widths: Array

    @classmethod
    def of(cls, paths: Array, robot: Array, walls: Walls) -> "Room":
        beside = room_beside(paths, robot, walls)
        ends = paths[:, 1:].reshape(-1, 2)
        ranges = walls.ranges(ends, np.tile(_COMPASS, (len(ends), 1, 1)), _OPEN)
        chords = ranges.reshape(*beside.shape, 4).sum(axis=2)
        return cls(beside, np.minimum(chords.min(axis=-1), beside.sum(axis=-1)))


def room_beside(paths: Array, robot: Array, walls: Walls) -> Array:
    """(N, K - 1, 2) the distances to the walls on the left and right of each step of paths (N, K, 2), m.

    Somebody who stands is taken to face the `robot` (2). A path that crosses a door askew has the jambs
    beside different steps, so each step takes its neighbours' least.
    """
    if not (walls.layers and len(paths)):
        return np.full((len(paths), paths.shape[1] - 1, 2), _OPEN)
    corners = as_places(paths)
    steps = np.diff(corners)
    samples = corners[:, :-1, None] + steps[..., None] * np.arange(_SAMPLES) / _SAMPLES
    headings = np.angle(steps + 0.05 * np.exp(1j * np.angle(complex(*robot) - corners[:, :-1])))
    rays = np.broadcast_to(np.exp(1j * headings)[..., None, None] * np.array([1j, -1j]), (*samples.shape, 2))
    ranges = walls.ranges(pairs(samples.ravel()), pairs(rays.reshape(-1, 2)), _OPEN).reshape(rays.shape)
    return minimum_filter1d(ranges.min(axis=2), 3, axis=1)
