"""The clearances of a plan from everybody and everything, in continuous time."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_planner.planning.problem import Problem
from zapp_planner.safety.clearance import FAR, clearances
from zapp_planner.safety.robot import Robot


@dataclass(frozen=True)
class Verdict:
    """Least clearances, in metres, for each branch and step; negative inside a tube or an obstacle.

    Attributes:
        people: (B, T).
        obstacles: (B, T + 1). The last step is the braking that could follow the plan.
        obstacle_slack: by how much the plan beats the clearance that each obstacle demands. That is half the
            margin, or what the robot starts with if less: from there it may wait or leave, but not move
            further in.
        expected: (N, K, 2) where people go if the first branch is driven.
    """

    people: Array
    obstacles: Array
    obstacle_slack: float
    expected: Array

    @property
    def clearance(self) -> float:
        return float(min(self.people.min(), self.obstacles.min()))

    @property
    def clear_of_obstacles(self) -> bool:
        return self.obstacle_slack >= 0

    @property
    def clear(self) -> bool:
        return self.clearance > 0 and self.clear_of_obstacles


def check_plan(problem: Problem, states: Array) -> Verdict:
    """Judge the states (B, T + 2, 5) of a solution."""
    robot, poses, bends = problem.robot._replace(bend=0.0), states[..., :3], _bends(problem.robot, states)
    people = problem.reaction.moved(problem.people, poses[:, :-1, :2])
    to_people = clearances(robot, poses[:, :-1], people).min(axis=0, initial=FAR)
    to_people -= bends[:, :-1] + problem.people_bend
    chords = clearances(robot, poses, problem.obstacles)
    at_start = clearances(robot, problem.start[None, None, :3].repeat(2, axis=1), problem.obstacles)
    demanded = np.minimum(problem.settings.obstacle_margin / 2 + bends, at_start - 2e-4)
    slack = float((chords - demanded).min(initial=FAR))
    expected = (people.centers - problem.off_mean)[:, 0]
    return Verdict(to_people, chords.min(axis=0, initial=FAR) - bends, slack, expected)


def _bends(robot: Robot, states: Array) -> Array:
    """(B, T + 1) how far the footprint can stray from its chord in each step.

    The final braking is straight.
    """
    first, second = np.moveaxis(np.diff(states[..., 3:], axis=1), -1, 0) / robot.step
    if robot.diffdrive:
        speed, turn = np.moveaxis(np.maximum(np.abs(states[:, :-1, 3:]), np.abs(states[:, 1:, 3:])), -1, 0)
        spin = np.hypot(second, turn**2) * math.hypot(robot.half_length, robot.half_width)
        acceleration = np.hypot(first, speed * turn) + spin
    else:
        acceleration = np.hypot(first, second)
    acceleration[:, -1] = 0.0
    return acceleration * (robot.step**2 / 8)
