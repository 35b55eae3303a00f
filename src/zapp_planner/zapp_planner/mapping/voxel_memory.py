"""The obstacles and drops that depth sensors have seen, kept until they are seen to be gone."""

import math
import pickle

import numpy as np

from zapp_core.arrays import Array, Mask, inline_kernel, lean_kernel
from zapp_core.depth.directions import COLUMNS, column_of, row_of
from zapp_core.depth.sensors import DepthSensor
from zapp_core.depth.sighting import CELL, CELL_X, CELL_Y, DROP, HIGH, HITS, LAYER, LOW, LOWEST, Sighting
from zapp_core.geometry.plane import as_places
from zapp_core.lidar.point_search import cell_keys, first_of_each
from zapp_planner.mapping.point_boxes import PointCloud

FIRST, LAST, DISTANCE, MISSED = range(HITS + 1, HITS + 5)
"""Further columns: when a voxel was first and last hit, from how far, and for how long it was blank."""

_CONFIRMING_HITS = 3
"""Fewer points may be flying pixels."""

_RAY_WIDTH = 0.01
"""A ray that passes this near the points of a voxel would have hit them, m."""

_DEPTH_ERROR = (0.04, 0.02)
"""A ray has passed a voxel if it ends this much further off, m, plus this share of the distance."""

_LONGEST_DROPOUT = 1.0
"""A surface in plain view gives no return for at most this long, s."""

_MOST_VOXELS = 60_000

_BLOCKED, _UNSEEN, _BLANK, _PASSED = range(4)


class VoxelMemory:
    """A voxel is gone when rays pass through its points, and none stops at them or before them.

    Where nothing lies behind it, its rays give no return. That counts only where the sensor is known to look,
    from no further than the voxel was seen, and beyond `min_range`, m, within which a camera is blind. Floor
    that is seen in the place of something flat counts alike, and in the place of a drop it counts at once.
    """

    def __init__(self, min_range: float) -> None:
        self._min_range = float(min_range)
        self.voxels: Array = np.zeros((0, MISSED + 1))
        self._obstacles: PointCloud | None = None

    @property
    def places(self) -> Array:
        """(V, 2) the middle of each voxel's points, in the odometry frame."""
        return _places(self.voxels)

    @property
    def obstacles(self) -> PointCloud:
        """A point in each cell that holds a confirmed voxel, within `CELL` / 2 of all that was seen there."""
        if self._obstacles is None:
            solid = self.voxels[self.voxels[:, HITS] >= _CONFIRMING_HITS]
            # Voxels above one another share a point only where they agree to within half a cell.
            solid = solid[first_of_each(cell_keys(as_places(_places(solid)), CELL / 2))]
            self._obstacles = PointCloud(_places(solid), solid[:, LAST] - solid[:, FIRST])
        return self._obstacles

    def add(self, sensor: DepthSensor, sighting: Sighting) -> None:
        new = np.zeros((len(sighting.voxels), MISSED + 1))
        new[:, : HITS + 1] = sighting.voxels
        new[:, FIRST : LAST + 1] = sighting.stamp
        new[:, DISTANCE] = np.hypot(*(_places(new) - sighting.origin[:2]).T)
        stays = np.ones(len(self.voxels), bool)
        _revise(self.voxels, new, sighting, sensor.looks, sensor.period, self._min_range, stays)
        voxels = np.concatenate([self.voxels[stays], new])
        if len(voxels) > _MOST_VOXELS:
            distances = np.hypot(*(_places(voxels) - sighting.origin[:2]).T)
            voxels = voxels[np.sort(distances.argpartition(_MOST_VOXELS)[:_MOST_VOXELS])]
        self._replace(voxels)

    def discard(self, gone: Mask) -> None:
        if gone.any():
            self._replace(self.voxels[~gone])

    def dump(self, center: tuple[float, float], reach: float) -> bytes:
        """What is remembered within `reach` metres of `center`, for `load` in a restarted process."""
        return pickle.dumps(self.voxels[np.hypot(*(self.places - center).T) < reach])

    def load(self, dumped: bytes) -> None:
        self._replace(pickle.loads(dumped))

    def _replace(self, voxels: Array) -> None:
        self.voxels = voxels
        self._obstacles = None


def _places(voxels: Array) -> Array:
    return (voxels[:, LOW : LOW + 2] + voxels[:, HIGH : HIGH + 2]) / 2


@inline_kernel
def _rays_toward(voxel: Array, sighting: Sighting, looks: Mask) -> tuple[int, float]:
    """What became of the rays toward a voxel's points, and their level distance from the sensor."""
    from_x, from_y, from_z = sighting.origin
    cos, sin = sighting.heading
    dx = (voxel[LOW] + voxel[HIGH]) / 2 - from_x
    dy = (voxel[LOW + 1] + voxel[HIGH + 1]) / 2 - from_y
    radius = math.hypot(voxel[HIGH] - voxel[LOW], voxel[HIGH + 1] - voxel[LOW + 1]) / 2 + _RAY_WIDTH
    low = voxel[LOW + 2] - _RAY_WIDTH - from_z
    high = voxel[HIGH + 2] + _RAY_WIDTH - from_z
    level = math.hypot(dx, dy)
    ahead = cos * dx + sin * dy
    left = cos * dy - sin * dx
    if level <= radius:
        return _UNSEEN, level
    spread = radius / level
    first = column_of(ahead + spread * left, left - spread * ahead)
    width = (column_of(ahead - spread * left, left + spread * ahead) - first) % COLUMNS
    beyond = math.hypot(level + radius, max(-low, high)) * (1 + _DEPTH_ERROR[1]) + _DEPTH_ERROR[0]
    outcome = _UNSEEN
    for step in range(width + 1):
        column = (first + step) % COLUMNS
        for row in range(row_of(level, low), row_of(level, high) + 1):
            squared = sighting.depths[column, row]
            if squared <= beyond * beyond:
                return _BLOCKED, level
            outcome = max(
                outcome, _PASSED if squared < math.inf else _BLANK if looks[column, row] else _UNSEEN
            )
    return outcome, level


@lean_kernel
def _revise(
    old: Array, new: Array, sighting: Sighting, looks: Mask, period: float, min_range: float, stays: Mask
) -> None:
    """Hand the history of `old` voxels that were hit again on to the `new`, and mark which others stay."""
    side = len(sighting.floor)
    for index in range(len(old)):
        voxel = old[index]
        x = int(voxel[CELL_X]) - sighting.corner[0]
        y = int(voxel[CELL_Y]) - sighting.corner[1]
        if not (0 <= x < side and 0 <= y < side):
            continue
        layer = int(voxel[LAYER])
        row = sighting.rows[x, y, layer]
        if row >= 0:
            new[row, HITS] += voxel[HITS]
            new[row, FIRST], new[row, DISTANCE] = voxel[FIRST], max(new[row, DISTANCE], voxel[DISTANCE])
            stays[index] = False
        elif layer == DROP:
            stays[index] = sighting.floor[x, y] == 0
        else:
            outcome, distance = _rays_toward(voxel, sighting, looks)
            is_floor = layer == LOWEST and sighting.floor[x, y] > 0
            if (is_floor or outcome == _BLANK) and min_range <= distance <= voxel[DISTANCE] + CELL:
                voxel[MISSED] += period
            stays[index] = outcome != _PASSED and voxel[MISSED] <= _LONGEST_DROPOUT
