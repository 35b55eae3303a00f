"""The map of a recording's site: a file that recordings share, or a grid with obstacles drawn in."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, compose, invert
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import MAX_CELLS, OccupancyMap
from zapp_core.maps.map_file import read_map
from zapp_core.runtime.textfile import beside, read_yaml

FOLDER_MAP = "map.yaml"

_CELL, _MARGIN = 0.1, 10.0
"""A map that is made for obstacles has cells of this size, and extends this far past the people, m."""

_FARTHEST = 1e7
"""Pillow draws with 32-bit integers, so corners are kept within this many cells."""


def map_in_folder(recording: Path) -> Path | None:
    """The `map.yaml` in the folder that holds a recording, if there is one."""
    path = recording.parent / FOLDER_MAP
    return path if path.is_symlink() or path.exists() else None


def read_shared_map(path: Path) -> OccupancyMap:
    """A map_server YAML file's map, which is the same object until the file or its image changes.

    Raises:
        InputError: naming the file, the key and the cause.
    """
    image = read_yaml(path).get("image")
    try:
        files = path, Path(beside(path, str(image).replace("\\", "/")))
        version = tuple((each.st_ino, each.st_mtime_ns, each.st_size) for each in map(Path.stat, files))
    except (OSError, ValueError):
        return read_map(path)  # which names the cause
    return _read(path.parent.resolve() / path.name, version)


@lru_cache(maxsize=32)
def _read(path: Path, version: object) -> OccupancyMap:
    """`version` only keys the cache."""
    return read_map(path)


@lru_cache(maxsize=32)
def placed_map(grid: OccupancyMap, frame: Pose | None) -> OccupancyMap:
    """A map that is given in `frame`, expressed in that frame's parent."""
    return replace(grid, origin=compose(frame, grid.origin)) if frame and any(frame) else grid


def open_floor(positions: Array) -> OccupancyMap:
    """A free map round positions (n, 2). Its cells are coarser where the usual ones would be too many."""
    low = positions.min(axis=0) - _MARGIN
    size = np.ptp(positions, axis=0) + 2 * _MARGIN
    resolution = _CELL * math.ceil(size.max() / _CELL / (math.isqrt(MAX_CELLS) - 1))
    columns, rows = np.ceil(size / resolution).astype(int)
    x, y = np.floor(low / resolution) * resolution
    return OccupancyMap(np.zeros((rows, columns), np.int8), resolution, (x, y, 0.0))


def with_obstacles(grid: OccupancyMap, obstacles: Zonotope) -> OccupancyMap:
    """The map, with the cells occupied that a batch of zonotopes covers."""
    image = Image.new("1", (grid.values.shape[1], grid.values.shape[0]))
    pen = ImageDraw.Draw(image)
    outlines = obstacles.placed(invert(grid.origin)).vertices()
    for outline in np.floor(outlines / grid.resolution).clip(-_FARTHEST, _FARTHEST):
        pen.polygon(outline.ravel().tolist(), fill=1, outline=1)
    return replace(grid, values=np.where(np.array(image), np.int8(100), grid.values))
