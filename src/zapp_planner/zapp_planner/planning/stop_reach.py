"""Whom a stop from each knot of a plan must clear: predicted people, and hidden ones."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.hazards import Hazards
from zapp_core.maps.walls import Walls
from zapp_core.settings import Settings
from zapp_core.zonotope import Zonotope
from zapp_planner.planning.problem import Problem
from zapp_planner.safety.reach import POSITION_ERROR, X, hidden_reach, tracked_reach
from zapp_planner.world.hiding_places import hiding_places

_MARGIN = 0.12
"""Plans keep this much further off than the controller's check demands, so that noise does not trip it, m."""

_VIEWPOINTS = 7
"""Hiding places are sought from this many leading knots."""


def stop_reach(
    problem: Problem, path: Array, walls: Walls, reaction_time: float, settings: Settings
) -> tuple[Array, Hazards]:
    """The reach table (R, K, COLUMNS) for a robot near `path` (K, 2), and the hazards at its start.

    People are on their likeliest paths. Somebody behind a wall at a knot is left out there.
    """
    robot, bounds, bodies = problem.robot, settings.safety, problem.bodies
    means, radii = bodies.centers[:, 0], bodies.radii + np.hypot(*bodies.extents[:, 0, 0].T)
    velocities = np.gradient(means, robot.step, axis=1)
    tracked = tracked_reach(means, velocities, radii[:, None], bounds)
    if walls.layers:
        parted = walls.crossed(np.broadcast_to(path, means.shape).reshape(-1, 2), means.reshape(-1, 2))
        tracked[parted.reshape(means.shape[:2]), X] = np.nan

    radius, duration = settings.people.size / 2, robot.speed / robot.acceleration + reaction_time
    size = robot.size
    distance = (robot.speed / 2 + bounds.hidden_speed) * duration + size + radius
    places = hiding_places(walls, path[:_VIEWPOINTS], radius, distance)
    if not bounds.hidden_speed:
        places = places[:0]
    # The controller keeps a plan's places until the next plan, so each knot heeds the last knot's too.
    both = np.full((2, len(places), len(path) + 1, 2), np.nan)
    both[0, :, : places.shape[1]] = both[1, :, 1 : places.shape[1] + 1] = places
    hidden = both[:, :, :-1].reshape(-1, len(path), 2)

    table = np.concatenate([tracked, hidden_reach(hidden, radius, bounds)])
    table[..., POSITION_ERROR] += _MARGIN
    centers, generators, _, extents = problem.obstacles
    near = (np.abs(centers - path[0]) - extents).max(axis=(1, 2, 3)) < max(
        distance, robot.speed * duration + size
    )
    obstacles = Zonotope(centers[near, 0, 0], generators[near, 0, 0].mT)
    return table, Hazards(obstacles, places[~np.isnan(places[:, 0, 0]), 0])
