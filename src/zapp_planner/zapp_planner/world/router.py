"""The search for a way to the goal, and the reason where there is none."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.errors import ZappError
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.roadmap import Roadmap
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.zonotope import Zonotope

_PADS = (4.0, 15.0, 60.0)
"""Without a map, the search reaches each of these distances, m, beyond the robot and the goal in turn."""

_ROUGHNESS = 0.015
"""An allowance for the grid, and for paths that bend within a step, m."""

_SAME_GOAL = 0.1


class Unreachable(ZappError):
    """No route leads to the goal. The message says why."""


class Trapped(ZappError):
    """No route starts where the robot is, which says nothing about the goal."""


@dataclass(frozen=True)
class _Search:
    roadmap: Roadmap
    goal: Array
    onward: Indices


class Router:
    """Searches once from the goal, so that each cycle only reads the way from wherever the robot has got to.

    Everything here is in the map's frame; without a map, that is the odometry frame.
    """

    def __init__(self, settings: Settings, length: float, field: ClearanceField | None) -> None:
        model, margin = robot_model(settings.robot), settings.planner.obstacle_margin
        self.needed = model.inner_radius + margin + _ROUGHNESS
        self.liked = model.outer_radius + margin + 0.3
        self._tolerance, self._length = 0.8 * settings.controller.goal_tolerance, length
        self._map = None if field is None else Roadmap(field, self.needed, self.liked)
        self._fenced = not settings.map.unknown_is_free
        self._search: _Search | None = None
        self.goes_round_extras = False

    def forget(self) -> None:
        self._search = None

    def has_searched(self, start: Array, goal: Array) -> bool:
        """Whether `route` can answer for this start and goal without a new search."""
        if self._search is None or math.dist(self._search.goal, goal) > _SAME_GOAL:
            return False
        return self._map is not None or not np.isnan(self._search.roadmap.field.at(start))

    def search(self, start: Array, goal: Array, obstacles: Zonotope, extras: Zonotope) -> None:
        """Search around the map and a batch of obstacles, and around `extras` too if that leaves a way."""
        everything = Zonotope.stack([obstacles, extras])
        self.goes_round_extras = len(extras.center) > 0 and self._search_round(start, goal, everything)
        if not self.goes_round_extras:
            self._search_round(start, goal, obstacles)

    def route(self, start: Array, goal: Array) -> Array:
        """Waypoints from the last search. Raises Unreachable or Trapped."""
        assert self._search is not None
        roadmap, end = self._search.roadmap, self._standing_place(self._search.roadmap.field, goal)
        if (route := roadmap.route(self._search.onward, start, end, self._length)) is not None:
            return route
        if np.isnan(roadmap.field.at(start)):
            if self._fenced:
                raise Trapped("the robot is off the map")
            return np.array([start, start + (end - start) * min(self._length / math.dist(start, end), 1.0)])
        if not len(roadmap.entries(start)):
            raise Trapped("the robot is inside an obstacle, or in a gap too narrow for it")
        raise Unreachable(
            f"no passage {2 * self.needed:.2f} m wide leads from the robot to ({goal[0]:.2f}, {goal[1]:.2f})"
        )

    def _search_round(self, start: Array, goal: Array, obstacles: Zonotope) -> bool:
        """Returns whether there is a way."""
        self._search = None
        if self._map is not None:
            field = self._map.field.with_obstacles(obstacles)
            roadmap = self._map if field is self._map.field else Roadmap(field, self.needed, self.liked)
            return self._search_in(roadmap, start, goal)
        extents = np.abs(obstacles.generators).sum(-1) + 2 * self.liked
        for pad in _PADS:
            low, high = np.minimum(start, goal) - pad, np.maximum(start, goal) + pad
            field = ClearanceField.open(low, high).with_obstacles(obstacles)
            if self._search_in(Roadmap(field, self.needed, self.liked), start, goal):
                return True
            holds_all = ((obstacles.center - extents > low) & (obstacles.center + extents < high)).all()
            if holds_all or not field.at(goal) > 0:
                break
        return False

    def _search_in(self, roadmap: Roadmap, start: Array, goal: Array) -> bool:
        try:
            onward = roadmap.toward(self._standing_place(roadmap.field, goal))
        except Unreachable:
            onward = np.full(len(roadmap.points), -1)
        self._search = _Search(roadmap, goal, onward)
        return bool((onward[roadmap.entries(start)] >= 0).any())

    def _standing_place(self, field: ClearanceField, goal: Array) -> Array:
        """The goal, or else the nearest place within the tolerance where the robot fits."""
        clearance, where = field.at(goal), f"({goal[0]:.2f}, {goal[1]:.2f})"
        if clearance >= self.needed:
            return goal
        if np.isnan(clearance):
            raise Unreachable(f"{where} is off the map")
        if clearance <= 0:
            raise Unreachable(f"{where} is inside an obstacle or in unknown space")
        cells, clearances = field.cells_near(goal, min(self._tolerance, 2 * self.needed))
        if not (clearances >= self.needed).any():
            raise Unreachable(
                f"{where} is {clearance:.2f} m from an obstacle, and the robot needs {self.needed:.2f} m"
            )
        return cells[np.argmax(clearances >= self.needed)]
