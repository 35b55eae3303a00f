"""Which part of the problem keeps a plan slow."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import as_places
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_planner.mapping.blockages import Blockages
from zapp_planner.mpc.judge import CheckedPlan
from zapp_planner.mpc.problem import Problem

_LOOK_AHEAD = 2.0
"""The part of a plan that sets its present speed, s."""

_TOUCHING = 1.5
"""A blockage that is further from where the route is closed does not close it, m."""

_NEAR_END = Cause.ROUTE.because("the robot is near the end of its route, or turns on the spot")


def blockage_reason(closure: Array, blockages: Blockages, people: Prediction) -> Reason:
    """Who or what closes the route at the place `closure` (2)."""
    gaps = np.hypot(*(blockages.places - closure).T) - blockages.radii
    if gaps.min(initial=math.inf) > _TOUCHING:
        return Cause.UNSEEN.because("the robot must first look at the floor ahead", place=closure)
    nearest = int(gaps.argmin())
    place = blockages.places[nearest]
    if nearest < len(gaps) - blockages.people:
        return Cause.BLOCKED.because("something that is on no map closes the way", place=place)
    distances = np.hypot(*(people.means[:, 0, 0] - place).T)
    if distances.min(initial=math.inf) > blockages.radii[nearest]:
        return Cause.BLOCKED.because("somebody who is now out of view stood in the way", place=place)
    name = people.ids[int(distances.argmin())]
    return Cause.BLOCKED.because(f"track '{name}' stands in the way", name, place)


def speed_limiter(problem: Problem, judged: CheckedPlan, people: Prediction) -> Reason:
    """The goal if it is near, else whoever the plan passes within its margin, else the route's end."""
    robot = problem.robot
    ends_soon = problem.route.length < robot.speed * _LOOK_AHEAD / 2 + robot.speed**2 / robot.acceleration
    is_arriving = ends_soon and math.dist(problem.route.points[-1], problem.goal) < 2 * problem.tolerance
    person = NO_REASON if is_arriving or not people.ids else _nearest_in_margin(problem, judged, people)
    return person or (_NEAR_END if ends_soon else NO_REASON)


def _nearest_in_margin(problem: Problem, judged: CheckedPlan, people: Prediction) -> Reason:
    robot = problem.robot
    knots = math.ceil(_LOOK_AHEAD / robot.step) + 1
    paths = as_places(judged.verdict.expected[:, :knots])
    own = as_places(judged.solution.states[0, : paths.shape[1], :2])
    gaps = np.abs(paths - own).min(axis=1) - people.sizes.max(axis=1) / 2
    nearest = int(gaps.argmin())
    if gaps[nearest] - robot.radius - robot.half_width > problem.settings.agent_margin:
        return NO_REASON
    name = people.ids[nearest]
    return Cause.CROWDED.because(f"the plan makes room for track '{name}'", name, people.means[nearest, 0, 0])
