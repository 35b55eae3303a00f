"""Made-up maps, and the true distance to their cells."""

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import invert, place
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walls import Layer, Walls


def floor(*walls, unknown=(), extent=(-2, -4, 8, 4), resolution=0.05):
    """A free map with rectangles (left, bottom, right, top) of blocked and of unknown cells, in metres."""
    corner = np.tile(extent[:2], 2)
    values = np.zeros(np.rint((extent - corner)[:1:-1] / resolution).astype(int), np.int8)
    for value, rectangles in ((-1, unknown), (100, walls)):
        for rectangle in rectangles:
            left, bottom, right, top = np.rint((rectangle - corner) / resolution).astype(int)
            values[bottom:top, left:right] = value
    return OccupancyMap(values, resolution, (*extent[:2], 0.0))


def walls_of(grid):
    """Every blocked cell of a map as a wall, the unknown ones too."""
    return Walls(() if grid is None else (Layer.of_map(grid, MapSettings()),))


def door(width, x=3.0, y=1.5):
    """A wall across the default floor, with one opening."""
    return (x, -4, x + 0.1, y - width / 2), (x, y + width / 2, x + 0.1, 4)


def scribble(seed, resolution, origin, size=100):
    """Blocks, specks, and slanted walls one cell thick."""
    rng, values = np.random.default_rng(seed), np.zeros((size, size), np.int8)
    for row, column, height, width in rng.integers(0, (size, size, size // 6, size // 6), (4, 4)):
        values[row : row + height, column : column + width] = rng.choice([100, -1])
    for first, last in rng.integers(0, size, (3, 2, 2)):
        values[tuple(np.rint(np.linspace(first, last, np.abs(last - first).max() + 1)).astype(int).T)] = 100
    values[tuple(rng.integers(0, size, (2, 8)))] = 100
    return OccupancyMap(values, resolution, origin)


def save(grid, folder):
    """Write a map as map_server does. Returns the YAML file's path."""
    shades = np.select([grid.values < 0, grid.values > 50], [205, 0], 254).astype(np.uint8)
    Image.fromarray(shades[::-1]).save(folder / "floor.pgm")
    (folder / "floor.yaml").write_text(
        f"image: floor.pgm\nresolution: {grid.resolution}\norigin: {list(grid.origin)}\n"
    )
    return str(folder / "floor.yaml")


def distance_to_cells(grid, points):
    """From each point (N, 2) to the nearest square that is not free."""
    centers = np.argwhere(grid.values != 0)[:, ::-1] + 0.5
    cells = place(points, invert(grid.origin)) / grid.resolution
    nearest = centers[KDTree(centers).query(cells, k=6)[1]]
    beyond = np.maximum(np.abs(nearest - cells[:, None]) - 0.5, 0)
    return np.linalg.norm(beyond, axis=-1).min(axis=1) * grid.resolution
