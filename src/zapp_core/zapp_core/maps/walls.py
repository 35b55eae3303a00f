"""What people cannot walk through, for casting rays."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from zapp_core.arrays import Array, Mask, kernel
from zapp_core.geometry import Pose, compose
from zapp_core.maps.grid import OccupancyMap
from zapp_core.settings import MapSettings
from zapp_core.zonotope import Zonotope

_CELL = 0.1
"""Finer cells are merged up to this size, m."""

_ESCAPE = 0.3
"""A ray that starts in a wall, as a badly placed track's does, may leave it within this distance, m."""

_GAP = 0.5
"""A path stays this many cells short of a wall."""

_SIDESTEPS = (0.0, 0.25, -0.25, 0.5, -0.5, 0.8, -0.8, 1.1, -1.1, 1.35, -1.35)
_CATCHING_UP = 1.5
"""A deflected step turns by one of those angles, rad, and is at most this many times as long as it was."""


@dataclass(frozen=True, eq=False)
class Layer:
    """`blocked` (H, W) cells, laid out as in `OccupancyMap`. All beyond the edges is free."""

    blocked: Mask
    resolution: float
    origin: Pose

    @classmethod
    def of_map(cls, grid: OccupancyMap, settings: MapSettings) -> "Layer":
        blocked, merge = grid.blocked(settings), max(int(_CELL / grid.resolution + 1e-6), 1)
        blocked = np.pad(blocked, [(0, -size % merge) for size in blocked.shape], mode="edge")
        merged = np.logical_or.reduce([blocked[i::merge, j::merge] for i, j in np.ndindex(merge, merge)])
        return cls(merged, grid.resolution * merge, grid.origin)

    @classmethod
    def of_shapes(cls, shapes: Zonotope, center: ArrayLike, reach: float) -> "Layer":
        """A batch of zonotopes, as far as they lie in the square that extends `reach` from `center`."""
        low, cells = np.floor((np.asarray(center) - reach) / _CELL), math.ceil(2 * reach / _CELL) + 1
        image = Image.new("1", (cells, cells))
        pen, extents = ImageDraw.Draw(image), np.abs(shapes.generators).sum(-1)
        near = (np.abs(shapes.center - np.asarray(center)) - extents < reach).all(-1)
        if near.any():
            outlines = Zonotope(shapes.center[near], shapes.generators[near]).vertices()
            for outline in np.floor(outlines / _CELL - low).clip(-1e7, 1e7):
                pen.polygon(outline.ravel().tolist(), fill=1, outline=1)
        return cls(np.array(image), _CELL, (low[0] * _CELL, low[1] * _CELL, 0.0))

    def placed(self, frame: Pose) -> "Layer":
        """This layer, given in `frame`, expressed in that frame's parent."""
        return replace(self, origin=compose(frame, self.origin))


@dataclass(frozen=True, eq=False)
class Walls:
    """Layers in one frame. With `mirrored`, they are seen with y negated."""

    layers: tuple[Layer, ...] = ()
    mirrored: bool = False

    @classmethod
    def of_map(cls, grid: OccupancyMap | None) -> "Walls":
        """A recording's map, whose unknown cells are walls."""
        return cls(() if grid is None else (Layer.of_map(grid, MapSettings()),))

    def ranges(self, origins: Array, rays: Array, reach: float) -> Array:
        """(N, R) how far unit rays (N, R, 2) go from origins (N, 2) until they enter a wall, up to `reach`.

        From deep inside a wall, that wall's layer blocks nothing: the person is there, so the layer is wrong.
        """
        found = np.full(rays.shape[:2], float(reach))
        if self.mirrored:
            origins, rays = origins * (1, -1), rays * (1, -1)
        origins, rays = np.array(origins, dtype=float, order="C"), np.array(rays, dtype=float, order="C")
        for layer in self.layers:
            x, y, yaw = map(float, layer.origin)
            _cast(layer.blocked, float(layer.resolution), (x, y, yaw), origins, rays, found)
        return found

    def crossed(self, starts: Array, ends: Array) -> Mask:
        """(N) whether each straight line between two points (N, 2) enters a wall, or ends on one."""
        steps = ends - starts
        lengths = np.maximum(np.hypot(steps[:, 0], steps[:, 1]), 1e-9)
        rays = (steps / lengths[:, None])[:, None]
        return self.ranges(starts, rays, lengths.max(initial=0.0) + 1e-6)[:, 0] < lengths + 1e-9

    def deflect(self, paths: Array) -> Array:
        """Paths (..., K, 2) whose steps end as near to their aims as they can without entering a wall."""
        if not self.layers:
            return paths
        mirror = (1.0, -1.0 if self.mirrored else 1.0)
        moved = np.ascontiguousarray(paths * mirror).reshape(-1, *paths.shape[-2:])
        for layer in self.layers:
            x, y, yaw = map(float, layer.origin)
            _deflect(layer.blocked, float(layer.resolution), (x, y, yaw), moved)
        return moved.reshape(paths.shape) * mirror


NO_WALLS = Walls()


@kernel
def _march(blocked: Mask, x: float, y: float, dx: float, dy: float, reach: float, escape: float) -> float:
    """The distance, in cells, at which a ray enters a blocked one; -1 if it is still in its first wall."""
    column, row = math.floor(x), math.floor(y)
    per_column, per_row = 1 / max(abs(dx), 1e-12), 1 / max(abs(dy), 1e-12)
    next_column = (column + 1 - x if dx > 0 else x - column) * per_column
    next_row = (row + 1 - y if dy > 0 else y - row) * per_row
    distance, inside = 0.0, True
    while distance < reach:
        hit = 0 <= row < blocked.shape[0] and 0 <= column < blocked.shape[1] and blocked[row, column]
        if hit and not inside:
            return distance
        if hit and distance > escape:
            return -1.0
        inside = hit
        if next_column < next_row:
            distance, next_column, column = (
                next_column,
                next_column + per_column,
                column + (1 if dx > 0 else -1),
            )
        else:
            distance, next_row, row = next_row, next_row + per_row, row + (1 if dy > 0 else -1)
    return reach


@kernel
def _is_buried(blocked: Mask, x: float, y: float, escape: float) -> bool:
    """Whether a point is deep in a wall, or is no number."""
    if not abs(x) + abs(y) < 1e12:
        return True
    for dx, dy in ((1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)):
        if _march(blocked, x, y, dx, dy, escape + 1.5, escape) >= 0:
            return False
    return True


@kernel
def _deflect(blocked: Mask, resolution: float, origin: Pose, paths: Array) -> None:
    """`Walls.deflect` for one layer, in place. Places are complex numbers, in cells."""
    corner, escape = complex(origin[0], origin[1]), _ESCAPE / resolution
    cell = resolution * complex(math.cos(origin[2]), math.sin(origin[2]))
    for path in paths:
        here = aimed = (complex(path[0, 0], path[0, 1]) - corner) / cell
        if _is_buried(blocked, here.real, here.imag, escape):
            continue
        for knot in range(1, len(path)):
            aim = (complex(path[knot, 0], path[knot, 1]) - corner) / cell
            gap, stride, aimed = abs(aim - here), _CATCHING_UP * abs(aim - aimed), aim
            if not 1e-9 < gap < 1e6:
                continue
            straight, best = (aim - here) / gap, here
            free = _march(blocked, here.real, here.imag, straight.real, straight.imag, gap + _GAP, escape)
            if gap <= stride and free >= gap + _GAP:
                here = aim
                continue
            for angle in _SIDESTEPS:
                way, most = (
                    straight * complex(math.cos(angle), math.sin(angle)),
                    min(stride, gap * math.cos(angle)),
                )
                free = _march(blocked, here.real, here.imag, way.real, way.imag, most + _GAP, escape)
                reached = here + way * max(free - _GAP, 0.0)
                best = reached if abs(aim - reached) < abs(aim - best) else best
            here, place = best, corner + best * cell
            path[knot, 0], path[knot, 1] = place.real, place.imag


@kernel
def _cast(blocked: Mask, resolution: float, origin: Pose, points: Array, rays: Array, found: Array) -> None:
    """Lower `found` (N, R) to each ray's range in one layer."""
    cos, sin, escape = math.cos(origin[2]), math.sin(origin[2]), _ESCAPE / resolution
    for index in range(len(points)):
        east, north = (points[index, 0] - origin[0]) / resolution, (points[index, 1] - origin[1]) / resolution
        x, y = cos * east + sin * north, cos * north - sin * east
        if _is_buried(blocked, x, y, escape):
            continue
        for ray in range(rays.shape[1]):
            east, north = rays[index, ray, 0], rays[index, ray, 1]
            dx, dy = cos * east + sin * north, cos * north - sin * east
            distance = _march(blocked, x, y, dx, dy, found[index, ray] / resolution, escape)
            found[index, ray] = min(found[index, ray], max(distance, 0.0) * resolution)
