"""True distances between the robot and the world. A negative distance is a crash."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.robots import RobotModel

_FAR = 3.0
"""Beyond this gap, in metres, an obstacle does not count."""


def people_clearance(model: RobotModel, poses: Array, people: Array, size: float, squares: bool) -> Array:
    """The distance (S) from the robot at poses (S, 3) to the nearest of the people (N, S, 2).

    NaN is nobody.
    """
    return people_gaps(model, poses, people, size, squares).min(axis=0, initial=np.inf)


def people_gaps(model: RobotModel, poses: Array, people: Array, size: float, squares: bool) -> Array:
    """The distance (N, S) from the robot at poses (S, 3) to each of the people (N, S, 2). NaN is far away."""
    poses = model.centered(poses)
    offsets = np.nan_to_num(people - poses[:, :2], nan=1e9)
    if model.half_size[0]:
        side = size if squares else 0.0
        bodies = Zonotope.box(offsets, (side, side)) + _footprints(model, poses)
        distances = bodies.distance((0.0, 0.0)) - (size - side) / 2
    elif squares:
        beyond = np.abs(offsets) - size / 2
        distances = np.linalg.norm(np.maximum(beyond, 0.0), axis=-1) + np.minimum(beyond.max(-1), 0.0)
    else:
        distances = np.linalg.norm(offsets, axis=-1) - size / 2
    return distances - model.radius


def obstacle_clearance(model: RobotModel, poses: Array, obstacles: Zonotope) -> Array:
    """The distance (S) from the robot at poses (S, 3) to the nearest of a batch of obstacles."""
    poses = model.centered(poses)
    beyond = np.abs(obstacles.center - poses[0, :2]) - np.abs(obstacles.generators).sum(-1)
    near = beyond.max(-1) < _FAR + model.outer_radius
    if not near.any():
        return np.full(len(poses), np.inf)
    bodies = Zonotope(obstacles.center[near, None], obstacles.generators[near, None])
    if model.half_size[0]:
        bodies = bodies + _footprints(model, poses)
    return bodies.distance(poses[:, :2]).min(axis=0) - model.radius


def _footprints(model: RobotModel, poses: Array) -> Zonotope:
    return Zonotope.box((0.0, 0.0), 2 * np.array(model.half_size), poses[:, 2])
