"""The clearances of a plan from everybody and everything, in continuous time."""

from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_planner.mpc.dynamics.motion import path_bends
from zapp_planner.mpc.problem import Problem
from zapp_planner.safety.clearance import FAR, clearances


@dataclass(frozen=True)
class Verdict:
    """Least clearances, in metres, for each branch and step; negative inside a tube or an obstacle.

    Attributes:
        people: (B, T).
        obstacles: (B, T + 1). The last step is the braking that could follow the plan.
        slack: (B, T + 1) by how much the plan beats the clearance that each obstacle demands. That is half
            the margin, or what the robot starts with if less: from there it may wait or leave, but not move
            further in.
        expected: (N, K, 2) where people go if the first branch is driven.
    """

    people: Array
    obstacles: Array
    slack: Array
    expected: Array

    @property
    def clearance(self) -> float:
        return float(min(self.people.min(), self.obstacles.min()))

    @property
    def obstacle_slack(self) -> float:
        return float(self.slack.min())

    @property
    def clear_of_obstacles(self) -> bool:
        return self.obstacle_slack >= 0

    @property
    def clear(self) -> bool:
        return self.clearance > 0 and self.clear_of_obstacles


def check_plan(problem: Problem, states: Array) -> Verdict:
    """Judge the states (B, T + 2, 5) of a solution."""
    robot = problem.robot._replace(bend=0.0)
    poses = states[..., :3]
    bends = path_bends(problem.robot, states)
    people = problem.reaction.moved(problem.people, poses[:, :-1, :2])
    to_people = clearances(robot, poses[:, :-1], people).min(axis=0, initial=FAR)
    to_people -= bends[:, :-1] + problem.people_bend
    chords = clearances(robot, poses, problem.obstacles)
    at_start = clearances(robot, problem.start[None, None, :3].repeat(2, axis=1), problem.obstacles)
    demanded = np.minimum(problem.settings.obstacle_margin / 2 + bends, at_start - 2e-4)
    slack = (chords - demanded).min(axis=0, initial=FAR)
    expected = (people.centers - problem.people.centers + problem.means)[:, 0]
    return Verdict(to_people, chords.min(axis=0, initial=FAR) - bends, slack, expected)
