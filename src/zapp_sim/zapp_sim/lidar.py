"""A planar lidar at the robot's centre."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.scan import Scan
from zapp_core.state import RobotState
from zapp_core.zonotope import Zonotope
from zapp_sim.crowds.crowd import Crowd
from zapp_sim.floor import Floor
from zapp_sim.scene import Lidar

_RANGE_MIN = 0.05


def take_scan(lidar: Lidar, state: RobotState, floor: Floor, crowd: Crowd, rng: np.random.Generator) -> Scan:
    """What the beams hit first of the map, the boxes and the people, all round."""
    angles = np.linspace(-np.pi, np.pi, lidar.beams, endpoint=False)
    here, bearings = np.array(state.pose[:2]), angles + state.pose[2]
    rays = np.stack([np.cos(bearings), np.sin(bearings)], axis=1)
    people, ranges = crowd.people().positions, _to_boxes(here, rays, floor.boxes)
    if crowd.squares:
        ranges = np.minimum(ranges, _to_boxes(here, rays, Zonotope.box(people, (crowd.size, crowd.size))))
    else:
        along = rays @ (people - here).T
        inside = (crowd.size / 2) ** 2 - ((people - here) ** 2).sum(1) + along**2
        hits = np.where((inside > 0) & (along > 0), along - np.sqrt(np.abs(inside)), np.inf)
        ranges = np.minimum(ranges, hits.min(axis=1, initial=np.inf))
    ranges = np.minimum(ranges, floor.to_walls(here, rays, lidar.range))
    ranges = np.where(ranges < lidar.range, ranges + rng.normal(0.0, lidar.noise, len(ranges)), np.inf)
    return Scan(
        state.stamp,
        state.pose,
        angles,
        np.where(ranges < _RANGE_MIN, -np.inf, ranges),
        _RANGE_MIN,
        lidar.range,
    )


def _to_boxes(here: Array, rays: Array, boxes: Zonotope) -> Array:
    """A ray is inside a convex set after it has entered the last face and before it leaves the first."""
    normals, offsets = boxes.halfspaces()
    slopes = normals @ rays.T
    crossings = (offsets - normals @ here)[..., None] / np.where(slopes == 0, 1e-30, slopes)
    enters = np.where(slopes < 0, crossings, 0.0).max(axis=1, initial=0.0)
    leaves = np.where(slopes >= 0, crossings, np.inf).min(axis=1)
    return np.where(enters <= leaves, enters, np.inf).min(axis=0, initial=np.inf)
