"""Where the robot must not go, and where it must be slow. A zone binds nobody else, and hides nobody."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter

from zapp_core.arrays import Array, Indices, lean_kernel
from zapp_core.config.settings import MapSettings, Settings
from zapp_core.geometry.plane import Pose, compose, invert, place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.clearance import greatest_clearance
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.masks import FORBIDDEN, SpeedScale
from zapp_core.maps.smoothing import arc_lengths, resample
from zapp_core.robots import robot_model
from zapp_core.style import SQUARE, circle, map_corners
from zapp_planner.mapping.static_map import StaticMap

_AS_MASK = MapSettings(unknown_is_free=True, occupied_threshold=FORBIDDEN)

_SHUNNED_PRICE = 4.0
"""A metre costs so many more where a keep-out mask is just short of forbidding it."""

_GENTLE_SHARE = 0.5
"""The robot slows for a zone at this share of its limit on braking."""

_SPACING = 0.05
"""Ways are searched for slow zones in steps of this length, m."""

_LEEWAY = 0.2
"""A route that goes round a zone leaves this much room to stray in, m."""

_RIM = np.vstack([(0.0, 0.0), circle(16)])


@dataclass(frozen=True)
class _Mask:
    """A mask whose frame is at `frame`, and what each of its values adds to the price of a metre (102)."""

    grid: OccupancyMap
    frame: Pose
    surcharges: Array

    @property
    def origin(self) -> Pose:
        return compose(self.frame, self.grid.origin)

    def values(self, points: Array) -> Indices:
        """At points (..., 2); 0 beyond the mask."""
        cells = np.floor(place(points, invert(self.origin)) / self.grid.resolution)
        inside = ((cells >= 0) & (cells < self.grid.values.shape[::-1])).all(axis=-1)
        columns, rows = np.moveaxis(np.where(inside[..., None], cells, 0).astype(int), -1, 0)
        return self.grid.values[rows, columns] * inside


class Zones:
    """Places are in the odometry frame.

    Attributes:
        version: changes with the masks, but not with their frames.
        is_inside: the robot is in a keep-out zone, which then does not bind it, so that it can leave.
    """

    def __init__(self, settings: Settings, passage: float) -> None:
        self._settings = settings
        self._model = robot_model(settings.robot)
        self._passage = passage
        self._reach = self._model.outer_radius + _SPACING
        self._keep_out: _Mask | None = None
        self._speed: _Mask | None = None
        self._forbidden: StaticMap | None = None
        self._limits = SpeedScale().limits(settings.robot.max_speed)
        self.version = 0
        self.is_inside = False

    def __bool__(self) -> bool:
        return bool(self._keep_out or self._speed)

    def set_keep_out(self, grid: OccupancyMap | None, frame: Pose) -> None:
        """Use a mask whose frame is at `frame`; None removes it."""
        if grid is not (self._keep_out and self._keep_out.grid):
            self._forbidden = StaticMap(grid, _AS_MASK, self._passage, None) if grid else None
            self.version += 1
        surcharges = np.append(_SHUNNED_PRICE * np.arange(FORBIDDEN) / FORBIDDEN, (0.0, 0.0))
        self._keep_out = _Mask(grid, frame, surcharges) if grid else None

    def set_speed(self, grid: OccupancyMap | None, frame: Pose, scale: SpeedScale) -> None:
        """Use a mask whose frame is at `frame`; None removes it."""
        top = self._settings.robot.max_speed
        limits = scale.limits(top)
        if grid is not (self._speed and self._speed.grid) or (limits != self._limits).any():
            self.version += 1
        self._limits = limits
        self._speed = _Mask(grid, frame, np.maximum(top / limits - 1, 0.0)) if grid else None

    def locate(self, pose: Pose) -> None:
        """Note whether the robot is inside. It is from when it overlaps a zone until it has room to turn."""
        model = self._model
        if self._forbidden is None:
            self.is_inside = False
        elif self.is_inside:
            self.is_inside = bool(self.clearance(pose[:2]) < self.exit_clearance)
        else:
            center = compose(pose, (*model.center, 0.0))[:2]
            self.is_inside = bool(self.clearance(center) <= max(model.inner_radius - _SPACING, 0.0))

    @property
    def exit_clearance(self) -> float:
        """The robot has left a zone once its base frame is this far from it, m."""
        wanted = self._model.outer_radius + self._settings.planner.obstacle_margin
        return min(wanted, greatest_clearance(0.0) / 2)

    @property
    def corners(self) -> Array:
        """(N, 2) of the masks."""
        masks = (each for each in (self._keep_out, self._speed) if each)
        return np.reshape([place(map_corners(each.grid), each.frame) for each in masks], (-1, 2))

    def clearance(self, point: ArrayLike) -> float:
        """From a point to the nearest keep-out zone, m; 0 inside one, and infinite without any."""
        x, y = np.asarray(point, dtype=float).tolist()
        cell = np.full((1, 1), np.inf, np.float32)
        self.lower_clearances(cell, 0.0, (x, y, 0.0))
        return float(cell[0, 0])

    def forbids(self, point: ArrayLike) -> bool:
        return bool(self._keep_out and self._keep_out.values(np.asarray(point, dtype=float)) == FORBIDDEN)

    def boxes(self, center: Array, reach: float) -> Zonotope:
        """Boxes over the keep-out zones that bind the robot, within `reach` metres of `center`."""
        if self._keep_out is None or self._forbidden is None or self.is_inside:
            return Zonotope.stack([])
        frame = self._keep_out.frame
        return self._forbidden.cover.near(place(center, invert(frame)), reach).placed(frame)

    def lower_clearances(self, cells: Array, resolution: float, origin: Pose) -> None:
        """Lower the clearances of a grid (H, W) at `origin` to those from the keep-out zones."""
        if self._keep_out is None or (forbidden := self._forbidden) is None:
            return
        on_mask = compose(invert(self._keep_out.origin), origin)
        side = forbidden.resolution
        reached = place((SQUARE + 1) / 2 * cells.shape[::-1] * resolution, on_mask) / side
        halo = greatest_clearance(side) / side + 2
        low = np.maximum(reached.min(axis=0) - 2, -halo).astype(int)
        high = np.minimum(reached.max(axis=0) + 3, forbidden.size / side + halo).astype(int)
        if (high > low).all():
            first, step = _first_cell(on_mask, resolution, side)
            _lower(cells, forbidden.clearances(low, high), first - complex(*low), step)

    def surcharges(self, shape: tuple[int, ...], resolution: float, origin: Pose) -> Array:
        """What a metre costs more in the cells of a grid at `origin`, for touching a zone."""
        cells = np.zeros(shape, np.float32)
        for mask in filter(None, (self._keep_out, self._speed)):
            first, step = _first_cell(compose(invert(mask.origin), origin), resolution, mask.grid.resolution)
            _add(cells, mask.grid.values, mask.surcharges, first, step)
        return (
            maximum_filter(cells, 2 * math.ceil((self._reach + _LEEWAY) / resolution) + 1)
            if cells.any()
            else cells[:1, :1].copy()
        )

    def speed_limits(self, points: Array) -> Array:
        """(P) the limit, m/s, for a robot at each of the points (P, 2): the lowest that it could overlap."""
        if self._speed is None:
            return np.full(len(points), np.inf)
        return self._limits[self._speed.values(points[:, None] + self._reach * _RIM)].min(axis=1)

    def approach_speed(self, way: Array, reaction: float) -> float:
        """The speed, m/s, from which the robot slows in time for each zone on a way (P, 2).

        Args:
            reaction: the time for which it may keep that speed, s.
        """
        if self._speed is None:
            return math.inf
        points = resample(way, _SPACING)
        limits = self.speed_limits(points)
        braking = _GENTLE_SHARE * self._settings.robot.max_acceleration
        coasting = braking * reaction
        speeds = np.sqrt(limits**2 + coasting**2 + 2 * braking * arc_lengths(points)) - coasting
        return float(np.maximum(speeds, limits).min())


def warm_up_zones(settings: Settings) -> None:
    """Load the kernels, so that none is compiled while the robot moves."""
    zones = Zones(settings, 0.0)
    zones.set_keep_out(OccupancyMap(np.zeros((1, 1), np.int8), 1.0, (0, 0, 0)), (0, 0, 0))
    zones.clearance((0.0, 0.0))
    zones.surcharges((1, 1), 1.0, (0, 0, 0))


def _first_cell(origin: Pose, resolution: float, side: float) -> tuple[complex, complex]:
    """The middle of a grid's first cell, and the step to its next, in cells of `side` metres."""
    step = cmath.rect(resolution / side, origin[2])
    return complex(*origin[:2]) / side + step * (0.5 + 0.5j), step


@lean_kernel
def _lower(cells: Array, source: Array, first: complex, step: complex) -> None:
    """Lower each cell to the bilinear value of `source` at its place."""
    for row in range(cells.shape[0]):
        for column in range(cells.shape[1]):
            at = first + step * complex(column, row) - (0.5 + 0.5j)
            x, y = math.floor(at.real), math.floor(at.imag)
            if 0 <= x < source.shape[1] - 1 and 0 <= y < source.shape[0] - 1:
                right, up = at.real - x, at.imag - y
                below = source[y, x] + right * (source[y, x + 1] - source[y, x])
                above = source[y + 1, x] + right * (source[y + 1, x + 1] - source[y + 1, x])
                cells[row, column] = min(cells[row, column], below + up * (above - below))


@lean_kernel
def _add(cells: Array, values: Indices, table: Array, first: complex, step: complex) -> None:
    """Add to each cell the table's entry for the value at its place."""
    for row in range(cells.shape[0]):
        for column in range(cells.shape[1]):
            at = first + step * complex(column, row)
            x, y = math.floor(at.real), math.floor(at.imag)
            if 0 <= x < values.shape[1] and 0 <= y < values.shape[0]:
                cells[row, column] += table[values[y, x]]
