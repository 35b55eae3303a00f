"""Whether a plan is to be driven."""

import math
from dataclasses import dataclass, replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.state import Cause
from zapp_core.trajectory import PlanStatus
from zapp_planner.check import Verdict, check_plan
from zapp_planner.problem import Problem, Solution
from zapp_planner.solvers.qp.dynamics import rollout
from zapp_planner.states import braking_controls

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
    drive = problem.settings.drive_unchecked or _beats_braking(problem, solution)
    usable = drive and np.isfinite(solution.states).all()
    return Judged(solution, verdict, PlanStatus.FLAGGED if usable else PlanStatus.STOP, reason)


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
