"""The price of the floor: what a metre costs at each place, in metres of open floor."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, inline_kernel, kernel, lean_kernel
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, compose, invert, place
from zapp_core.maps.clearance import ClearanceField, greatest_clearance
from zapp_core.robots import robot_model
from zapp_core.style import circle
from zapp_planner.mapping.blockages import NO_BLOCKAGES, Blockages
from zapp_planner.mapping.outlines import outlines_near, polygon_distance
from zapp_planner.mapping.static_map import StaticMap
from zapp_planner.mapping.zones import Zones

_TIGHT_PRICE, _WRONG_SIDE_PRICE = 3.0, 0.15
"""A metre costs so many more with no room to spare, and on the wrong side of a corridor."""

_ELBOW_ROOM = 0.45
"""Nearness to walls has a price within this distance of the footprint's margin, m."""

_ROUGHNESS = 0.015
"""An allowance for the grid, and for paths that bend within a step, m."""

_PACE = 0.6
"""A way round is driven at this share of the speed limit, for its corners and for its own people."""

_OPEN_RESOLUTION = 0.05
"""The side of a cell without a map, m."""

_FARTHEST = 150.0
"""Obstacles and maps that are further from the robot have no part in its route, m."""

_PROBES = np.vstack([radius * circle(8) for radius in (0.2, 0.5, 1.0)])


class Prices(NamedTuple):
    """What a robot makes of a clearance, in metres from its centre.

    Attributes:
        needed, liked: it fits with the first, and pays for nearness below the second.
        lane: how far to the left of the middle of a corridor it belongs; 0 for no side.
        open: a clearance this large is that of open floor.
    """

    needed: float
    liked: float
    lane: float
    open: float


class Floor(NamedTuple):
    """A rectangle of cells (H, W), laid out as in `OccupancyMap`.

    Attributes:
        lasting: the clearance from the map and the obstacles, m.
        clearances: that from the blockages too.
        tolls: where a blockage leaves the robot no room, its wait as metres of a way round; else 0.
        surcharges: what a metre costs more for lying in a zone. One cell stands for all.
    """

    lasting: Array
    clearances: Array
    tolls: Array
    resolution: float
    origin: Pose
    prices: Prices
    surcharges: Array = np.zeros((1, 1), np.float32)

    @property
    def field(self) -> ClearanceField:
        return ClearanceField(self.clearances, self.resolution, self.origin)

    def without_blockages(self) -> "Floor":
        return self._replace(clearances=self.lasting, tolls=np.zeros(self.tolls.shape, np.float32))

    def room_from_zones(self, points: Array) -> Array:
        """(P) about how far points (P, 2) are from floor with a higher surcharge, m; infinite if far."""
        if self.surcharges.size == 1:
            return np.full(len(points), np.inf)
        field = ClearanceField(self.surcharges, self.resolution, self.origin)
        is_dearer = field.at(points[:, None] + _PROBES) > field.at(points)[:, None]
        return np.where(is_dearer, np.hypot(*_PROBES.T) / 2, np.inf).min(axis=1)

    @property
    def extent(self) -> ClearanceField:
        """A field that covers the same rectangle, and takes no memory."""
        return ClearanceField(np.broadcast_to(0.0, self.tolls.shape), self.resolution, self.origin)


class PricedWorld:
    """Gives the floor round any places. All is in the map's frame; without a map, in the odometry frame.

    Attributes:
        outlines: (N, V, 2) the corners of the obstacles.
        zones: in the odometry frame, in which this world's frame is at `frame`.
    """

    def __init__(self, settings: Settings) -> None:
        model = robot_model(settings.robot)
        margin = settings.planner.obstacle_margin
        side = {"left": 1.0, "none": 0.0, "right": -1.0}[settings.planner.keep_side]
        self.needed = model.inner_radius + margin + _ROUGHNESS
        self.liked = model.outer_radius + margin + _ELBOW_ROOM
        self._lane = side * model.inner_radius
        self._speed = _PACE * settings.robot.max_speed
        self._border = 2 * (self.liked + model.turning_radius)
        self._is_fenced = not settings.map.unknown_is_free
        self.map: StaticMap | None = None
        self.zones = Zones(settings, 0.0)
        self.frame: Pose = (0.0, 0.0, 0.0)
        self.blockages: Blockages = NO_BLOCKAGES
        self.outlines: Array = np.zeros((0, 4, 2))

    def is_off_map(self, point: Array) -> bool:
        """Whether a point lies beyond the edges of a map that the robot must keep to."""
        if self.map is None or not self._is_fenced:
            return False
        local = place(point, invert(self._origin))
        return not ((local >= 0) & (local < self.map.size)).all()

    def floor_round(self, points: Array, margin: float) -> Floor:
        """The floor within `margin` metres of the box round points (N, 2), of which the first is the robot.

        It ends a little beyond all that is known, since from there on the straight line is the best way.
        An infinite margin stands for the whole map, or without one for ample room to manoeuvre.
        """
        resolution = self.map.resolution if self.map else _OPEN_RESOLUTION
        margin = 2 * self._border if margin == math.inf and self.map is None else margin
        back = invert(self._origin)
        local = place(points, invert(self._origin))
        outlines = place(self.outlines, back)
        blockages = self.blockages.placed(back)
        things = [outlines.reshape(-1, 2), blockages.places]
        if self.zones:
            things.append(place(self.zones.corners, invert(compose(self.frame, self._origin))))
        least, most = self._known(local[0], np.concatenate(things))
        low = np.maximum(local.min(axis=0) - margin, least)
        high = np.minimum(local.max(axis=0) + margin, most)
        first = np.floor(low / resolution).astype(int) & ~1
        last = np.ceil(high / resolution).astype(int)
        corner = first * resolution
        cap = greatest_clearance(resolution)

        shape = (last - first)[::-1]
        lasting = self.map.clearances(first, last) if self.map else np.full(shape, cap, np.float32)
        near = outlines_near(outlines, (low + high) / 2, (high - low) / 2 + cap)
        _draw_polygons(lasting, resolution, near - corner, cap)
        x, y = place(corner, self._origin).tolist()
        origin = (x, y, self._origin[2])
        if self.zones and not self.zones.is_inside:
            self.zones.lower_clearances(lasting, resolution, compose(self.frame, origin))
        clearances = lasting.copy() if len(blockages.radii) else lasting
        tolls = np.zeros(shape, np.float32)
        discs = np.column_stack([blockages.places - corner, blockages.radii, self._speed * blockages.waits])
        prices = Prices(self.needed, self.liked, self._lane, cap)
        _draw_discs(clearances, tolls, resolution, discs, prices)
        floor = Floor(lasting, clearances, tolls, resolution, origin, prices)
        if not self.zones:
            return floor
        return floor._replace(
            surcharges=self.zones.surcharges(tolls.shape, resolution, compose(self.frame, origin))
        )

    @property
    def _origin(self) -> Pose:
        return self.map.grid.origin if self.map else (0.0, 0.0, 0.0)

    def _known(self, robot: Array, things: Array) -> tuple[Array, Array]:
        """The corners of the box that holds the robot's surroundings, the map and things (N, 2)."""
        if self.map and self._is_fenced:
            return np.minimum(robot - self.needed, 0.0), np.maximum(robot + self.needed, self.map.size)
        parts = [robot + np.array([[-_FARTHEST], [_FARTHEST]]) / 10]
        parts.append(things.clip(robot - _FARTHEST, robot + _FARTHEST))
        if self.map and math.dist(robot, robot.clip(0.0, self.map.size)) < _FARTHEST:
            parts.append(np.array([(0.0, 0.0), self.map.size]))
        known = np.concatenate(parts)
        return known.min(axis=0) - self._border, known.max(axis=0) + self._border


@lean_kernel
def cell_value(cells: Array, resolution: float, x: float, y: float) -> float:
    """The value of the cell that is nearest to a point, which is measured from the grid's corner."""
    row = min(max(int(y / resolution), 0), cells.shape[0] - 1)
    return cells[row, min(max(int(x / resolution), 0), cells.shape[1] - 1)]


@lean_kernel
def nearness_price(clearance: float, needed: float, liked: float) -> float:
    """What a metre costs more for being near a wall."""
    return _TIGHT_PRICE * min(max((liked - clearance) / (liked - needed), 0.0), 1.2) ** 3


@inline_kernel
def metre_price(floor: Floor, place: complex, way: complex) -> float:
    """What a metre costs at a place, in the unit direction `way`.

    A robot is wholly on its side of a corridor if the clearance grows all the way to its other flank.
    """
    clearances = floor.clearances
    resolution = floor.resolution
    prices = floor.prices
    here = cell_value(clearances, resolution, place.real, place.imag)
    price = 1 + nearness_price(here, prices.needed, prices.liked)
    if floor.surcharges.size > 1:
        price += cell_value(floor.surcharges, resolution, place.real, place.imag)
    if prices.lane == 0 or here >= prices.open:
        return price
    flank = place - 1j * prices.lane * way
    there = cell_value(clearances, resolution, flank.real, flank.imag)
    shortfall = 0.0 if there >= prices.open else 1 - (there - here) / abs(prices.lane)
    return price + _WRONG_SIDE_PRICE * min(max(shortfall, 0.0), 1.0)


@lean_kernel
def _span(low: float, high: float, resolution: float, count: int) -> range:
    """The cells, of so many in a line, that lie between two distances from its start."""
    return range(max(int(low / resolution), 0), min(math.ceil(high / resolution), count))


@kernel
def _draw_polygons(clearances: Array, resolution: float, outlines: Array, reach: float) -> None:
    """Lower the clearances within `reach` metres of the polygons (N, V, 2)."""
    rows, columns = clearances.shape
    for outline in outlines:
        across = _span(outline[:, 0].min() - reach, outline[:, 0].max() + reach, resolution, columns)
        for row in _span(outline[:, 1].min() - reach, outline[:, 1].max() + reach, resolution, rows):
            for column in across:
                distance = polygon_distance(outline, (column + 0.5) * resolution, (row + 0.5) * resolution)
                clearances[row, column] = min(clearances[row, column], distance)


@kernel
def _draw_discs(clearances: Array, tolls: Array, resolution: float, discs: Array, prices: Prices) -> None:
    """Lower the clearances and raise the tolls round rows (N, 4) of x, y, a radius and a toll.

    A disc right beside another changes little but where the robot fits. So a first pass draws enough of
    them as far as a clearance counts, and a second all of them as far as the footprint reaches.
    """
    for disc in discs:
        if cell_value(clearances, resolution, disc[0], disc[1]) + disc[2] > 3 * resolution:
            _draw_disc(clearances, tolls, resolution, disc, prices.open, prices.needed)
    for disc in discs:
        _draw_disc(
            clearances, tolls, resolution, disc, prices.liked - _ELBOW_ROOM + resolution, prices.needed
        )


@lean_kernel
def _draw_disc(
    clearances: Array, tolls: Array, resolution: float, disc: Array, within: float, needed: float
) -> None:
    x = disc[0]
    y = disc[1]
    radius = disc[2]
    toll = disc[3]
    reach = radius + within
    for row in _span(y - reach, y + reach, resolution, clearances.shape[0]):
        rise = ((row + 0.5) * resolution - y) ** 2
        for column in _span(x - reach, x + reach, resolution, clearances.shape[1]):
            gap = math.sqrt(((column + 0.5) * resolution - x) ** 2 + rise) - radius
            clearances[row, column] = min(clearances[row, column], max(gap, 0.0))
            tolls[row, column] = max(tolls[row, column], toll if gap < needed else 0.0)
