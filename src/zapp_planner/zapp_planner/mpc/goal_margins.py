"""Margins that leave room at the goal."""

from dataclasses import replace

import numpy as np

from zapp_core.settings import Settings
from zapp_core.state import Goal
from zapp_planner.mpc.problem import Problem
from zapp_planner.routing.bystanders import STANDING_SPEED
from zapp_planner.safety.tubes import Tubes

_LEAST_MARGIN = 0.02
"""No goal is worth a narrower margin, m."""


def with_room_at_goal(problem: Problem, goal: Goal, settings: Settings) -> Problem:
    """The problem in which the tube and margin of whoever stands are cut just enough to leave the goal free.

    Those that suit walkers would keep the robot from a goal beside such a person for ever. Somebody who
    stands on the goal keeps both, since no cut would help.
    """
    people, robot, margin = problem.people, problem.robot, problem.settings.agent_margin
    means, generators = (people.centers - problem.off_mean)[:, 0], np.abs(people.generators[:, 0, -1])
    first, spread = means[:, 0], generators[:, -2:].sum(axis=1).max(axis=1)
    sizes = people.radii + generators[:, :-2].sum(axis=1).max(axis=1) + robot.radius + robot.half_width
    gaps = np.hypot(*(first - goal.position).T) - sizes
    beside = np.hypot(*(means[:, -1] - first).T) < STANDING_SPEED * settings.horizon
    beside &= gaps + settings.controller.goal_tolerance > _LEAST_MARGIN
    beside &= gaps < margin + problem.settings.core * spread
    if not beside.any():
        return problem
    centers, generators = people.centers.copy(), people.generators.copy()
    shares = np.maximum(gaps - margin, 0.0) / np.maximum(spread, 1e-9)
    centers[beside] = first[beside, None, None]
    generators[beside, :, :, -2:] *= shares[beside, None, None, None, None]
    return replace(
        problem,
        people=Tubes.of(centers, generators, people.radii),
        off_mean=problem.off_mean * ~beside[:, None, None, None],
        margin_cuts=np.maximum(margin - np.maximum(gaps, _LEAST_MARGIN), 0.0) * beside,
    )
