"""A way off a given path and back onto it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from zapp_core.arrays import Array
from zapp_core.geometry import place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import resample
from zapp_planner.routing.router import DiscSearch

_TRACKING_ERROR = 0.05
"""A detour keeps this far inside the allowed distance from the path, m."""

_WAY_BACK = 0.3
"""A robot that is beyond that distance may return along a strip this wide on each side, m."""


class Span(NamedTuple):
    """The path is left at its point number `leave` and rejoined at `rejoin`, within `limit` metres of it."""

    leave: int
    rejoin: int
    limit: float


@dataclass(frozen=True)
class Detour:
    """A span, and the disc's search to its end."""

    span: Span
    search: DiscSearch

    def route(self, start: Array) -> Array | None:
        """Waypoints (P, 2) to the place to rejoin at, in the search's frame; None without a way."""
        return self.search.roadmap.route(self.search.onward, start, self.search.goal, math.inf)


def fenced(field: ClearanceField, stretch: Array, here: Array, limit: float, radius: float) -> ClearanceField:
    """The field in which a disc of `radius` has no room beyond `limit` metres from a stretch (P, 2)."""
    cells = np.indices(field.distances.shape[::-1]).T
    places, path = place((cells + 0.5) * field.resolution, field.origin), KDTree(resample(stretch))
    way_back = KDTree(resample(np.array([here, path.data[path.query(here)[1]]])))
    beyond = path.query(places, distance_upper_bound=max(limit - _TRACKING_ERROR, 1e-3))[0] == math.inf
    beyond &= way_back.query(places, distance_upper_bound=_WAY_BACK)[0] == math.inf
    closed = np.minimum(field.distances, np.float16(radius))
    return replace(field, distances=np.where(beyond, closed, field.distances))
