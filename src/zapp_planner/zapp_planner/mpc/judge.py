"""Whether a plan is to be driven."""

import math
from dataclasses import dataclass, replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.trajectory import PlanStatus
from zapp_planner.mpc.check import Verdict, check_plan
from zapp_planner.mpc.dynamics.controls import braking_controls
from zapp_planner.mpc.dynamics.motion import rollout
from zapp_planner.mpc.problem import Problem, Solution
from zapp_planner.safety.clearance import clearances

_TIE = 2e-3
_SEQUEL = 1.2
"""A plan answers for meetings up to this far ahead, s. Braking often gains a moment and is then run into."""


@dataclass(frozen=True)
class CheckedPlan:
    solution: Solution
    verdict: Verdict
    status: PlanStatus
    reason: Reason = NO_REASON
    steps: int | None = None
    """The leading steps that may be driven; None for all."""
    yaws: Array | None = None
    """Those of the problem that was solved."""


def single_course(problem: Problem, controls: Array, status: str) -> Solution:
    """The solution in which every branch has the same controls (T, 2)."""
    repeated = np.repeat(controls[None], len(problem.weights), axis=0)
    return Solution(repeated, problem.turned(rollout(problem.robot, problem.start, repeated)), status)


def judge(problem: Problem, solution: Solution) -> CheckedPlan:
    """The status of a plan, and how many of its steps may be driven."""
    verdict = check_plan(problem, solution.states)
    rule = _judge_start if problem.checks_stop and not problem.settings.drive_unchecked else _judge_whole
    return replace(rule(problem, solution, verdict), yaws=problem.yaws)


def _judge_start(problem: Problem, solution: Solution, verdict: Verdict) -> CheckedPlan:
    """With a checked stop behind each command, a plan is driven as far as it keeps clear of the obstacles.

    It is flagged when it starts in an obstacle, or when somebody's likeliest path soon meets the robot.
    """
    steps = int(np.append(verdict.slack[0, :-1] >= 0, False).argmin())
    if not steps:
        return CheckedPlan(solution, verdict, PlanStatus.STOP, _blocked(verdict))
    if verdict.obstacles[0, :steps].min() < 0:
        return CheckedPlan(solution, verdict, PlanStatus.FLAGGED, _blocked(verdict), steps)
    soon = math.ceil(_SEQUEL / problem.robot.step)
    if verdict.people[0, :soon].min() < 0:
        poses = solution.states[:1, :-1, :3][:, : soon + 1]
        if (gap := clearances(problem.robot._replace(bend=0.0), poses, problem.bodies).min()) < 0:
            reason = Cause.CROWDED.because(
                f"somebody's likeliest path overlaps the best plan by {-gap:.2f} m"
            )
            return CheckedPlan(solution, verdict, PlanStatus.FLAGGED, reason, steps)
    return CheckedPlan(solution, verdict, PlanStatus.CLEAR, NO_REASON, steps)


def _judge_whole(problem: Problem, solution: Solution, verdict: Verdict) -> CheckedPlan:
    """Without a checked stop, a plan is clear if all of it keeps out of every tube and obstacle.

    Braking is no refuge from somebody who walks on, so a plan that fails is still driven if it keeps off the
    obstacles, and during the consensus window off people's bodies, at least as well as braking would.
    """
    if verdict.clear:
        return CheckedPlan(solution, verdict, PlanStatus.CLEAR)
    if verdict.clear_of_obstacles and verdict.obstacles.min() > 0:
        reason = Cause.CROWDED.because(
            f"the best plan enters a person's tube by {-verdict.people.min():.2f} m"
        )
    else:
        reason = _blocked(verdict)
    drive = problem.settings.drive_unchecked or _beats_braking(problem, solution)
    usable = drive and np.isfinite(solution.states).all()
    return CheckedPlan(solution, verdict, PlanStatus.FLAGGED if usable else PlanStatus.STOP, reason)


def _blocked(verdict: Verdict) -> Reason:
    return Cause.BLOCKED.because(f"the best plan clears an obstacle by only {verdict.obstacles.min():.2f} m")


def _beats_braking(problem: Problem, solution: Solution) -> bool:
    settings = problem.settings
    problem = replace(problem, people=problem.bodies)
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
