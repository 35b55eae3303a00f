"""Boxes that cover points, such as a lidar's returns."""

from functools import lru_cache, partial

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import as_places
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.lidar.enclosing_boxes import enclose

_CLUSTER, _THICK = 0.25, 0.08


class PointCloud:
    """Points (N, 2) that do not change, with their ages (N), s. It keeps the boxes last asked for."""

    def __init__(self, points: Array, ages: Array) -> None:
        self.points = points
        self.ages = ages
        self._boxes = lru_cache(maxsize=8)(partial(_boxes_over, points))

    def boxes(self, center: Array, reach: float, padding: float) -> Zonotope:
        """Boxes over the points within `reach`, which are `padding` metres longer and wider than needed."""
        near = np.maximum(*np.abs(self.points - center).T) < reach
        return self._boxes(near.tobytes(), padding)


def _boxes_over(points: Array, chosen: bytes, padding: float) -> Zonotope:
    """A box for each small square that holds any of the points that a mask has `chosen`.

    A thick box, as round a corner, would overhang, so it is quartered.
    """
    places = as_places(points)[np.frombuffer(chosen, bool)]
    centers, generators, thicknesses, owners = enclose(places, _CLUSTER, padding)
    if (thick := thicknesses > _THICK).any():
        quarters = enclose(places[thick[owners]], _CLUSTER / 2, padding)
        centers = np.concatenate([centers[~thick], quarters[0]])
        generators = np.concatenate([generators[~thick], quarters[1]])
    return Zonotope(centers, generators)
