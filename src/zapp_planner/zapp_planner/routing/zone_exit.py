"""The shortest way out of a keep-out zone."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import Trapped
from zapp_core.geometry.plane import compose, pairs, place
from zapp_planner.routing.floor import PricedWorld
from zapp_planner.routing.search import Search

_FIRST_MARGIN = 3.0


def nearest_exit(world: PricedWorld, start: Array, clearance: float) -> Array:
    """The place (2), `clearance` metres from any zone, that the shortest way round the walls leads to.

    Places are in the frame of `world`, whose zones must not bind the robot.

    Raises:
        Trapped: no way leads out.
    """
    margin = _FIRST_MARGIN
    area = 0
    while True:
        floor = world.floor_round(start[None], margin)
        floor = floor._replace(
            surcharges=np.zeros((1, 1), np.float32), prices=floor.prices._replace(lane=0.0)
        )
        search = Search(floor, start, start, everywhere=True)
        from_zones = np.full(floor.tolls.shape, np.inf, np.float32)
        world.zones.lower_clearances(from_zones, floor.resolution, compose(world.frame, floor.origin))
        places = pairs(search.blocks.places)
        is_outside = floor._replace(clearances=from_zones).field.at_grid(places) >= clearance
        costs = np.where(is_outside, search.costs, math.inf)
        if costs.min() <= margin or floor.tolls.size == area:
            break
        margin = 2 * margin
        area = floor.tolls.size
    if costs.min() == math.inf:
        raise Trapped("the robot is in a keep-out zone, and no way leads out of it")
    return place(places[costs.argmin()], floor.origin)
