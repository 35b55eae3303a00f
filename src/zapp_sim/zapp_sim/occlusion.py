"""Which people can be seen from the robot."""

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_sim.floor import Floor
from zapp_sim.lidar import to_boxes


def visible(floor: Floor, here: Array, people: Array, size: float) -> Mask:
    """(N) whether a straight line from `here` reaches the centre or either side of each person (N, 2).

    The map's blocked cells and all boxes are in the way, and other people are not.
    """
    if not len(people):
        return np.zeros(0, dtype=bool)
    centers = (people - here) @ np.array([1, 1j])
    sides = 1j * np.exp(1j * np.angle(centers)) * size / 2
    targets = np.concatenate([centers, centers + sides, centers - sides])
    bearings = np.angle(targets)
    distances = abs(targets)
    rays = np.stack([np.cos(bearings), np.sin(bearings)], axis=1)
    ranges = np.minimum(to_boxes(here, rays, floor.boxes), floor.to_walls(here, rays, distances.max()))
    return (ranges >= distances).reshape(-1, len(people)).max(axis=0)
