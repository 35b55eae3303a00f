"""The walls that a predictor sees: the map, the obstacles and what the lidars remember."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, invert, place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walkable import WalkableMap, load_kernel
from zapp_core.maps.walls import Layer, Walls
from zapp_core.tracking.history import History

ODOMETRY_FRAME: Pose = (0.0, 0.0, 0.0)

_SIGHT = 10.0
"""Walls matter up to this far from a person, m."""

_TRAVEL = 5.0
"""Shapes are drawn anew when the robot is this far from where they were drawn, m."""

_BORDER = 0.2
"""Free floor round the shapes of a layer, m."""

_SCAN_LIFETIME = 3.0
"""The lidars' boxes are dropped when nobody has renewed them for this long, s."""


class WallLayers:
    """Keeps each source's layer, and draws it again only when it no longer serves.

    Attributes:
        reach: how far from the robot walls matter, m.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.map
        self.reach = settings.predictor.range + _SIGHT
        self._grid: OccupancyMap | None = None
        self._map: WalkableMap | None = None
        self._map_frame = ODOMETRY_FRAME
        self._obstacles = _ShapeLayer(self.reach)
        self._scanned = _ShapeLayer(self.reach)
        self._scan_stamp = -math.inf
        _load_kernels()

    def reset(self) -> None:
        """Forget everything that has a time."""
        self._scan_stamp = -math.inf
        if self._map:
            self._map.forget()

    def observe(self, history: History) -> None:
        """Open the map's walls where these people are in them."""
        if self._map:
            places = place(history.positions[:, 0], invert(self._map_frame))
            self._map.observe(history.stamp, places, history.position_std)

    def set_map(self, grid: OccupancyMap | None, frame: Pose) -> None:
        """`frame` is the place of the map's frame in the odometry frame. None removes the map."""
        if not (grid is self._grid or (grid and self._grid and grid.same_as(self._grid))):
            self._map = None if grid is None else WalkableMap(grid, self._settings, self._map)
        self._grid = grid
        self._map_frame = frame

    def set_obstacles(self, obstacles: Zonotope, frame: Pose) -> None:
        self._obstacles.set(obstacles, frame)

    def set_scan_obstacles(self, stamp: float, boxes: Zonotope) -> None:
        self._scanned.set(boxes, ODOMETRY_FRAME)
        self._scan_stamp = stamp

    def around(self, now: float, position: tuple[float, float]) -> Walls:
        """All that is known within `reach` of `position`, in the odometry frame."""
        layers = (
            self._map.layer.placed(self._map_frame) if self._map else None,
            self._obstacles.around(position),
            self._scanned.around(position) if now - self._scan_stamp <= _SCAN_LIFETIME else None,
        )
        return Walls(tuple(layer for layer in layers if layer is not None))


class _ShapeLayer:
    """Zonotopes near the robot. They are drawn in their own frame, so that its drift costs nothing."""

    def __init__(self, reach: float) -> None:
        self._reach = reach + _TRAVEL
        self._shapes = Zonotope.stack([])
        self._frame = ODOMETRY_FRAME
        self._drawn_at: Array | None = None
        self._layer: Layer | None = None

    def set(self, shapes: Zonotope, frame: Pose) -> None:
        old = self._shapes
        self._shapes = shapes
        self._frame = frame
        if shapes is not old and not (
            np.array_equal(old.center, shapes.center) and np.array_equal(old.generators, shapes.generators)
        ):
            self._drawn_at = None

    def around(self, position: tuple[float, float]) -> Layer | None:
        """The layer in the odometry frame; None where no shape is near."""
        if not self._shapes.center.size:
            return None
        here = place(position, invert(self._frame))
        if self._drawn_at is None or math.dist(here, self._drawn_at) > _TRAVEL:
            self._drawn_at, self._layer = here, self._draw(here)
        return self._layer and self._layer.placed(self._frame)

    def _draw(self, here: Array) -> Layer | None:
        """The smallest square layer that holds all that is within reach."""
        shapes = Zonotope.stack([self._shapes])
        extents = np.abs(shapes.generators).sum(-1)
        lows = np.maximum(shapes.center - extents, here - self._reach)
        highs = np.minimum(shapes.center + extents, here + self._reach)
        if not (near := (lows <= highs).all(-1)).any():
            return None
        low, high = lows[near].min(0), highs[near].max(0)
        return Layer.of_shapes(shapes, (low + high) / 2, (high - low).max() / 2 + _BORDER)


def _load_kernels() -> None:
    """Use walls once, so that nothing compiles when the first ones come while the robot moves."""
    load_kernel()
    walls = Walls((Layer.of_shapes(Zonotope.stack([]), (0.0, 0.0), 1.0),))
    walls.ranges(np.zeros((1, 2)), np.array([[(1.0, 0.0)]]), 1.0)
    walls.deflect(np.zeros((1, 2, 2)))
