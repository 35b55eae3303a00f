"""The tracked people whom a stop from each knot of a plan must clear, and the obstacles near it."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, differentiation
from zapp_core.geometry.zonotope import Zonotope
from zapp_planner.mpc.problem import Problem
from zapp_planner.safety.reach import (
    ACCELERATION,
    POSITION_ERROR,
    VELOCITY_ERROR,
    VX,
    VY,
    X,
    Y,
    tracked_reach,
)
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes

_WALKING_SPEED = 1.0
"""Plans allow for a harder start the further somebody is below this, m/s: from rest, twice the bound."""

_NOTICING = 0.25
"""The tracks show that somebody has turned back after this time, s."""


def tracked_stop_reach(problem: Problem, path: Array, settings: Settings) -> Array:
    """The reach table (R, K, COLUMNS) of people on their likeliest paths, for a robot near `path` (K, 2).

    Somebody behind a wall at a knot is left out there. A plan must hold until the next replaces it, so each
    reach is wider by what it grows in that time. Further rows are for the same people if they stop dead,
    and if they turn back.
    """
    bodies = problem.bodies
    walls = problem.walls
    means = bodies.centers[:, 0]
    radii = bodies.radii + np.hypot(*bodies.extents[:, 0, 0].T)
    rates = differentiation(problem.robot.step, len(path))
    table = tracked_reach(means, rates @ means, radii[:, None], settings.safety)
    period = 1 / settings.planner.rate
    bounds = settings.safety
    table[..., POSITION_ERROR] += (bounds.velocity_error + bounds.acceleration * period / 2) * period
    table[..., VELOCITY_ERROR] += bounds.acceleration * period
    table[..., ACCELERATION] *= 2 - np.minimum(np.hypot(table[..., VX], table[..., VY]) / _WALKING_SPEED, 1.0)
    if walls.layers:
        table[walls.crossed(path, means), X] = np.nan
    halted = table.copy()
    halted[..., (VX, VY, VELOCITY_ERROR, ACCELERATION)] = 0.0
    return np.concatenate([table, halted, _turned_back(table, path, rates @ path)])


def _turned_back(table: Array, path: Array, own: Array) -> Array:
    """The reach table of those who walk away from `path`, if they turned back: the robot's headway.

    The robot would notice that late, and drive on at its `own` velocities (K, 2) until then.
    """
    leaving = ((table[..., X : Y + 1] - path) * table[..., VX : VY + 1]).sum(axis=-1) > 0
    turned = table.copy()
    turned[..., VX : VY + 1] *= -1
    turned[..., X : Y + 1] += (turned[..., VX : VY + 1] - own) * _NOTICING
    turned[~leaving, X] = np.nan
    turned[..., (VELOCITY_ERROR, ACCELERATION)] = 0.0
    return turned[leaving.any(axis=1)]


def obstacles_in_reach(
    obstacles: Tubes, robot: Robot, pose: Pose, reaction: float, settings: Settings
) -> Zonotope:
    """Those that a stop before the next plan, or a person on their way to it, could meet.

    Args:
        reaction: the time before that stop begins, s.
    """
    centers, generators, _, extents = obstacles
    duration = robot.speed / robot.acceleration + reaction
    pace = max(robot.speed / 2 + settings.safety.hidden_speed, robot.speed)
    gaps = (np.abs(centers - pose[:2]) - extents).max(axis=(1, 2, 3))
    near = gaps < pace * duration + robot.size + settings.people.size / 2
    return Zonotope(centers[near, 0, 0], generators[near, 0, 0].mT)
