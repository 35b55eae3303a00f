"""The way to the goal: straight where that is free, and otherwise searched."""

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
"""Without a map, the search reaches this far beyond the robot and the goal, m, and further if it finds no way."""

_ROUGHNESS = 0.01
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
        self._map = field and Roadmap(field, self.needed, self.liked)
        self._fenced = not settings.map.unknown_is_free
        self._search: _Search | None = None

    def forget(self) -> None:
        self._search = None

    def has_searched(self, start: Array, goal: Array) -> bool:
        """Whether `route` can answer for this start and goal without a new search."""
        if self._search is None or math.dist(self._search.goal, goal) > _SAME_GOAL:
            return False
        return self._map is not None or not np.isnan(self._search.roadmap.field.at(start))

    def search(self, start: Array, goal: Array, obstacles: Zonotope) -> bool:
        """Search around the map and a batch of obstacles. Returns whether there is a way."""
        if self._map is not None:
            field = self._map.field.with_obstacles(obstacles)
            return self._search_in(
                self._map if field is self._map.field else Roadmap(field, self.needed, self.liked),
                start,
                goal,
            )
        extents = np.abs(obstacles.generators).sum(-1) + 2 * self.liked
        for pad in _PADS:
            low, high = np.minimum(start, goal) - pad, np.maximum(start, goal) + pad
            field = ClearanceField.open(low, high).with_obstacles(obstacles)
            if self._search_in(Roadmap(field, self.needed, self.liked), start, goal):
                return True
            if (
                not field.at(goal) > 0
                or ((obstacles.center - extents > low) & (obstacles.center + extents < high)).all()
            ):
                break
        return False

    def route(self, start: Array, goal: Array) -> Array:
        """Waypoints from the last search. Raises Unreachable or Trapped."""
        assert self._search is not None
        roadmap, end = self._search.roadmap, self._standing_place(self._search.roadmap.field, goal)
        if (route := roadmap.route(self._search.onward, start, end, self._length)) is not None:
            return route
        if np.isnan(roadmap.field.at(start)):
            if self._fenced:
                raise Trapped("the robot is off the map")
            return np.array([start, end])
        if not len(roadmap.entries(start)):
            raise Trapped("the robot is inside an obstacle, or in a gap too narrow for it")
        raise Unreachable(
            f"no passage {2 * self.needed:.2f} m wide leads from the robot to ({goal[0]:.2f}, {goal[1]:.2f})"
        )

    def _search_in(self, roadmap: Roadmap, start: Array, goal: Array) -> bool:
        try:
            onward = roadmap.toward(self._standing_place(roadmap.field, goal))
        except Unreachable:
            onward = np.full(len(roadmap.points), -1)
        self._search = _Search(roadmap, goal, onward)
        return bool((onward[roadmap.entries(start)] >= 0).any())

    def _standing_place(self, field: ClearanceField, goal: Array) -> Array:
        """The goal, or if the robot does not fit there, the nearest place within the tolerance where it does."""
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
