"""One cloud, reduced in one pass to what it shows: obstacles, drops, floor, and how far each ray went."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, inline_kernel, lean_kernel
from zapp_core.config.settings import Settings
from zapp_core.depth.directions import COLUMNS, ROWS, column_of, row_of
from zapp_core.depth.floor_tilt import floor_tilt
from zapp_core.geometry.plane import Pose, compose, invert
from zapp_core.robots import robot_model
from zapp_core.types.cloud import Cloud

CELL, _LAYER_HEIGHT = 0.05, 0.1
"""The width and the height of a voxel, m."""

CELL_X, CELL_Y, LAYER, LOW, HIGH, HITS = 0, 1, 2, 3, 6, 9
"""The columns of a table of voxels. Three from `LOW` and three from `HIGH` bound the points in one."""

DROP, LOWEST = 0, 1
"""The layers of a place where the floor is missing, and of what lies just above the floor."""

_FLOOR_ERROR = (0.03, 0.01)
"""A point is on the floor within this height, m, plus this share of its distance."""

_LEAST_DROP = 0.03
"""A drop lies this much lower than the floor can appear, m."""

_ANKLE = 0.12
"""What is lower hides no leg, and is left out of `nearest`, m."""

_NEAREST, _FURTHEST = 0.02, 1e4
"""Drivers put a pixel without a return at the sensor, or absurdly far off, m."""

_BODY_NOISE = 0.02
"""A point this near the footprint is on the robot itself, m."""

_NOISE_SHARE = 0.25
"""Points just above or below the floor are its noise while under this share of their cell's floor."""


class Sighting(NamedTuple):
    """The grids cover the cells within `cloud.range` of the sensor, from the cell `corner` on.

    Attributes:
        heading: the cosine and sine of the robot's yaw, from which columns count.
        depths: (COLUMNS, ROWS) the square of the nearest return's distance in each direction, or infinity.
        nearest: (COLUMNS) the level distance to the nearest thing that a planar lidar might see, or infinity.
        floor: (S, S) how many points lie on the floor in each cell.
        rows: (S, S, layers) each voxel's row in `voxels`, or -1.
        voxels: (V, HITS + 1) those that hold an obstacle or a drop.
    """

    stamp: float
    origin: tuple[float, float, float]
    heading: tuple[float, float]
    corner: tuple[int, int]
    depths: Array
    nearest: Array
    floor: Indices
    rows: Indices
    voxels: Array


class _Bounds(NamedTuple):
    """What makes a point an obstacle. The footprint's `center` is measured from the sensor."""

    tilt: tuple[float, float]
    height: float
    range: float
    finds_drops: bool
    center: tuple[float, float]
    half_size: tuple[float, float]
    radius: float


def sighting_of(cloud: Cloud, pose: Pose, settings: Settings) -> Sighting:
    """What a cloud shows, if the robot was at `pose`."""
    model = robot_model(settings.robot)
    reach = float(settings.cloud.range)
    height = settings.robot.height
    side = 2 * math.ceil(reach / CELL) + 3
    layers = LOWEST + int(height / _LAYER_HEIGHT) + 1
    x, y, _ = cloud.origin
    sighting = Sighting(
        cloud.stamp,
        cloud.origin,
        (math.cos(pose[2]), math.sin(pose[2])),
        (math.floor(x / CELL) - side // 2, math.floor(y / CELL) - side // 2),
        np.full((COLUMNS, ROWS), np.inf, np.float32),
        np.full(COLUMNS, np.inf),
        np.zeros((side, side), np.int32),
        np.full((side, side, layers), -1, np.int32),
        np.empty((min(len(cloud.points), side * side * layers), HITS + 1)),
    )
    mount = compose(invert(pose), (x, y, 0.0))
    bounds = _Bounds(
        floor_tilt(cloud.points, cloud.origin),
        float(height),
        reach,
        settings.cloud.drops and cloud.origin[2] > 0,
        (model.center[0] - mount[0], model.center[1] - mount[1]),
        (float(model.half_size[0]), float(model.half_size[1])),
        model.radius + _BODY_NOISE,
    )
    count = _sort_points(cloud.points, bounds, sighting)
    return sighting._replace(voxels=sighting.voxels[: _drop_floor_noise(sighting, count)])


@inline_kernel
def _is_on_robot(bounds: _Bounds, ahead: float, left: float) -> bool:
    along = max(abs(ahead - bounds.center[0]) - bounds.half_size[0], 0.0)
    across = max(abs(left - bounds.center[1]) - bounds.half_size[1], 0.0)
    return along * along + across * across < bounds.radius**2


@inline_kernel
def _add_point(sighting: Sighting, count: int, point: tuple[float, float, float], layer: int) -> int:
    """Add a point to its voxel. Returns the new number of voxels."""
    x = math.floor(point[0] / CELL)
    y = math.floor(point[1] / CELL)
    voxels = sighting.voxels
    row = sighting.rows[x - sighting.corner[0], y - sighting.corner[1], layer]
    if row < 0:
        sighting.rows[x - sighting.corner[0], y - sighting.corner[1], layer] = count
        voxels[count, CELL_X] = x
        voxels[count, CELL_Y] = y
        voxels[count, LAYER] = layer
        voxels[count, HITS] = 1
        for axis in range(3):
            voxels[count, LOW + axis] = voxels[count, HIGH + axis] = point[axis]
        return count + 1
    voxels[row, HITS] += 1
    for axis in range(3):
        voxels[row, LOW + axis] = min(voxels[row, LOW + axis], point[axis])
        voxels[row, HIGH + axis] = max(voxels[row, HIGH + axis], point[axis])
    return count


@lean_kernel
def _sort_points(points: Array, bounds: _Bounds, sighting: Sighting) -> int:
    """Fill in a sighting, and count its voxels. A drop is where its ray passes the floor's level."""
    from_x, from_y, from_z = sighting.origin
    cos, sin = sighting.heading
    count = 0
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        dx, dy, dz = x - from_x, y - from_y, z - from_z
        squared = dx * dx + dy * dy + dz * dz
        if not _NEAREST**2 < squared < _FURTHEST**2:
            continue
        level = math.sqrt(dx * dx + dy * dy)
        ahead = cos * dx + sin * dy
        left = cos * dy - sin * dx
        column, row = column_of(ahead, left), row_of(level, dz)
        sighting.depths[column, row] = min(sighting.depths[column, row], np.float32(squared))
        height = z - bounds.tilt[0] * dx - bounds.tilt[1] * dy
        error = _FLOOR_ERROR[0] + _FLOOR_ERROR[1] * level
        if height < -error - _LEAST_DROP:
            share = from_z / (from_z - height)
            if bounds.finds_drops and share * level < bounds.range:
                count = _add_point(sighting, count, (from_x + share * dx, from_y + share * dy, 0.0), DROP)
        elif height <= error:
            if level < bounds.range:
                cell = math.floor(x / CELL) - sighting.corner[0], math.floor(y / CELL) - sighting.corner[1]
                sighting.floor[cell] += 1
        elif not _is_on_robot(bounds, ahead, left):
            if _ANKLE + error < height <= max(bounds.height, from_z):
                sighting.nearest[column] = min(sighting.nearest[column], level)
            if height <= bounds.height and level < bounds.range:
                count = _add_point(sighting, count, (x, y, z), LOWEST + int(height / _LAYER_HEIGHT))
    return count


@lean_kernel
def _drop_floor_noise(sighting: Sighting, count: int) -> int:
    """Move the voxels that are more than the floor's noise to the front. Returns their number."""
    voxels = sighting.voxels
    kept = 0
    for row in range(count):
        x = int(voxels[row, CELL_X]) - sighting.corner[0]
        y = int(voxels[row, CELL_Y]) - sighting.corner[1]
        layer = int(voxels[row, LAYER])
        if layer <= LOWEST and voxels[row, HITS] < _NOISE_SHARE * sighting.floor[x, y]:
            sighting.rows[x, y, layer] = -1
            continue
        sighting.rows[x, y, layer] = kept
        for column in range(voxels.shape[1]):
            voxels[kept, column] = voxels[row, column]
        kept += 1
    return kept
