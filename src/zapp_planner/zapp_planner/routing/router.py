"""The disc's route to a place: one search for the whole way, and a small one near by in each cycle."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.errors import Occupied, OffMap, Trapped, Unreachable
from zapp_core.geometry.plane import as_places, place
from zapp_core.maps.smoothing import arc_lengths, resample, round_corners
from zapp_core.robots import robot_model
from zapp_planner.routing.floor import Floor, PricedWorld
from zapp_planner.routing.route import Route, valley_widths
from zapp_planner.routing.search import Search, Way
from zapp_planner.routing.waiting_place import waiting_place

_MARGIN = 2.0
"""The first search for a way covers this much floor round its ends, m."""

_SURPRISE = (1.0, 0.05)
"""The whole way is searched again when its next stretch costs this much more or less, m, plus this share."""

_STANDOFF = 0.6
"""The robot waits this far short of where a blockage would stop it, m."""

_SAME_GOAL = 0.1


class Router:
    """Gives the next `length` metres of the way. Everything is in the frame of `world`.

    Blockages may go away, so they never make a goal unreachable: they have a price, and the robot waits
    where that is cheaper than going round.

    Attributes:
        searched_way: (P, 2) the whole way behind the last route, as far as the floor that it was sought on.
        floor: that round the last route.
        closure: (2) where a blockage closes the last route, which then ends at a place to wait; else None.
    """

    def __init__(self, settings: Settings, length: float, world: PricedWorld) -> None:
        self._world = world
        self._length = length
        model = robot_model(settings.robot)
        self._radius = model.inner_radius
        self._offset = math.hypot(*model.center)
        self._tolerance = 0.8 * settings.controller.goal_tolerance
        self.closure: Array | None = None
        self._way: Way | None = None

    def forget(self, changes: Array | None = None) -> None:
        """Drop the way, unless all the `changes` (C, 2) to the map are off the floor it was sought on."""
        if self._way is None or changes is None or not np.isnan(self._searched.at(changes)).all():
            self._way = None

    def route(self, start: Array, goal: Array) -> Route:
        """Raises Unreachable or Trapped."""
        self.closure = None
        if self._way is None or math.dist(goal, self._goal) > _SAME_GOAL or self._has_reopened():
            self._search_whole(start, goal)
        self.floor, near, expected = self._search_near(start, goal)
        assert self._way is not None
        tolerance = _SURPRISE[0] + _SURPRISE[1] * math.dist(start, self.searched_way[-1])
        if near is None or abs(near.costs[0] - expected) > tolerance:
            self._search_whole(start, goal)
            self.floor, near, _ = self._search_near(start, goal)
        return self._follow(near or self._way)

    def _follow(self, way: Way) -> Route:
        """The route along a way, up to a place to wait if a blockage shuts it.

        A gap that is merely tight has its toll too. But if no way round is cheaper, the robot tries it.
        """
        floor = self.floor
        route = self._valley(Route(way.points).cut(self._length).points)
        points = route.points
        room = self._room(route.points)
        shut = np.flatnonzero(room[1:] < min(room[0], 0.0) - floor.resolution)
        if floor.clearances is floor.lasting or not len(shut):
            return route
        free = shut[0] * math.dist(points[0], points[1])
        closed = route.cut(free + self._radius).points
        route = route.cut(free - _STANDOFF)
        self.closure = closed[-1]
        blockages = self._world.blockages
        gaps = np.hypot(*(blockages.places - self.closure).T) - blockages.radii
        if gaps.argmin() < len(gaps) - blockages.people:
            return route
        spot = waiting_place(floor, closed, route.points[-1], self._radius)
        if math.dist(spot, points[0]) < self._tolerance:
            return route.cut(0.0)
        aside = Search(floor, points[0], spot).way()
        return route if aside is None else self._valley(aside.points)

    def _valley(self, corners: Array) -> Route:
        points = round_corners(corners, self._world.needed) if len(corners) > 2 else resample(corners)
        return Route(
            points, valley_widths(np.minimum(self._room(points), self.floor.room_from_zones(points)))
        )

    def _room(self, points: Array) -> Array:
        return np.fmin(self.floor.field.at(points), self.floor.prices.open) - self._radius

    def whole(self, start: Array, goal: Array) -> Array:
        """Points (P, 2) of all that is left of the last way to a goal; without one, the straight line."""
        if self._way is None or math.dist(goal, self._goal) > _SAME_GOAL:
            return np.array([start, goal])
        points = self._way.points
        return np.vstack([start, points[self._arc > station(points, start)][:-1], goal])

    def between(self, start: Array, goal: Array) -> tuple[Way, Floor, Array | None]:
        """The cheapest way, the floor that it was sought on, and where a blockage closes a cheaper one.

        The floor grows until no way that leaves it could be cheaper. A search prices the nearness to a
        blockage that it waits for, which makes the robot step round one. A longer way round must be worth
        the wait alone. Raises Unreachable or Trapped.
        """
        if self._world.is_off_map(goal):
            raise OffMap(f"{_words(goal)} is off the map")
        if self._world.is_off_map(start):
            raise Trapped("the robot is off the map")
        self.check_allowed(goal)
        end = self._standing_place(goal)
        margin = _MARGIN
        area = 0
        while True:
            floor = self._world.floor_round(np.array([start, end]), margin)
            search = Search(floor.without_blockages(), start, end)
            way = direct = search.way()
            closure, toll = (None, 0.0) if way is None else _tolls_along(floor, way.points)
            way = way if closure is None else Search(floor, start, end).way()
            enough = (
                4 * margin
                if way is None
                else math.sqrt(max(way.costs[0] ** 2 - math.dist(start, end) ** 2, 0)) / 2
            )
            if enough <= margin or floor.tolls.size == area or search.is_trapped:
                break
            margin = min(enough + _MARGIN, 8 * margin)
            area = floor.tolls.size
            del floor, search  # each may take a hundred megabytes
        if search.is_trapped:
            raise Trapped("the robot is inside an obstacle, or in a gap too narrow for it")
        if way is None or direct is None:
            width = 2 * self._world.needed
            past = " past the zones" if self._world.zones else ""
            raise Unreachable(f"no passage {width:.2f} m wide leads from the robot{past} to {_words(goal)}")
        if Route(way.points).length > Route(direct.points).length + toll + _MARGIN:
            return direct, floor, None
        return way, floor, closure if way.costs[0] > direct.costs[0] + _SURPRISE[0] else None

    def check_allowed(self, goal: Array) -> None:
        """Raise Occupied for a place in a keep-out zone."""
        if self._world.zones and self._world.zones.forbids(place(goal, self._world.frame)):
            raise Occupied(f"{_words(goal)} is in a keep-out zone")

    def _search_whole(self, start: Array, goal: Array) -> None:
        self._way = None
        self._way, floor, self._avoided = self.between(start, goal)
        self._goal, self._searched, self._arc = goal, floor.extent, arc_lengths(self._way.points)
        self.searched_way = _on_floor(floor, self._way.points)

    def _search_near(self, start: Array, goal: Array) -> tuple[Floor, Way | None, float]:
        """The floor and the way to the point `length` further along the whole way, and its old cost."""
        assert self._way is not None
        points = self._way.points
        arc = self._arc
        first = station(points, start)
        last = min(first + self._length, arc[-1])
        target = (
            np.array([np.interp(last, arc, axis) for axis in points.T])
            if last < arc[-1]
            else self._standing_place(goal)
        )
        passed = np.vstack([start, points[(first < arc) & (arc < last)], target])
        floor = self._world.floor_round(passed, _MARGIN)
        near = None
        beyond_search = np.isnan(self._searched.at(target)) and last < arc[-1]
        if not (beyond_search or self._world.is_off_map(start)):
            near = Search(floor, start, target).way()
        return floor, near, float(np.subtract(*np.interp((first, last), arc, self._way.costs)))

    def _has_reopened(self) -> bool:
        """Whether the blockage that the way goes round has been seen to be gone."""
        if self._avoided is None:
            return False
        places, radii, *_ = self._world.blockages
        return not (np.hypot(*(places - self._avoided).T) < radii + self._world.liked).any()

    def _standing_place(self, goal: Array) -> Array:
        """The goal, or else the nearest place within its tolerance where the footprint's centre could be."""
        needed = self._world.needed
        floor = self._world.floor_round(goal[None], self._world.liked)
        for field in (floor.field, floor.without_blockages().field):
            if (clearance := field.at(goal)) >= needed:
                return goal
            cells, clearances = field.cells_near(goal, min(self._tolerance, 2 * needed) + self._offset)
            if clearance > 0 and (clearances >= needed).any():
                return cells[np.argmax(clearances >= needed)]
        if clearance > 0:
            raise Occupied(
                f"{_words(goal)} is {clearance:.2f} m from an obstacle, and the robot needs {needed:.2f} m"
            )
        raise Occupied(f"{_words(goal)} is inside an obstacle or in unknown space")


def station(points: Array, point: Array) -> float:
    """How far along a polyline (P, 2) its nearest point to a point is, m."""
    corners = as_places(points)
    steps = corners[1:] - corners[:-1]
    offsets = complex(*point) - corners[:-1]
    lengths = np.abs(steps)
    shares = np.clip((offsets * steps.conj()).real / np.maximum(lengths**2, 1e-18), 0.0, 1.0)
    nearest = int(np.abs(offsets - shares * steps).argmin())
    return float(lengths[:nearest].sum() + shares[nearest] * lengths[nearest])


def _on_floor(floor: Floor, points: Array) -> Array:
    """A way (P, 2) up to a little before it leaves a floor, which only its last piece can."""
    if not np.isnan(floor.field.at(points[-1])):
        return points
    last = resample(Route(points[-2:]).cut(floor.field.size.sum()).points, _MARGIN)
    return np.vstack([points[:-2], last[~np.isnan(floor.field.at(last))][:-1]])


def _tolls_along(floor: Floor, points: Array) -> tuple[Array | None, float]:
    """The first place on a way (P, 2) that a blockage covers, and the tolls of all that do."""
    samples = resample(_on_floor(floor, points), floor.resolution)
    tolls = np.nan_to_num(floor._replace(clearances=floor.tolls).field.at(samples))
    first = samples[(tolls > 0).argmax()] if tolls.any() else None
    return first, float(np.maximum(np.diff(tolls, prepend=0.0), 0.0).sum())


def _words(point: Array) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"
