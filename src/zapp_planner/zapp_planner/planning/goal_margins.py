"""Margins that leave room at the goal."""

from dataclasses import replace

import numpy as np

from zapp_core.settings import Settings
from zapp_core.state import Goal
from zapp_planner.planning.problem import Problem
from zapp_planner.safety.tubes import Tubes

_STANDING = 0.25
"""Somebody who is predicted to be slower than this stands, m/s."""

_LEAST_MARGIN = 0.02
"""No goal is worth a narrower margin, m."""


def with_room_at_goal(problem: Problem, goal: Goal, settings: Settings) -> Problem:
    """The problem in which whoever stands beside the goal is a body, with a margin that leaves the goal free.

    The tube and margin that suit walkers would keep the robot from such a goal for ever. Somebody who stands
    on the goal keeps both, since no cut would help.
    """
    bodies, robot, margin = problem.bodies, problem.robot, problem.settings.agent_margin
    first, last = bodies.centers[:, 0, 0], bodies.centers[:, 0, -1]
    sizes = bodies.radii + bodies.extents[:, 0, 0].max(axis=1) + robot.radius + robot.half_width
    gaps = np.hypot(*(first - goal.position).T) - sizes
    beside = np.hypot(*(last - first).T) < _STANDING * settings.horizon
    beside &= gaps + settings.controller.goal_tolerance > _LEAST_MARGIN
    beside &= gaps < margin + problem.cores.extents[:, 0, -1].max(axis=1)
    if not beside.any():
        return problem
    people = problem.people
    centers, generators = people.centers.copy(), people.generators.copy()
    centers[beside], generators[beside, :, :, -2:] = first[beside, None, None], 0.0
    return replace(
        problem,
        people=Tubes.of(centers, generators, people.radii),
        off_mean=problem.off_mean * ~beside[:, None, None, None],
        margin_cuts=np.maximum(margin - np.maximum(gaps, _LEAST_MARGIN), 0.0) * beside,
    )
