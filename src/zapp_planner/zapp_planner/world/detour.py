"""A way off a given path and back onto it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from zapp_core.arrays import Array
from zapp_core.geometry import place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.roadmap import Roadmap
from zapp_core.maps.smoothing import resample
from zapp_core.zonotope import Zonotope
from zapp_planner.world.router import DiscSearch

_TRACKING_ERROR = 0.05
"""A detour keeps this far inside the allowed distance from the path, m."""

_WAY_BACK = 0.3
"""A robot that is beyond that distance may return along a strip this wide on each side, m."""


@dataclass(frozen=True)
class Detour:
    """The path is left at its point number `leave`, and rejoined at `rejoin`."""

    leave: int
    rejoin: int
    search: DiscSearch

    def route(self, start: Array) -> Array | None:
        """Waypoints (P, 2) to the place to rejoin at, in the search's frame; None without a way."""
        return self.search.roadmap.route(self.search.onward, start, self.search.goal, math.inf)


def search_beside(
    floor: ClearanceField,
    obstacles: Zonotope,
    stretch: Array,
    here: Array,
    limit: float,
    radii: tuple[float, float, float],
) -> DiscSearch:
    """The disc's search to the end of a stretch (P, 2) of a path, within `limit` metres of it.

    Args:
        floor: the map round the stretch.
        radii: the robot's inner one, and the clearances that it needs and likes, m.
    """
    field = floor.with_obstacles(obstacles)
    if limit < math.inf:
        cells = np.stack(np.indices(field.distances.shape)[::-1], axis=-1)
        places, path = place((cells + 0.5) * field.resolution, field.origin), KDTree(resample(stretch, 0.05))
        way_back = KDTree(resample(np.array([here, path.data[path.query(here)[1]]])))
        beyond = path.query(places, distance_upper_bound=max(limit - _TRACKING_ERROR, 1e-3))[0] == math.inf
        beyond &= way_back.query(places, distance_upper_bound=_WAY_BACK)[0] == math.inf
        closed = np.where(beyond, np.minimum(field.distances, np.float16(radii[0])), field.distances)
        field = replace(field, distances=closed)
    roadmap = Roadmap(field, *radii[1:])
    return DiscSearch(roadmap, stretch[-1], *roadmap.tree(stretch[-1]))
