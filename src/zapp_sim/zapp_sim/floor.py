"""Everything in a scene that stands still: the map, and the obstacles that the robot is or is not told of."""

import math
from functools import cached_property

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.spatial import KDTree

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import MapSettings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, invert, place, rotation
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.map_file import read_map
from zapp_sim.ray_casting import cast_rays
from zapp_sim.roadmap import Roadmap
from zapp_sim.scene import Scene

_OPEN_PAD = 3.0
_TRIP_ROOM, _END_ROOM = 0.06, 0.15
"""A random trip has this much room to spare on each side of the robot all the way, and at its ends, m."""


class Floor:
    """`grid` takes the place of the scene's map file."""

    def __init__(self, scene: Scene, settings: MapSettings, grid: OccupancyMap | None = None) -> None:
        self._scene = scene
        self.settings = settings
        self.map: OccupancyMap | None = grid or (read_map(scene.map) if scene.map else None)
        self.known = scene.static_obstacles()
        self.boxes = Zonotope.stack(
            [self.known, *(Zonotope.box(b.center, b.size, b.yaw) for b in scene.unmapped)]
        )
        self.glass = scene.glass

    @property
    def solids(self) -> Zonotope:
        """The boxes and the glass."""
        if not self.glass:
            return self.boxes
        return Zonotope.stack([self.boxes, *(Zonotope.box(p.center, p.size, p.yaw) for p in self.glass)])

    @cached_property
    def _blocked(self) -> Mask:
        """The map's blocked cells, inside a ring that stands for all beyond its edges."""
        assert self.map is not None
        return np.pad(self.map.blocked(self.settings), 1, constant_values=not self.settings.unknown_is_free)

    @cached_property
    def _rim(self) -> KDTree:
        """The centres of the blocked cells that have a free neighbour."""
        assert self.map is not None
        cells = np.argwhere(self._blocked & ~binary_erosion(self._blocked, border_value=1))[:, ::-1]
        return KDTree(place((cells - 0.5) * self.map.resolution, self.map.origin))

    def is_blocked(self, points: Array) -> Mask:
        """Whether points (..., 2) are on blocked cells."""
        if self.map is None:
            return np.zeros(points.shape[:-1], dtype=bool)
        cells = np.floor(place(points, invert(self.map.origin)) / self.map.resolution).astype(int) + 1
        columns, rows = np.moveaxis(np.clip(cells, 0, np.array(self._blocked.shape[::-1]) - 1), -1, 0)
        return self._blocked[rows, columns]

    def to_walls(self, here: Array, rays: Array, reach: float) -> Array:
        """How far unit rays (N, 2) from a point go to a blocked cell. Infinity if that is beyond `reach`."""
        if self.map is None:
            return np.full(len(rays), np.inf)
        if self.is_blocked(here):
            return np.zeros(len(rays))
        start = place(here, invert(self.map.origin))
        along = rays @ rotation(self.map.origin[2])
        return cast_rays(self._blocked, self.map.resolution, start, along, float(reach))

    def free_radius(self, point: Array) -> float:
        """A lower bound on the distance from a point to the boxes, the glass and the walls' faces, m."""
        solids = self.solids
        beyond = np.abs(solids.center - point) - np.abs(solids.generators).sum(-1)
        radius = float(beyond.max(-1).min(initial=np.inf))
        if self.map is None or not self._rim.n:
            return radius
        return min(radius, float(self._rim.query(point)[0]) - self.map.resolution)

    def solids_near(self, point: Array, radius: float) -> Zonotope:
        """The boxes, and every cell that could be the nearest to a body within `radius` of a point."""
        if self.map is None or not self._rim.n:
            return self.solids
        reach = max(radius, min(float(self._rim.query(point)[0]), 2.0)) + 2 * self.map.resolution
        cells = self._rim.data[self._rim.query_ball_point(point, reach)].reshape(-1, 2)
        return Zonotope.stack(
            [self.solids, Zonotope.box(cells, [self.map.resolution] * 2, self.map.origin[2])]
        )

    def roadmap(self, needed: float, spare: float = 0.4) -> Roadmap:
        """Routes for a body that needs this clearance and likes `spare` more, m."""
        return Roadmap(self.field, needed, needed + spare)

    def spots(self, roadmap: Roadmap, clearance: float, joined_to: Array | None) -> Array:
        """Places (N, 2) with some clearance, in the region of a point or else in the largest."""
        regions = roadmap.regions()
        nodes = np.zeros(0, int) if joined_to is None else roadmap.entries(joined_to)
        region = regions[nodes[0]] if len(nodes) else np.bincount(regions, minlength=1).argmax()
        return place(
            roadmap.points[(regions == region) & (roadmap.clearance >= clearance)], roadmap.field.origin
        )

    def random_trip(self, radius: float, rng: np.random.Generator) -> tuple[Pose, tuple[float, float]]:
        """A start and a goal in the largest region, at least a quarter of its diagonal apart."""
        spots = self.spots(self.roadmap(radius + _TRIP_ROOM), radius + _END_ROOM, None)
        if len(spots) < 2:
            source = self._scene.map or "floor_plan"
            raise InputError(f"{source}: has no free space for a robot of radius {radius:g} m")
        least = math.hypot(*np.ptp(spots, axis=0)) / 4
        while True:
            start, goal = spots[rng.integers(len(spots), size=2)].tolist()
            if math.dist(start, goal) >= least:
                return (start[0], start[1], rng.uniform(-math.pi, math.pi)), (goal[0], goal[1])

    @cached_property
    def field(self) -> ClearanceField:
        """The clearance from the map and all boxes."""
        if self.map is not None:
            return ClearanceField.of_map(self.map, self.settings).with_obstacles(self.solids)
        scene = self._scene
        walkers = self._scene.walkers
        points = [scene.start[:2], (scene.goal or scene.start)[:2], *(walkers.places if walkers else ())]
        points += zip(*walkers.area, strict=True) if walkers and walkers.area else ()
        corners = np.min(points, axis=0) - _OPEN_PAD, np.max(points, axis=0) + _OPEN_PAD
        return ClearanceField.open(*corners).with_obstacles(self.solids)
