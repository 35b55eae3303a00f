"""The whole objective: the sum of the terms over the branches."""

from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, lean_kernel
from zapp_planner.mpc.costs.courtesy import Walks, delay_cost, displacement_cost
from zapp_planner.mpc.costs.expansion import Expansion
from zapp_planner.mpc.costs.harm import Crowd, harm_cost
from zapp_planner.mpc.costs.obstacles import CONSTRAINTS_PER_STEP, Obstacles, obstacle_cost
from zapp_planner.mpc.costs.ride import Ride, ride_cost, rolling_cost
from zapp_planner.mpc.costs.room import Room
from zapp_planner.mpc.costs.stop import stop_cost
from zapp_planner.mpc.costs.time_to_go import Line, time_to_go
from zapp_planner.mpc.costs.weights import WEIGHTS, Weights
from zapp_planner.mpc.problem import Problem
from zapp_planner.mpc.tubes import Reaction
from zapp_planner.safety.robot import Robot


class Objective(NamedTuple):
    """A problem's terms, in the form that compiled kernels take.

    Attributes:
        shares: (B) each branch's share of the cost.
        reaction: that of the people in `crowd` and `walks`.
        reach, reaction_time: as in `Problem`.
        stop_weights: (K).
    """

    robot: Robot
    weights: Weights
    shares: Array
    consensus_steps: int
    line: Line
    ride: Ride
    crowd: Crowd
    walks: Walks
    reaction: Reaction
    obstacles: Obstacles
    reach: Array
    reaction_time: float
    stop_weights: Array

    @classmethod
    def of(cls, problem: Problem) -> "Objective":
        """With nobody near, all branches would be the same, so there is only one."""
        robot = problem.robot
        settings = problem.settings
        near = problem.considered_people()
        weights = WEIGHTS.tuned(settings.max_jerk, settings.agent_margin, robot.speed)
        jacobians = problem.reaction.jacobians
        times = robot.step * np.arange(settings.horizon_steps + 1)
        room = Room.of(problem.heedless[near], problem.start[:2], problem.walls)
        return cls(
            robot,
            weights,
            problem.weights if len(near) else np.ones(1),
            settings.consensus_steps,
            Line.of(problem.route, problem.start[2], problem.tolerance),
            Ride(problem.controls, settings.max_jerk, robot.step / 2),
            Crowd.of(problem, near, room, weights),
            Walks.of(problem, near, room, weights),
            problem.reaction._replace(jacobians=jacobians[near] if len(jacobians) else jacobians),
            Obstacles.of(problem),
            problem.reach,
            problem.reaction_time,
            weights.stop / (1 + (times / weights.stop_time) ** 4),
        )

    def new_expansion(self) -> Expansion:
        """Room for all that the terms can collect."""
        branches = len(self.shares)
        knots = len(self.stop_weights)
        constraints = knots * (branches * CONSTRAINTS_PER_STEP + len(self.reach))
        return Expansion.empty(branches, knots - 1, len(self.crowd.means), constraints)


@lean_kernel
def own_cost(
    objective: Objective, controls: Array, states: Array, branch: int, share: float, model: Expansion
) -> float:
    """The part of one branch's cost that does not depend on what is round the robot, times `share`."""
    robot, weights = objective.robot, objective.weights
    cost = time_to_go(robot, objective.line, weights, states, branch, share, model)
    cost += ride_cost(robot, objective.ride, weights, controls, branch, share, model)
    return cost + rolling_cost(robot, objective.line.gear, weights, states, branch, share, model)


@lean_kernel
def people_cost(
    objective: Objective, states: Array, shifts: Array, branch: int, share: float, model: Expansion
) -> float:
    """The part that depends on people, whom the branch moves by `shifts` (N, 2 K).

    The first branch is the one that is driven, so it alone answers for its stops and its manners.
    """
    robot = objective.robot
    cost = harm_cost(robot, objective.crowd, states, shifts, branch, share, model)
    if branch == 0:
        cost += delay_cost(objective.walks, states, model)
        cost += displacement_cost(robot, objective.walks, objective.weights, shifts, model)
        cost += stop_cost(
            robot, objective.reach, objective.reaction_time, objective.stop_weights, states, model
        )
    return cost


@lean_kernel
def total_cost(
    objective: Objective, controls: Array, states: Array, shifts: Array, model: Expansion
) -> tuple[float, float]:
    """The cost of all branches, and the obstacles' part of it. `shifts` is (B, N, 2 K)."""
    cost = intrusion = 0.0
    for branch, share in enumerate(objective.shares):
        path, shared = states[branch], objective.consensus_steps if branch else 0
        cost += own_cost(objective, controls[branch], path, branch, share, model)
        cost += people_cost(objective, path, shifts[branch], branch, share, model)
        weight = objective.weights.obstacle
        intrusion += obstacle_cost(objective.robot, objective.obstacles, weight, path, branch, shared, model)
    return cost + intrusion, intrusion
