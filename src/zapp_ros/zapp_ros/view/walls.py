"""The static world as markers."""

import numpy as np
from numpy.typing import ArrayLike
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from zapp_core import style
from zapp_core.arrays import Indices, Mask
from zapp_core.geometry.plane import invert, place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_ros.view import shapes
from zapp_ros.view.meshes import solids

REACH = 26.0
"""A map's walls are raised to this far from the robot, m."""

_PROFILE = ((0.0, 1.0), (0.6, 1.0))
"""Walls are cut off at this height, m, so that they hide little."""

_CELL, _MOST_RECTANGLES, _MOST_SHAPES = 0.05, 500, 250


def obstacles(name: str, batch: Zonotope, here: ArrayLike, colour: str, header: Header) -> Marker:
    """Those of a batch of zonotopes that are nearest to a place, as solids."""
    gaps = np.abs(batch.center - np.asarray(here, dtype=float)) - np.abs(batch.generators).sum(axis=-1)
    outlines = batch[np.argsort(gaps.max(axis=-1))[:_MOST_SHAPES]].vertices()
    return shapes.surface(name, solids(outlines, _PROFILE, style.rgb(colour)), header)


def nearby(batch: Zonotope, header: Header) -> Marker:
    """What the planner avoids, of the obstacles, the map and the lidar's returns."""
    return shapes.lines("nearby", shapes.closed(batch[:_MOST_SHAPES].vertices()), style.ALARM, 0.03, header)


def map_walls(grid: OccupancyMap, threshold: int, here: ArrayLike, header: Header) -> Marker:
    """Solids on the occupied cells that are nearest to a place in the map's frame, which `header` names."""
    block = max(round(_CELL / grid.resolution), 1)
    side = block * grid.resolution
    own = place(np.asarray(here, dtype=float), invert(grid.origin))
    low, high = np.clip((own + np.outer((-REACH, REACH), (1, 1))) // side, 0, max(grid.values.shape)).astype(
        int
    )
    occupied = grid.values[block * low[1] : block * high[1], block * low[0] : block * high[0]] >= threshold
    if not occupied.any():
        return shapes.erased("map_walls", header)
    for axis in (0, 1):
        occupied = np.logical_or.reduceat(occupied, np.arange(0, occupied.shape[axis], block), axis)
    first, last = (side * (corners + low) for corners in rectangles(occupied))
    nearest = np.argsort(np.maximum(first - own, own - last).max(axis=1))[:_MOST_RECTANGLES]
    outlines = (first + last)[nearest, None] / 2 + (last - first)[nearest, None] / 2 * style.SQUARE
    marker = shapes.surface(
        "map_walls", solids(place(outlines, grid.origin), _PROFILE, style.rgb(style.WALL)), header
    )
    marker.frame_locked = True
    return marker


def rectangles(cells: Mask) -> tuple[Indices, Indices]:
    """The lower and upper corners (N, 2), as (column, row), of rectangles that tile the set cells."""
    rows, edges = np.nonzero(np.diff(np.pad(cells, ((0, 0), (1, 1))), axis=1))
    runs = np.column_stack([edges[::2], edges[1::2], rows[::2]])
    runs = runs[np.lexsort(runs.T[::-1])]
    begins = np.append(True, (np.diff(runs, axis=0) != (0, 0, 1)).any(axis=1))
    return runs[begins][:, ::2], runs[np.roll(begins, -1)][:, 1:] + (0, 1)
