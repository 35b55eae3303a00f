"""The search for a way to the goal, and the reason where there is none."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.errors import ZappError
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.grid import MAX_CELLS
from zapp_core.maps.roadmap import Roadmap
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.zonotope import Zonotope
from zapp_planner.routing.lookahead import LOOKAHEAD, lookahead_point, reachable_near

_PADS = (4.0, 15.0, 60.0)
"""Where no map's edges bound it, a search reaches each of these distances, m, beyond the robot, the goal
and the map in turn, and a turning circle further.
"""

_ROUGHNESS = 0.015
"""An allowance for the grid, and for paths that bend within a step, m."""

_SAME_GOAL = 0.1

_MOST_CELLS = 3 * MAX_CELLS


class Unreachable(ZappError):
    """No route leads to the goal. The message says why."""


class Trapped(ZappError):
    """No route starts where the robot is, which says nothing about the goal."""


@dataclass(frozen=True)
class DiscSearch:
    """The result of `Roadmap.tree` for a goal.

    Attributes:
        via: where the search ends in place of a goal that is far off, or far beyond the map.
        lasting: gives the roadmap's field without what may go away; None if it holds no such thing.
    """

    roadmap: Roadmap
    goal: Array
    onward: Indices
    costs: Array
    via: Array | None = None
    lasting: Callable[[], ClearanceField] | None = None


class Router:
    """Searches once from the goal, so that each cycle only reads the way from wherever the robot has got to.

    Everything here is in the map's frame; without a map, that is the odometry frame.
    """

    def __init__(self, settings: Settings, length: float, field: ClearanceField | None) -> None:
        model, margin = robot_model(settings.robot), settings.planner.obstacle_margin
        self.needed = model.inner_radius + margin + _ROUGHNESS
        self.liked = model.outer_radius + margin + 0.3
        self._tolerance, self._length = 0.8 * settings.controller.goal_tolerance, length
        self._offset, self._pads = (
            math.hypot(*model.center),
            [pad + 2 * model.turning_radius for pad in _PADS],
        )
        self._field, self._fenced = field, field is not None and not settings.map.unknown_is_free
        if field is not None and not self._fenced:
            field = field.around([field.origin[:2]], self._pads[0])
        self._map = None if field is None else Roadmap(field, self.needed, self.liked)
        self.last: DiscSearch | None = None
        self.goes_round_extras = False

    def forget(self) -> None:
        self.last = None

    def has_searched(self, start: Array, goal: Array) -> bool:
        """Whether `route` can answer for this start and goal without a new search."""
        if self.last is None or math.dist(self.last.goal, goal) > _SAME_GOAL:
            return False
        if self.last.via is not None and math.dist(start, self.last.via) < LOOKAHEAD / 2:
            return False
        return self._fenced or not np.isnan(self.last.roadmap.field.at(start))

    def search(self, start: Array, goal: Array, obstacles: Zonotope, extras: Zonotope) -> None:
        """Search around the map and a batch of obstacles, and around `extras` too if that leaves a way."""
        everything = Zonotope.stack([obstacles, extras])
        self.goes_round_extras = len(extras.center) > 0 and self._search_round(start, goal, everything)
        if not self.goes_round_extras:
            self._search_round(start, goal, obstacles)
        elif self.last is not None:
            self.last = replace(self.last, lasting=partial(self._floor.with_obstacles, obstacles))

    def distance(self, start: Array, goal: Array) -> float:
        """The length of the whole way, m, or to where the search ends. Raises Unreachable or Trapped."""
        return float(np.hypot(*np.diff(self.route(start, goal, math.inf), axis=0).T).sum())

    def route(self, start: Array, goal: Array, length: float | None = None) -> Array:
        """Waypoints from the last search, for at least `length` metres. Raises Unreachable or Trapped."""
        assert self.last is not None
        roadmap, via = self.last.roadmap, self.last.via
        end = self._standing_place(roadmap.field, goal) if via is None else via
        if via is not None and self._is_on_map(goal):
            assert self._map is not None
            self._standing_place(self._map.field, goal)
        if (route := roadmap.route(self.last.onward, start, end, length or self._length)) is not None:
            if via is None or math.dist(route[-1], via) > _SAME_GOAL:
                return route
            return np.vstack(
                [route, via + (goal - via) * self._length / max(math.dist(via, goal), self._length)]
            )
        if np.isnan(roadmap.field.at(start)):
            raise Trapped("the robot is off the map")
        if not len(roadmap.entries(start)):
            raise Trapped("the robot is inside an obstacle, or in a gap too narrow for it")
        raise Unreachable(
            f"no passage {2 * self.needed:.2f} m wide leads from the robot to ({goal[0]:.2f}, {goal[1]:.2f})"
        )

    def _search_round(self, start: Array, goal: Array, obstacles: Zonotope) -> bool:
        """Returns whether there is a way."""
        self.last = None
        ahead = None if self._fenced else lookahead_point(self._field, start, goal, self._pads[0])
        for pad in [self._pads[0], *filter(self._can_afford, self._pads[1:])]:
            self._floor = self._area(np.array([start, goal if ahead is None else ahead]), pad)
            field = self._floor.with_obstacles(obstacles)
            prepared = self._map if self._map is not None and field is self._map.field else None
            if self._search_in(prepared or Roadmap(field, self.needed, self.liked), start, goal, ahead):
                return True
            if self._fenced or field.holds(obstacles, 2 * self.liked) or field.at(goal) <= 0:
                break
        return False

    def _can_afford(self, pad: float) -> bool:
        """Whether the map, with `pad` metres added on each side, has at most `_MOST_CELLS`."""
        field = self._field
        return field is None or bool(np.prod((field.size + 2 * pad) / field.resolution) <= _MOST_CELLS)

    def _area(self, ends: Array, pad: float) -> ClearanceField:
        """The floor on which to search for a way between two points (2, 2), as yet without obstacles."""
        if self._field is None or self._map is None:
            return ClearanceField.open(ends.min(axis=0) - pad, ends.max(axis=0) + pad)
        if self._fenced or (pad == self._pads[0] and self._is_on_map(ends)):
            return self._map.field
        return self._field.around(ends, pad)

    def _is_on_map(self, points: Array) -> bool:
        return self._field is not None and not np.isnan(self._field.at(points)).any()

    def _search_in(self, roadmap: Roadmap, start: Array, goal: Array, ahead: Array | None) -> bool:
        """Search from the goal, or from near a lookahead point. Returns whether there is a way."""
        tree, via = (np.full(len(roadmap.points), -1), np.full(len(roadmap.points), np.inf)), ahead
        if ahead is None:
            with suppress(Unreachable):
                tree = roadmap.tree(self._standing_place(roadmap.field, goal))
        elif (reachable := reachable_near(roadmap, self._field, start, ahead)) is not None:
            tree, via = roadmap.tree(reachable), reachable
        self.last = DiscSearch(roadmap, goal, *tree, via)
        return bool((tree[0][roadmap.entries(start)] >= 0).any())

    def _standing_place(self, field: ClearanceField, goal: Array) -> Array:
        """The goal, or else the nearest place where the footprint's centre could be."""
        clearance, where = field.at(goal), f"({goal[0]:.2f}, {goal[1]:.2f})"
        if clearance >= self.needed:
            return goal
        if np.isnan(clearance):
            raise Unreachable(f"{where} is off the map")
        if clearance <= 0:
            raise Unreachable(f"{where} is inside an obstacle or in unknown space")
        cells, clearances = field.cells_near(goal, min(self._tolerance, 2 * self.needed) + self._offset)
        if not (clearances >= self.needed).any():
            raise Unreachable(
                f"{where} is {clearance:.2f} m from an obstacle, and the robot needs {self.needed:.2f} m"
            )
        return cells[np.argmax(clearances >= self.needed)]
