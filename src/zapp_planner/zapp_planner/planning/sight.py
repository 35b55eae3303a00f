"""Planning no faster than the robot can stop on floor that its lidars have seen."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from zapp_core.state import Cause, RobotState
from zapp_planner.planning.facing import schedule_yaws
from zapp_planner.planning.judge import Judged, judge, single_course
from zapp_planner.planning.problem import Problem
from zapp_planner.planning.states import braking_controls
from zapp_planner.world.scan_intake import ScanIntake

_CRAWL = 0.05
"""A robot that may go no faster than this, m/s, stands."""


def solve_in_sight(
    problem: Problem, start: RobotState, scans: ScanIntake, solve: Callable[[Problem], Judged | str]
) -> Judged | str:
    """The plan from `solve`, slowed where it leads toward unseen floor, or why to stop.

    An omnidirectional base also turns a lidar toward that floor. Any other faces its way by itself.
    """
    robot = problem.robot
    if not robot.omnidirectional:
        robot = robot._replace(reverse_speed=min(robot.reverse_speed, scans.seen_speed(math.pi)))
    judged = solve(replace(problem, robot=robot))
    if isinstance(judged, str):
        return judged
    knot = math.ceil(1 / (problem.settings.rate * robot.step) - 1e-9)
    vx, vy, _ = robot.twists(judged.solution.states[0, knot]).tolist()
    allowed = scans.seen_speed(direction := math.atan2(vy, vx))
    if math.hypot(vx, vy) <= allowed + 1e-3:
        return judged
    reason = Cause.UNSEEN.because(
        f"no lidar sees the floor {math.degrees(direction):.0f} degrees from the robot's heading; "
        "uncover it, or set scan.blanks to 'free' if it writes 0 or NaN for no return"
    )
    turn = 0.0 if problem.yaws is None else scans.turn_to_see(direction)
    if turn:
        wanted = np.full(problem.settings.horizon_steps + 1, judged.solution.states[0, knot, 2] + turn)
        problem = replace(problem, yaws=schedule_yaws(robot, start, wanted, np.zeros_like(wanted)))
    if allowed >= _CRAWL:
        slower = robot._replace(speed=allowed, reverse_speed=min(robot.reverse_speed, allowed))
        judged = solve(replace(problem, robot=slower))
    elif turn:
        controls = braking_controls(robot, problem.start, problem.settings.horizon_steps)
        judged = judge(problem, single_course(problem, controls, "braking"))
    else:
        return reason
    return judged if isinstance(judged, str) else replace(judged, reason=judged.reason or reason)
