"""Planning no faster than the robot can stop short of floor that is out of view."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from zapp_core.geometry.plane import wrap
from zapp_core.types.reason import Cause, Reason
from zapp_core.types.state import RobotState
from zapp_planner.mapping.world_model import WorldModel
from zapp_planner.mpc.dynamics.controls import braking_controls
from zapp_planner.mpc.facing import schedule_yaws
from zapp_planner.mpc.judge import CheckedPlan, judge, single_course
from zapp_planner.mpc.problem import Problem

_CRAWL = 0.05
"""A robot that may go no faster than this, m/s, stands."""

_UNSEEN = "no lidar sees the floor {:.0f} degrees from the robot's heading"
_COVERED = _UNSEEN + "; uncover it, or set scan.blanks to 'free' if it writes 0 or NaN for no return"
_UNWATCHED = "somebody could be out of the lidars' view, {:.0f} degrees from the robot's heading"


def solve_in_sight(
    problem: Problem, start: RobotState, world: WorldModel, solve: Callable[[Problem], CheckedPlan | Reason]
) -> CheckedPlan | Reason:
    """The plan from `solve`, slowed where it leads toward floor that is out of view, or why to stop.

    A base that can do so in its own space turns a lidar toward that floor.
    """
    robot = problem.robot
    if not robot.omnidirectional:
        backward = min(world.scans.view.seen_speed(math.pi), world.hidden.blind_side.speed_toward(math.pi))
        robot = robot._replace(reverse_speed=min(robot.reverse_speed, backward))
    judged = solve(replace(problem, robot=robot))
    if isinstance(judged, Reason):
        return judged
    speed, direction = first_motion(problem, judged)
    allowed, turn, detail = _limit(problem, judged, direction, world)
    if speed <= allowed + 1e-3:
        return judged
    reason = Cause.UNSEEN.because(detail)
    steps = problem.settings.horizon_steps
    yaws = schedule_yaws(robot, start, np.full(steps + 1, start.pose[2] + turn), np.zeros(steps + 1))
    if turn and problem.yaws is not None:
        problem = replace(problem, yaws=yaws)
    if allowed >= _CRAWL:
        slower = robot._replace(speed=allowed, reverse_speed=min(robot.reverse_speed, allowed))
        judged = solve(replace(problem, robot=slower))
    elif turn:
        controls = braking_controls(robot, problem.start, steps)
        if not robot.omnidirectional:
            controls[:, 1] = np.diff(yaws[:, 1]) / robot.step
        judged = judge(problem, single_course(problem, controls, "braking"))
    else:
        return reason
    return judged if isinstance(judged, Reason) else replace(judged, reason=judged.reason or reason)


def first_motion(problem: Problem, judged: CheckedPlan) -> tuple[float, float]:
    """The speed, and its direction in the robot's frame, at the first knot that the next plan replaces."""
    knot = math.ceil(1 / (problem.settings.rate * problem.robot.step) - 1e-9)
    vx, vy, _ = problem.robot.twists(judged.solution.states[0, knot]).tolist()
    return math.hypot(vx, vy), math.atan2(vy, vx)


def _limit(
    problem: Problem, judged: CheckedPlan, direction: float, world: WorldModel
) -> tuple[float, float, str]:
    """The speed that the view allows on a plan, the turn that would show more, and what is not seen."""
    view = world.scans.view
    degrees = math.degrees(direction)
    turn = 0.0 if problem.yaws is None else view.turn_to_see(direction)
    limits = [
        (view.seen_speed(direction), turn, _COVERED.format(degrees)),
        (world.hidden.blind_side.speed_toward(direction), turn, _UNWATCHED.format(degrees)),
    ]
    if unseen := view.first_unseen(judged.solution.states[0, :, :2]):
        speed, bearing = unseen
        limits.append((speed, wrap(bearing - view.front), _UNSEEN.format(math.degrees(bearing))))
    return min(limits, key=lambda limit: limit[0])
