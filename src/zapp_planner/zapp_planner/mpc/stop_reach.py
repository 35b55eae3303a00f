"""The tracked people whom a stop from each knot of a plan must clear, and the obstacles near it."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.maps.walls import Walls
from zapp_core.settings import Settings
from zapp_core.zonotope import Zonotope
from zapp_planner.mpc.problem import Problem
from zapp_planner.safety.reach import POSITION_ERROR, X, tracked_reach

_MARGIN = 0.12
"""Plans keep this much further off than the controller demands, so that noise does not trip it, m."""


def tracked_stop_reach(problem: Problem, path: Array, walls: Walls, settings: Settings) -> Array:
    """The reach table (R, K, COLUMNS) of people on their likeliest paths, for a robot near `path` (K, 2).

    Somebody behind a wall at a knot is left out there.
    """
    bodies = problem.bodies
    means, radii = bodies.centers[:, 0], bodies.radii + np.hypot(*bodies.extents[:, 0, 0].T)
    velocities = np.gradient(means, problem.robot.step, axis=1)
    table = tracked_reach(means, velocities, radii[:, None], settings.safety)
    if walls.layers:
        parted = walls.crossed(np.broadcast_to(path, means.shape).reshape(-1, 2), means.reshape(-1, 2))
        table[parted.reshape(means.shape[:2]), X] = np.nan
    table[..., POSITION_ERROR] += _MARGIN
    return table


def obstacles_in_reach(problem: Problem, settings: Settings) -> Zonotope:
    """The obstacles that a stop before the next plan, or a person on their way to it, could meet."""
    robot, (centers, generators, _, extents) = problem.robot, problem.obstacles
    duration = robot.speed / robot.acceleration + problem.reaction_time
    pace = max(robot.speed / 2 + settings.safety.hidden_speed, robot.speed)
    gaps = (np.abs(centers - problem.start[:2]) - extents).max(axis=(1, 2, 3))
    near = gaps < pace * duration + robot.size + settings.people.size / 2
    return Zonotope(centers[near, 0, 0], generators[near, 0, 0].mT)
