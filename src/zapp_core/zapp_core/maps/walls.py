"""What people cannot walk through, for casting rays."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from zapp_core.arrays import Array, Mask, Places, kernel, lean_kernel
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import Pose, as_places, compose, length
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap, merged

_CELL = 0.1
"""Finer cells are merged up to this size, m."""

_ESCAPE = 0.3
"""A ray that starts in a wall, as a badly placed track's does, may leave it within this distance, m."""

_GAP = 0.5
"""A path stays this many cells short of a wall."""

_SIDESTEPS = (0.0, 0.25, -0.25, 0.5, -0.5, 0.8, -0.8, 1.1, -1.1, 1.35, -1.35)
_CATCHING_UP = 1.5
"""A deflected step turns by one of those angles, rad, and is at most this many times as long as it was."""

Grid = tuple[Mask, complex, complex, complex, float]
"""A layer as kernels take it: its cells, its corner, the unit steps along x and y in its axes, and its
resolution."""

_NO_GRIDS = ((np.zeros((0, 0), bool), 0j, 0j, 0j, 1.0),) * 3
"""As many as a robot has layers at most. Fewer are padded with these, so that kernels are compiled once."""


@dataclass(frozen=True, eq=False)
class Layer:
    """`blocked` (H, W) cells, laid out as in `OccupancyMap`. All beyond the edges is free."""

    blocked: Mask
    resolution: float
    origin: Pose

    @classmethod
    def of_map(cls, grid: OccupancyMap, settings: MapSettings) -> "Layer":
        merge = max(int(_CELL / grid.resolution + 1e-6), 1)
        return cls(merged(grid.blocked(settings), merge), grid.resolution * merge, grid.origin)

    @classmethod
    def of_shapes(cls, shapes: Zonotope, center: ArrayLike, reach: float) -> "Layer":
        """A batch of zonotopes, as far as they lie in the square that extends `reach` from `center`."""
        low = np.floor((np.asarray(center) - reach) / _CELL)
        cells = math.ceil(2 * reach / _CELL) + 1
        image = Image.new("L", (cells, cells))
        pen = ImageDraw.Draw(image)
        extents = np.einsum("...ij->...i", np.abs(shapes.generators))
        near = (np.abs(shapes.center - np.asarray(center)) - extents < reach).all(-1)
        outlines = np.floor(shapes.vertices()[near] / _CELL - low).clip(-1e7, 1e7)
        for outline in outlines.reshape(-1, 2 * outlines.shape[1]).tolist():
            pen.polygon(outline, fill=1)
        return cls(np.array(image).view(bool), _CELL, (low[0] * _CELL, low[1] * _CELL, 0.0))

    def placed(self, frame: Pose) -> "Layer":
        """This layer, given in `frame`, expressed in that frame's parent."""
        return Layer(self.blocked, self.resolution, compose(frame, self.origin))


@dataclass(frozen=True, eq=False)
class Walls:
    """Layers in one frame. With `mirrored`, they are seen with y negated."""

    layers: tuple[Layer, ...] = ()
    mirrored: bool = False

    @cached_property
    def grids(self) -> tuple[Grid, ...]:
        """The layers, for `range_along`."""
        grids = []
        mirror = -1.0 if self.mirrored else 1.0
        for layer in self.layers:
            x, y, yaw = layer.origin
            east = cmath.rect(1.0, -yaw)
            corner = complex(x, mirror * y)
            grids.append((layer.blocked, corner, east, mirror * 1j * east, float(layer.resolution)))
        return (*grids, *_NO_GRIDS[len(grids) :])

    def ranges(self, origins: Array, rays: Array, reach: float) -> Array:
        """(N, R) how far unit rays (N, R, 2) go from origins (N, 2) until they enter a wall, up to `reach`.

        From deep inside a wall, that wall's layer blocks nothing: the person is there, so the layer is wrong.
        """
        found = np.empty(rays.shape[:2])
        _cast(self.grids, as_places(origins), as_places(rays), float(reach), found)
        return found

    def crossed(self, starts: Array, ends: Array) -> Mask:
        """(...) whether each straight line between two points (..., 2) enters a wall, or ends on one."""
        steps = as_places(ends - starts)
        lengths = np.maximum(np.abs(steps), 1e-9)
        origins = np.full(steps.shape, as_places(starts)).ravel()
        found = np.empty((steps.size, 1))
        _cast(self.grids, origins, (steps / lengths).reshape(-1, 1), lengths.max(initial=0.0) + 1e-6, found)
        return found.reshape(steps.shape) < lengths + 1e-9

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


@lean_kernel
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


@lean_kernel
def _is_buried(blocked: Mask, x: float, y: float, escape: float) -> bool:
    """Whether a point is deep in a wall, or is no number."""
    if not abs(x) + abs(y) < 1e12:
        return True
    if not (0 <= x < blocked.shape[1] and 0 <= y < blocked.shape[0] and blocked[int(y), int(x)]):
        return False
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
            gap, stride, aimed = length(aim - here), _CATCHING_UP * length(aim - aimed), aim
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
                best = reached if length(aim - reached) < length(aim - best) else best
            here, place = best, corner + best * cell
            path[knot, 0], path[knot, 1] = place.real, place.imag


@lean_kernel
def range_along(grids: tuple[Grid, ...], start: complex, ray: complex, reach: float) -> float:
    """`Walls.ranges` of one unit ray, for kernels."""
    for blocked, corner, east, north, resolution in grids:
        offset = (start - corner) * (1 / resolution)
        cell = offset.real * east + offset.imag * north
        way = ray.real * east + ray.imag * north
        escape = _ESCAPE / resolution
        if blocked.size and not _is_buried(blocked, cell.real, cell.imag, escape):
            cells = _march(blocked, cell.real, cell.imag, way.real, way.imag, reach / resolution, escape)
            reach = min(reach, max(cells, 0.0) * resolution)
    return reach


@lean_kernel
def _cast(grids: tuple[Grid, ...], origins: Places, rays: Places, reach: float, found: Array) -> None:
    """Fills `found` (N, R) with each ray's range."""
    for index in range(len(origins)):
        for ray in range(rays.shape[1]):
            found[index, ray] = range_along(grids, origins[index], rays[index, ray], reach)
