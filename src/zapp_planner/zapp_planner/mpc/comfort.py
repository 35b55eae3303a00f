"""The comfort costs for the room that there is."""

from dataclasses import replace

import numpy as np

from zapp_core.settings import PlannerSettings

_CONFINED, _OPEN = 2.5, 9.0
"""A floor is confined up to the first width and open from the second, m."""

_CONFINED_SHARE = 0.35
"""The share of its margin and of its comfort weights that the robot keeps on a confined floor."""


def scheduled(settings: PlannerSettings, width: float, erratic: float) -> PlannerSettings:
    """The settings for a route along which the floor is `width` metres wide.

    In the open a wide way round people costs little, and spares the robot a stop in their path. Between
    walls it leads into offices and back down corridors, so the robot passes closer and keeps to its route.

    Args:
        erratic: from 0 for a steady crowd to 1 for one that calls for the whole berth.
    """
    openness = float(np.interp(width, (_CONFINED, _OPEN), (0.0, 1.0)))
    share = _CONFINED_SHARE + (1 - _CONFINED_SHARE) * openness
    detour = settings.detour_weight * (1 - openness)
    return replace(
        settings,
        agent_margin=settings.agent_margin * share,
        fringe_weight=settings.fringe_weight * share,
        yield_weight=settings.yield_weight * share,
        berth=settings.berth * erratic * openness**2,
        route_weight=settings.route_weight + detour,
        detour_weight=detour,
    )
