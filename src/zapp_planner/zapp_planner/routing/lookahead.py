"""Where a search ends when the goal lies far off, so that its area need not reach the goal."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.roadmap import Roadmap

LOOKAHEAD = 20.0
"""How far a search looks over floor that is off the map, m."""

FARTHEST = 200.0
"""Without a map, no search reaches for a goal that is further off, and no route to drive is longer, m."""


def lookahead_point(field: ClearanceField | None, start: Array, goal: Array, margin: float) -> Array | None:
    """The point on the line to the goal that is `LOOKAHEAD` past the map; None if the goal comes first.

    The map counts as `margin` metres larger. Where the line misses it, or meets it only further on than
    `LOOKAHEAD`, that distance is taken from `start`. So it is without a map, for a goal beyond `FARTHEST`.
    """
    distance = math.dist(start, goal)
    if field is None:
        return start + (goal - start) * LOOKAHEAD / distance if distance > FARTHEST else None
    if distance <= LOOKAHEAD:
        return None
    here, there = field.to_grid([start, goal])
    with np.errstate(divide="ignore", invalid="ignore"):
        edges = (np.array([(-margin, -margin), field.size + margin]) - here) * distance / (there - here)
    enters, leaves = np.nanmin(edges, axis=0).max(), np.nanmax(edges, axis=0).min()
    ahead = LOOKAHEAD + (max(leaves, 0.0) if enters <= min(leaves, LOOKAHEAD) else 0.0)
    return start + (goal - start) * ahead / distance if ahead < distance else None


def reachable_near(
    roadmap: Roadmap, field: ClearanceField | None, start: Array, point: Array
) -> Array | None:
    """The node nearest to a lookahead point that is no less far on, is off the map, and can be reached."""
    regions, nodes = roadmap.regions(), place(roadmap.points, roadmap.field.origin)
    nodes = nodes[np.isin(regions, regions[roadmap.entries(start)])]
    nodes = nodes[(nodes - point) @ (point - start) >= 0]
    if field is not None:
        nodes = nodes[np.isnan(field.at(nodes))]
    return nodes[np.hypot(*(nodes - point).T).argmin()] if len(nodes) else None
