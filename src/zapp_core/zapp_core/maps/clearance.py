"""How far each cell is from the nearest blocked one. It serves routes; safety rests on the zonotopes."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from zapp_core.arrays import Array, Indices, Mask, lean_kernel
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import Pose, invert, place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap, merged

FINEST = 0.025
"""Finer cells are merged up to this size, m."""

_TILE = 512
"""The transform needs many bytes a cell, so it runs on one tile at a time."""

_OPEN_RESOLUTION, _OPEN_CELLS = 0.05, 1.5e6


@dataclass(frozen=True, eq=False)
class ClearanceField:
    """`distances` (H, W), in metres and capped; laid out as in `OccupancyMap`; 0 in a blocked cell."""

    distances: Array
    resolution: float
    origin: Pose

    @classmethod
    def of_map(cls, grid: OccupancyMap, settings: MapSettings) -> "ClearanceField":
        """Beyond its edges a map is unknown."""
        blocked = grid.blocked(settings)
        merge = math.ceil(FINEST / grid.resolution - 1e-9)
        resolution = grid.resolution * merge
        distances = distances_from(merged(blocked, merge), resolution)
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
        return cls(
            np.full((rows, columns), greatest_clearance(resolution), np.float16),
            resolution,
            (low[0], low[1], 0.0),
        )

    @property
    def size(self) -> Array:
        """The lengths (2) along the columns and the rows, m."""
        return np.array(self.distances.shape[::-1]) * self.resolution

    def around(self, points: ArrayLike, margin: float) -> "ClearanceField":
        """A field that reaches `margin` metres beyond points (N, 2), where all beyond this one is free.

        It holds all of this field, with that margin too, unless the two are far apart.
        """
        cells = self.to_grid(points) / self.resolution
        reach = math.ceil(margin / self.resolution)
        low = np.floor(cells.min(0)).astype(int) - reach
        high = np.floor(cells.max(0)).astype(int) + 1 + reach
        size = np.array(self.distances.shape[::-1])
        if (high > -reach).all() and (low < size + reach).all():
            low = np.minimum(low, -reach)
            high = np.maximum(high, size + reach)
            distances = _padded(self.distances, -low[::-1], (high - size)[::-1], self.resolution)
        else:
            distances = np.full((high - low)[::-1], greatest_clearance(self.resolution), np.float16)
        x, y = place(low * self.resolution, self.origin).tolist()
        return ClearanceField(distances, self.resolution, (x, y, self.origin[2]))

    def to_grid(self, points: ArrayLike) -> Array:
        """Points (..., 2) in metres from the lower corner, along the columns and rows."""
        return place(points, invert(self.origin))

    def at(self, points: ArrayLike) -> Array:
        """The clearance at points (..., 2); NaN off the field."""
        return self.at_grid(self.to_grid(points))

    def at_grid(self, points: Array) -> Array:
        rows, columns = self.distances.shape
        cells = np.floor(points / self.resolution).astype(int)
        x = cells[..., 0]
        y = cells[..., 1]
        inside = (np.minimum(x, y) >= 0) & (x < columns) & (y < rows)
        return np.where(inside, self.distances[y * inside, x * inside].astype(float), np.nan)

    def cells_near(self, point: ArrayLike, radius: float) -> tuple[Array, Array]:
        """The centres (N, 2) and clearances (N) of the cells within `radius` of a point, nearest first."""
        middle = self.to_grid(point)
        steps = np.arange(-math.ceil(radius / self.resolution), radius / self.resolution + 1)
        cells = (
            np.floor(middle / self.resolution) + 0.5 + np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
        ) * self.resolution
        apart = np.hypot(*(cells - middle).T)
        cells = cells[np.argsort(apart)[: np.count_nonzero(apart <= radius)]]
        return place(cells, self.origin), self.at_grid(cells)

    def with_obstacles(self, obstacles: Zonotope) -> "ClearanceField":
        """This field with a batch of obstacles drawn in."""
        outlines = self.to_grid(obstacles.vertices()) / self.resolution
        size = np.array(self.distances.shape[::-1])
        halo = greatest_clearance(self.resolution) / self.resolution
        outlines = outlines[((outlines.max(1) > -halo) & (outlines.min(1) < size + halo)).all(1)]
        if not len(outlines):
            return self
        low = np.clip(outlines.min((0, 1)) - halo, 0, size - 1).astype(int)
        high = np.clip(outlines.max((0, 1)) + halo + 1, low + 1, size).astype(int)
        image = Image.new("1", tuple((high - low).tolist()))
        pen = ImageDraw.Draw(image)
        for outline in np.floor(outlines - low).clip(-1e7, 1e7):
            pen.polygon(outline.ravel().tolist(), fill=1, outline=1)
        distances = self.distances.copy()
        patch = np.s_[low[1] : high[1], low[0] : high[0]]
        distances[patch] = np.minimum(distances[patch], distances_from(np.asarray(image), self.resolution))
        return replace(self, distances=distances)


def greatest_clearance(resolution: float) -> float:
    """The value at which a field with cells of that size is capped, m."""
    return max(1.5, 15 * resolution)


def _padded(distances: Array, before: Indices, after: Indices, resolution: float) -> Array:
    """Distances with free rows and columns added. Only a strip along each old edge needs the transform."""
    cap = greatest_clearance(resolution)
    padded = np.pad(distances, np.column_stack([before, after]), constant_values=cap)
    halo = math.ceil(cap / resolution) + 1
    for lines, first, count in zip((padded, padded.T), before, distances.shape, strict=True):
        for edge in (first, first + count):
            strip = lines[max(edge - halo, 0) : edge + halo]
            np.minimum(strip, distances_from(strip == 0, resolution), out=strip)
    return padded


def distances_from(blocked: Mask, resolution: float) -> Array:
    """(H, W) each cell's capped distance from the nearest blocked one, m."""
    cap = greatest_clearance(resolution)
    halo = math.ceil(cap / resolution) + 1
    distances = np.full(blocked.shape, cap, np.float16)
    by_square = np.clip((np.sqrt(np.arange(halo**2 + 1)) - 0.5) * resolution, 0, cap).astype(np.float16)
    for row in range(0, blocked.shape[0], _TILE):
        for column in range(0, blocked.shape[1], _TILE):
            top, left = max(row - halo, 0), max(column - halo, 0)
            tile = blocked[top : row + _TILE + halo, left : column + _TILE + halo]
            if tile.any():
                squares = squared_distances(tile, halo)[row - top :, column - left :][:_TILE, :_TILE]
                distances[row : row + _TILE, column : column + _TILE] = by_square.take(squares)
    return distances


def squared_distances(blocked: Mask, reach: int) -> Indices:
    """(H, W) the square of each cell's distance from the nearest blocked one, in cells, up to `reach`."""
    gaps = np.multiply(~blocked, reach, dtype=np.int32, order="C")
    squares = np.empty_like(gaps)
    _transform(gaps, squares, reach)
    return squares


@lean_kernel
def _transform(gaps: Indices, squares: Indices, reach: int) -> None:
    """Lowers `gaps`, which are 0 or `reach`, to the distances along each row, and then fills in `squares`."""
    height, width = gaps.shape
    for row in range(height):
        for column in range(1, width):
            gaps[row, column] = min(gaps[row, column], gaps[row, column - 1] + 1)
        for column in range(width - 2, -1, -1):
            gaps[row, column] = min(gaps[row, column], gaps[row, column + 1] + 1)
        for column in range(width):
            gaps[row, column] *= gaps[row, column]
            squares[row, column] = gaps[row, column]
    for row in range(height):
        for other in range(max(row - reach, 0), min(row + reach + 1, height)):
            rise = (other - row) ** 2
            for column in range(width):
                squares[row, column] = min(squares[row, column], np.int32(gaps[other, column] + rise))
