"""The shortest route that the robot fits through, against which its own path is measured."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.maps.clearance import ClearanceField
from zapp_sim.floor import Floor
from zapp_sim.roadmap import Roadmap
from zapp_sim.scene import Scene

_PAD = 3.0
"""Where no map's edges bound it, the search reaches this far beyond the ends and the boxes, m."""

_SPARE = 0.01
"""A roadmap must like more clearance than it needs. This little, in metres, leaves its routes shortest."""


def shortest_route(scene: Scene, floor: Floor, ends: Array, radius: float) -> Array | None:
    """Waypoints (P, 2) between two points (2, 2) for a disc of `radius`; None if it fits through nowhere.

    The map and all boxes are in the way, whether or not the robot is told of them.
    """
    boxes = (*scene.obstacles, *scene.unmapped, *scene.glass)
    if floor.map is not None:
        field = floor.field
        if floor.settings.unknown_is_free:
            field = field.around(ends, _PAD).with_obstacles(floor.solids)
    elif boxes:
        corners = [np.add(box.center, side * math.hypot(*box.size) / 2) for box in boxes for side in (-1, 1)]
        points = np.vstack([ends, corners])
        field = ClearanceField.open(points.min(0) - _PAD, points.max(0) + _PAD).with_obstacles(floor.solids)
    else:
        return ends
    needed = max(radius, field.resolution / 2)
    roadmap = Roadmap(field, needed, needed + _SPARE)
    return roadmap.route(roadmap.toward(ends[1]), ends[0], ends[1], math.inf)


def length_to_line(route: Array, x: float) -> float | None:
    """Metres along a route (P, 2) until it reaches `x`, from below; None if it never does."""
    beyond = np.flatnonzero(route[:, 0] >= x)
    if not len(beyond):
        return None
    reached = route[: beyond[0] + 1]
    arc = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(reached, axis=0).T))])
    return float(np.interp(x, reached[-2:, 0], arc[-2:]))
