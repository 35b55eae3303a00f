"""A planar lidar at the robot's centre."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import Pose
from zapp_core.scan import Scan
from zapp_core.zonotope import Zonotope
from zapp_sim.crowds.crowd import SUBSTEP, TICK, Crowd
from zapp_sim.floor import Floor
from zapp_sim.legs import Legs
from zapp_sim.scene import Lidar

_RANGE_MIN = 0.05


class SimulatedLidar:
    """Sees the map, the boxes and the people, all round. Each beam meets them where they were at its time."""

    def __init__(self, lidar: Lidar, floor: Floor, start: Pose) -> None:
        self._lidar, self._floor, self._legs = lidar, floor, Legs()
        self._substeps = round(1 / (lidar.rate * SUBSTEP)) if lidar.spins else 0
        self._poses = np.tile(np.array(start, dtype=float), (self._substeps + 1, 1))

    def carry(self, poses: Array) -> None:
        """Move with the robot through poses (S, 3), one substep apart."""
        self._poses = np.concatenate([self._poses, poses])[-len(self._poses) :]

    def scan(self, time: float, crowd: Crowd, rng: np.random.Generator) -> Scan | None:
        """The scan that ends at `time`; None in a tick between two scans."""
        lidar, duration = self._lidar, self._substeps * SUBSTEP
        if math.floor(time * lidar.rate + 1e-6) == math.floor((time - TICK) * lidar.rate + 1e-6):
            return None
        angles = np.linspace(-np.pi, np.pi, lidar.beams, endpoint=False)
        moments = np.linspace(0, self._substeps, lidar.beams, endpoint=False)
        bearings = angles + np.interp(moments, np.arange(len(self._poses)), np.unwrap(self._poses[:, 2]))
        rays, nearest = np.stack([np.cos(bearings), np.sin(bearings)], axis=1), np.rint(moments)
        if lidar.legs:
            self._legs.walk(time, crowd.people())
        ranges = np.concatenate(
            [self._cast(int(at), rays[nearest == at], crowd) for at in np.unique(nearest)]
        )
        pose, increment = tuple(self._poses[0]), duration / lidar.beams
        return Scan(
            time - duration, pose, angles, self._read(ranges, rng), _RANGE_MIN, lidar.range, increment
        )

    def _cast(self, substep: int, rays: Array, crowd: Crowd) -> Array:
        """The true range along unit rays (N, 2), at one substep of the sweep."""
        here, ago, people = self._poses[substep, :2], (self._substeps - substep) * SUBSTEP, crowd.people()
        centers = people.positions - ago * people.velocities
        if self._lidar.legs:
            ranges = to_circles(here, rays, *self._legs.circles(people, ago))
        elif crowd.squares:
            ranges = to_boxes(here, rays, Zonotope.box(centers, (crowd.size, crowd.size)))
        else:
            ranges = to_circles(here, rays, centers, crowd.size / 2)
        ranges = np.minimum(ranges, to_boxes(here, rays, self._floor.boxes))
        return np.minimum(ranges, self._floor.to_walls(here, rays, self._lidar.range))

    def _read(self, ranges: Array, rng: np.random.Generator) -> Array:
        """What the driver reports for the true ranges."""
        lidar = self._lidar
        ranges = np.where(ranges < lidar.range, ranges + rng.normal(0.0, lidar.noise, len(ranges)), np.inf)
        if lidar.speckle:
            stray = rng.choice(len(ranges), lidar.speckle, replace=False)
            ranges[stray] = rng.random(lidar.speckle) * np.minimum(ranges[stray], lidar.range)
        ranges[ranges < _RANGE_MIN] = -np.inf
        if lidar.zero_for_no_return:
            ranges[np.isposinf(ranges)] = 0.0
        if lidar.dropout:
            ranges[rng.random(len(ranges)) < lidar.dropout] = 0.0
        return ranges


def to_circles(here: Array, rays: Array, centers: Array, radii: Array | float) -> Array:
    """How far unit rays (N, 2) from a point go to the first of some circles; infinity if they miss all."""
    along = rays @ (centers - here).T
    inside = radii**2 - ((centers - here) ** 2).sum(1) + along**2
    hits = np.where((inside > 0) & (along > 0), along - np.sqrt(np.abs(inside)), np.inf)
    return hits.min(axis=1, initial=np.inf)


def to_boxes(here: Array, rays: Array, boxes: Zonotope) -> Array:
    """How far unit rays (N, 2) from a point go to the first of a batch of boxes; infinity if they miss all.

    A ray is inside a convex set after it has entered the last face and before it leaves the first.
    """
    normals, offsets = boxes.halfspaces()
    slopes = normals @ rays.T
    crossings = (offsets - normals @ here)[..., None] / np.where(slopes == 0, 1e-30, slopes)
    enters = np.where(slopes < 0, crossings, 0.0).max(axis=1, initial=0.0)
    leaves = np.where(slopes >= 0, crossings, np.inf).min(axis=1)
    return np.where(enters <= leaves, enters, np.inf).min(axis=0, initial=np.inf)
