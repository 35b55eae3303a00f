"""A planar lidar on the robot, and what its driver publishes."""

import math
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, compose
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.types.scan import Scan
from zapp_sim.crowds.crowd import SUBSTEP, TICK, Crowd
from zapp_sim.floor import Floor
from zapp_sim.legs import Legs
from zapp_sim.scene import Lidar, Pane

_SPEED_RIPPLE = 0.01
"""Standard deviation of the number of samples in a turn of a free-running motor, as a share."""


class SimulatedLidar:
    """Sees the map, the boxes and the people. Each beam meets them where they were at its time."""

    def __init__(self, lidar: Lidar, floor: Floor, start: Pose) -> None:
        self._lidar = lidar
        self._model = model = lidar.hardware
        self._floor = floor
        self._legs = Legs()
        sweep_time = model.fov / math.tau / (model.turn_rate or model.rate)
        self._substeps = round(sweep_time / SUBSTEP) if model.spins else 0
        self._poses = np.tile(np.array(start, dtype=float), (self._substeps + 1, 1))

    def carry(self, poses: Array) -> None:
        """Move with the robot through poses (S, 3), one substep apart."""
        self._poses = np.concatenate([self._poses, poses])[-len(self._poses) :]

    def scan(self, time: float, crowd: Crowd, rng: np.random.Generator) -> Scan | None:
        """The scan that ends at `time`; None in a tick between two scans, or if the driver sends none."""
        lidar = self._lidar
        model = self._model
        if math.floor(time * model.rate + 1e-6) == math.floor((time - TICK) * model.rate + 1e-6):
            return None
        if lidar.legs:
            self._legs.walk(time, crowd.people())
        angles = self._angles(rng)
        side = -1.0 if lidar.upside_down else 1.0
        ranges = self._read(self._sweep(side * angles, crowd), rng)
        duration = self._substeps * SUBSTEP
        scan: Scan | None = Scan(
            time if model.stamped_at_end else time - duration,
            self._sensor_pose(-1 if model.stamped_at_end else 0),
            angles,
            ranges,
            *(model.limits or (model.least_range, model.range)),
            duration / len(angles),
        )
        if scan and model.drops_misses:
            scan = _binned_returns(scan, rng)
        return scan and replace(scan, angles=side * scan.angles, ranges=self._masked(scan))

    def _angles(self, rng: np.random.Generator) -> Array:
        model = self._model
        all_round = model.fov == math.tau
        first = model.first_angle if all_round and model.first_angle is not None else -model.fov / 2
        if not model.drops_misses:
            return np.linspace(first, first + model.fov, model.beams, endpoint=not all_round)
        spacing = model.fov / model.beams * (1 + rng.normal(0.0, _SPEED_RIPPLE))
        return np.arange(first + spacing * rng.random(), first + model.fov, spacing)

    def _sensor_pose(self, substep: int) -> Pose:
        x, y, yaw = self._poses[substep].tolist()
        return compose((x, y, yaw), self._lidar.mount) if any(self._lidar.mount) else (x, y, yaw)

    def _sweep(self, angles: Array, crowd: Crowd) -> Array:
        """The true range at each angle, at the time at which the lidar looks there."""
        moments = np.linspace(0, self._substeps, len(angles), endpoint=False)
        if self._model.clockwise:
            moments = np.roll(moments[::-1], round(self._model.seam * len(angles)))
        yaws = np.interp(moments, np.arange(len(self._poses)), np.unwrap(self._poses[:, 2]))
        bearings = angles + yaws + self._lidar.mount[2]
        rays = np.stack([np.cos(bearings), np.sin(bearings)], axis=1)
        nearest = np.rint(moments)
        ranges = np.empty(len(angles))
        for substep in np.unique(nearest):
            ranges[nearest == substep] = self._cast(int(substep), rays[nearest == substep], crowd)
        return ranges

    def _cast(self, substep: int, rays: Array, crowd: Crowd) -> Array:
        """The true range along unit rays (N, 2), at one substep of the sweep."""
        here = np.array(self._sensor_pose(substep)[:2])
        ago = (self._substeps - substep) * SUBSTEP
        people = crowd.people()
        centers = people.positions - ago * people.velocities
        if self._lidar.legs:
            ranges = to_circles(here, rays, *self._legs.circles(people, ago))
        elif crowd.squares:
            ranges = to_boxes(here, rays, Zonotope.box(centers, (crowd.size, crowd.size)))
        else:
            ranges = to_circles(here, rays, centers, crowd.size / 2)
        ranges = np.minimum(ranges, to_boxes(here, rays, self._floor.boxes))
        for pane in self._floor.glass:
            ranges = np.minimum(ranges, _to_pane(here, rays, pane))
        return np.minimum(ranges, self._floor.to_walls(here, rays, self._model.range))

    def _read(self, ranges: Array, rng: np.random.Generator) -> Array:
        """What the driver reports for the true ranges."""
        lidar = self._lidar
        model = self._model
        noise = rng.normal(0.0, model.noise + model.relative_noise * np.minimum(ranges, model.range))
        ranges = np.where(ranges < model.range, ranges + noise, np.inf)
        if lidar.speckle:
            stray = rng.choice(len(ranges), min(lidar.speckle, len(ranges)), replace=False)
            ranges[stray] = rng.random(len(stray)) * np.minimum(ranges[stray], model.range)
        ranges = np.select(
            [ranges < model.least_range, np.isposinf(ranges)], [model.too_near, model.no_return], ranges
        )
        if lidar.dropout:
            ranges[rng.random(len(ranges)) < lidar.dropout] = 0.0
        return ranges

    def _masked(self, scan: Scan) -> Array:
        """The ranges, after a filter has blanked the masked sectors."""
        values = {"beyond": scan.range_max + 1, "nan": math.nan, "inf": math.inf, "zero": 0.0}
        ranges = scan.ranges.copy()
        for low, high in self._lidar.masked:
            ranges[np.remainder(scan.angles - low, math.tau) <= high - low] = values[self._lidar.mask_value]
        return ranges


def _binned_returns(scan: Scan, rng: np.random.Generator) -> Scan | None:
    """The nearest return in each bin, from the first return to the last; None without two.

    The bins are as wide as the motor's last reported speed says, and share the whole sweep's time.
    """
    kept = scan.ranges > 0
    if np.count_nonzero(kept) < 2:
        return None
    angles = scan.angles[kept]
    width = (scan.angles[1] - scan.angles[0]) * (1 + rng.normal(0.0, _SPEED_RIPPLE))
    bins = ((angles - angles[0]) / width).astype(int)
    ranges = np.full(bins[-1] + 1, np.nan)
    np.fmin.at(ranges, bins, scan.ranges[kept])
    increment = scan.time_increment * len(scan.angles) / len(ranges)
    return replace(
        scan, angles=angles[0] + width * np.arange(len(ranges)), ranges=ranges, time_increment=increment
    )


def _to_pane(here: Array, rays: Array, pane: Pane) -> Array:
    """How far unit rays (N, 2) go to a pane, for those that meet its long side within its cone."""
    normal = pane.yaw + (math.pi / 2 if pane.size[0] > pane.size[1] else 0.0)
    head_on = np.abs(rays @ (math.cos(normal), math.sin(normal))) >= math.cos(pane.cone)
    box = Zonotope.stack([Zonotope.box(pane.center, pane.size, pane.yaw)])
    return np.where(head_on, to_boxes(here, rays, box), np.inf)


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
