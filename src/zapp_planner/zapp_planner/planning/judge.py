"""Whether a plan is to be driven."""

import math
from dataclasses import dataclass, replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.state import Cause
from zapp_core.trajectory import PlanStatus
from zapp_planner.planning.check import Verdict, check_plan
from zapp_planner.planning.problem import Problem, Solution
from zapp_planner.planning.solvers.qp.dynamics import rollout
from zapp_planner.planning.states import braking_controls
from zapp_planner.safety.clearance import clearances

_TIE = 2e-3
_SEQUEL = 1.2
"""Braking must be better over this long too, s: it often gains a moment and is then run into."""


@dataclass(frozen=True)
class Judged:
    solution: Solution
    verdict: Verdict
    status: PlanStatus
    reason: str = ""


def single_course(problem: Problem, controls: Array, status: str) -> Solution:
    """The solution in which every branch has the same controls (T, 2)."""
    repeated = np.repeat(controls[None], len(problem.weights), axis=0)
    return Solution(repeated, rollout(problem.robot, problem.start, repeated), status)


def judge(problem: Problem, solution: Solution) -> Judged:
    """Clear if it passes the check. If not, it is flagged, or dropped where braking does better.

    Braking is no refuge from somebody who walks on, so a plan that fails is still driven if it keeps off the
    obstacles, and during the consensus window off the tubes' cores, at least as well as braking would.
    One that drives into somebody never is.
    """
    verdict = check_plan(problem, solution.states)
    if verdict.clear:
        return Judged(solution, verdict, PlanStatus.CLEAR)
    if verdict.clear_of_obstacles and verdict.obstacles.min() > 0:
        reason = Cause.CROWDED.because(
            f"the best plan enters a person's tube by {-verdict.people.min():.2f} m"
        )
    else:
        reason = Cause.BLOCKED.because(
            f"the best plan clears an obstacle by only {verdict.obstacles.min():.2f} m"
        )
    drive = problem.settings.drive_unchecked or (
        not _runs_into_somebody(problem, solution) and _beats_braking(problem, solution)
    )
    usable = drive and np.isfinite(solution.states).all()
    return Judged(solution, verdict, PlanStatus.FLAGGED if usable else PlanStatus.STOP, reason)


def _runs_into_somebody(problem: Problem, solution: Solution) -> bool:
    """Whether the plan drives into a body at its likeliest place, before the robot could have stopped.

    Soft margins make the quickest way out of a tube the cheapest, even where that leads through the person.
    """
    robot, poses = problem.robot._replace(bend=0.0), solution.states[:1, :-1, :3]
    speed = abs(problem.start[3]) if robot.diffdrive else math.hypot(*problem.start[3:])
    steps = min(math.ceil(speed / (robot.acceleration * robot.step)), poses.shape[1] - 1)
    if problem.settings.core == 1 or not steps or not len(problem.people.radii):
        return False
    bodies = problem.people._replace(centers=problem.people.centers - problem.off_mean).narrowed(0.0)
    touches = clearances(robot, poses[:, : steps + 1], bodies)[:, 0] < 0
    ahead = bodies.centers[:, 0, :steps] - poses[0, :steps, :2]
    closing = (ahead * np.diff(poses[0, : steps + 1, :2], axis=0)).sum(axis=-1) > 0
    return bool((touches & closing).any())


def _beats_braking(problem: Problem, solution: Solution) -> bool:
    settings = problem.settings
    problem = replace(problem, people=problem.cores, off_mean=settings.core * problem.off_mean)
    verdict = check_plan(problem, solution.states)
    soon = verdict.people[:, : settings.consensus_steps].min()
    if verdict.clear_of_obstacles and soon > 0:
        return True
    controls = braking_controls(problem.robot, problem.start, settings.horizon_steps)
    braking = check_plan(problem, single_course(problem, controls, "braking").states)
    off_people = soon > 0 or any(
        verdict.people[:, :steps].min() >= braking.people[:, :steps].min() - _TIE
        for steps in (settings.consensus_steps, math.ceil(_SEQUEL / settings.step))
    )
    return off_people and (
        verdict.clear_of_obstacles or verdict.obstacle_slack >= braking.obstacle_slack + _TIE
    )
