"""How far each cell is from the nearest blocked one. It serves routes; safety rests on the zonotopes."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw
from scipy.ndimage import distance_transform_edt

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.geometry import Pose, invert, place
from zapp_core.maps.grid import OccupancyMap
from zapp_core.settings import MapSettings
from zapp_core.zonotope import Zonotope

_FINEST = 0.025
_TILE = 512
"""The transform needs about 50 bytes a cell, so it runs on one tile at a time."""

_OPEN_RESOLUTION, _OPEN_CELLS = 0.05, 1.5e6


@dataclass(frozen=True, eq=False)
class ClearanceField:
    """`distances` (H, W), in metres, capped, and as float16 to keep a large map small; laid out as in
    `OccupancyMap`; 0 in a blocked cell.
    """

    distances: Array
    resolution: float
    origin: Pose

    @classmethod
    def of_map(cls, grid: OccupancyMap, settings: MapSettings) -> "ClearanceField":
        """Beyond its edges a map is unknown."""
        blocked, merge = grid.blocked(settings), math.ceil(_FINEST / grid.resolution - 1e-9)
        if merge > 1:
            blocked = np.pad(blocked, [(0, -size % merge) for size in blocked.shape], mode="edge")
            blocked = blocked.reshape(len(blocked) // merge, merge, -1, merge).max(axis=(1, 3))
        resolution = grid.resolution * merge
        distances = _distances(blocked, resolution)
        if not settings.unknown_is_free:
            for lines in (distances, distances.T):
                index = np.arange(len(lines))[:, None]
                np.minimum(lines, (np.minimum(index, index[::-1]) + 0.5) * resolution, out=lines)
        return cls(distances, resolution, grid.origin)

    @classmethod
    def open(cls, low: Array, high: Array) -> "ClearanceField":
        """Free space between two corners."""
        resolution = max(
            _OPEN_RESOLUTION, math.sqrt(np.prod(high - low) / _OPEN_CELLS), (high - low).max() / 2e4
        )
        columns, rows = np.ceil((high - low) / resolution).astype(int)
        return cls(np.full((rows, columns), _cap(resolution), np.float16), resolution, (low[0], low[1], 0.0))

    @property
    def size(self) -> Array:
        """The lengths (2) along the columns and the rows, m."""
        return np.array(self.distances.shape[::-1]) * self.resolution

    def around(self, points: ArrayLike, margin: float) -> "ClearanceField":
        """A field that reaches `margin` metres beyond points (N, 2), where all beyond this one is free.

        It holds all of this field, with that margin too, unless the two are far apart.
        """
        cells, reach = self.to_grid(points) / self.resolution, math.ceil(margin / self.resolution)
        low, high = np.floor(cells.min(0)).astype(int) - reach, np.floor(cells.max(0)).astype(int) + 1 + reach
        size = np.array(self.distances.shape[::-1])
        if (high > -reach).all() and (low < size + reach).all():
            low, high = np.minimum(low, -reach), np.maximum(high, size + reach)
            distances = _padded(self.distances, -low[::-1], (high - size)[::-1], self.resolution)
        else:
            distances = np.full((high - low)[::-1], _cap(self.resolution), np.float16)
        x, y = place(low * self.resolution, self.origin).tolist()
        return ClearanceField(distances, self.resolution, (x, y, self.origin[2]))

    def window(self, points: ArrayLike, margin: float, outside: float) -> "ClearanceField":
        """The part within `margin` metres of the box round points (N, 2), with `outside` off the field."""
        cells, reach = self.to_grid(points) / self.resolution, math.ceil(margin / self.resolution)
        low, high = np.floor(cells.min(0)).astype(int) - reach, np.floor(cells.max(0)).astype(int) + 1 + reach
        distances = np.full((high - low)[::-1], min(outside, _cap(self.resolution)), np.float16)
        (left, bottom), (right, top) = (np.clip(end, 0, self.distances.shape[::-1]) for end in (low, high))
        if right > left and top > bottom:
            part = np.s_[bottom - low[1] : top - low[1], left - low[0] : right - low[0]]
            distances[part] = self.distances[bottom:top, left:right]
        x, y = place(low * self.resolution, self.origin).tolist()
        return ClearanceField(distances, self.resolution, (x, y, self.origin[2]))

    def holds(self, obstacles: Zonotope, margin: float) -> bool:
        """Whether a batch of obstacles lies on the field, at least `margin` metres from its edges."""
        local = obstacles.placed(invert(self.origin))
        extents = np.abs(local.generators).sum(-1) + margin
        return bool(((local.center > extents) & (local.center + extents < self.size)).all())

    def to_grid(self, points: ArrayLike) -> Array:
        """Points (..., 2) in metres from the lower corner, along the columns and rows."""
        return place(points, invert(self.origin))

    def at(self, points: ArrayLike) -> Array:
        """The clearance at points (..., 2); NaN off the field."""
        return self.at_grid(self.to_grid(points))

    def at_grid(self, points: Array) -> Array:
        cells, size = np.floor(points / self.resolution).astype(int), np.array(self.distances.shape[::-1])
        inside = np.clip(cells, 0, size - 1)
        return np.where(
            (cells == inside).all(-1), self.distances[inside[..., 1], inside[..., 0]].astype(float), np.nan
        )

    def cells_near(self, point: ArrayLike, radius: float) -> tuple[Array, Array]:
        """The centres (N, 2) and clearances (N) of the cells within `radius` of a point, nearest first."""
        middle, steps = (
            self.to_grid(point),
            np.arange(-math.ceil(radius / self.resolution), radius / self.resolution + 1),
        )
        cells = (
            np.floor(middle / self.resolution) + 0.5 + np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
        ) * self.resolution
        apart = np.hypot(*(cells - middle).T)
        cells = cells[np.argsort(apart)[: np.count_nonzero(apart <= radius)]]
        return place(cells, self.origin), self.at_grid(cells)

    def with_obstacles(self, obstacles: Zonotope) -> "ClearanceField":
        """This field with a batch of obstacles drawn in."""
        outlines = self.to_grid(obstacles.vertices()) / self.resolution
        size, halo = np.array(self.distances.shape[::-1]), _cap(self.resolution) / self.resolution
        outlines = outlines[((outlines.max(1) > -halo) & (outlines.min(1) < size + halo)).all(1)]
        if not len(outlines):
            return self
        low = np.clip(outlines.min((0, 1)) - halo, 0, size - 1).astype(int)
        high = np.clip(outlines.max((0, 1)) + halo + 1, low + 1, size).astype(int)
        image = Image.new("1", tuple((high - low).tolist()))
        pen = ImageDraw.Draw(image)
        for outline in np.floor(outlines - low).clip(-1e7, 1e7):
            pen.polygon(outline.ravel().tolist(), fill=1, outline=1)
        distances, patch = self.distances.copy(), np.s_[low[1] : high[1], low[0] : high[0]]
        distances[patch] = np.minimum(distances[patch], _distances(np.asarray(image), self.resolution))
        return replace(self, distances=distances)


def _cap(resolution: float) -> float:
    return max(1.5, 15 * resolution)


def _padded(distances: Array, before: Indices, after: Indices, resolution: float) -> Array:
    """Distances with free rows and columns added. Only a strip along each old edge needs the transform."""
    cap = _cap(resolution)
    padded = np.pad(distances, np.column_stack([before, after]), constant_values=cap)
    halo = math.ceil(cap / resolution) + 1
    for lines, first, count in zip((padded, padded.T), before, distances.shape, strict=True):
        for edge in (first, first + count):
            strip = lines[max(edge - halo, 0) : edge + halo]
            np.minimum(strip, _distances(strip == 0, resolution), out=strip)
    return padded


def _distances(blocked: Mask, resolution: float) -> Array:
    cap = _cap(resolution)
    halo, distances = math.ceil(cap / resolution) + 1, np.full(blocked.shape, cap, np.float16)
    for row in range(0, blocked.shape[0], _TILE):
        for column in range(0, blocked.shape[1], _TILE):
            top, left = max(row - halo, 0), max(column - halo, 0)
            tile = blocked[top : row + _TILE + halo, left : column + _TILE + halo]
            if tile.any():
                cells = distance_transform_edt(~tile)[row - top :, column - left :][:_TILE, :_TILE]
                distances[row : row + _TILE, column : column + _TILE] = np.clip(
                    (cells - 0.5) * resolution, 0, cap
                )
    return distances
