"""The dense QP for a change of the controls, from the objective's expansion, and its solution by DAQP."""

import math
from functools import cache

import daqp
import numpy as np

from zapp_core.arrays import Array, Indices, int_zero, kernel, lean_kernel
from zapp_planner.mpc.costs.expansion import BRANCH, GRADIENT, KNOT, VALUE, WEIGHT, Expansion
from zapp_planner.mpc.costs.objective import Objective
from zapp_planner.mpc.costs.ride import Ride
from zapp_planner.mpc.dynamics.limits import UNBOUNDED, put_bounds
from zapp_planner.mpc.dynamics.motion import put_limits, sensitivities
from zapp_planner.mpc.tubes import Reaction
from zapp_planner.safety.robot import Robot

_SOFT = 8
"""DAQP's mark for a constraint that may be broken at a price."""

_DAMPING = 1e-3
"""What the square of a control's change costs a QP, so that it always has one solution."""

_LIMITS_PER_STEP = 9


@cache
def variable_numbers(branches: int, steps: int, consensus_steps: int) -> Indices:
    """(B, 2 T) the variable behind each control. Branches share those of the consensus window."""
    numbers = np.tile(np.arange(2 * steps), (branches, 1))
    numbers[:, 2 * consensus_steps :] += 2 * (steps - consensus_steps) * np.arange(branches)[:, None]
    return numbers


def best_change(
    objective: Objective, controls: Array, states: Array, model: Expansion, time_limit: float
) -> Array | None:
    """The change to the controls (B, T, 2) that the expansion favours, or None if DAQP found none in time.

    Limits are hard. Margins are soft, so there is always a solution. The expansion is used up.
    """
    robot = objective.robot
    variables = variable_numbers(*controls.shape[:2], objective.consensus_steps)
    slopes = sensitivities(robot, states)
    hessian, gradient = _cost(robot, objective.reaction, model, states, slopes, variables)
    rows, (lower, upper, softness) = _constraints(
        robot, objective.ride, objective.line.gear, model, controls, states, slopes, variables
    )
    program = daqp.Model()
    if program.setup(hessian, gradient, rows, upper, lower, (softness > 0).astype(np.intc) * _SOFT)[0] < 0:
        return None
    program.settings = {"time_limit": time_limit, "primal_tol": 1e-4}
    program.soft_weights(rho_l=softness + 1e-12)
    change, _, outcome, _ = program.solve()
    if outcome < 1 or not np.isfinite(change).all():
        return None
    return change[variables].reshape(controls.shape)


@lean_kernel
def _add_reaction(reaction: Reaction, by_person: Array, states: Array, branch: int, by_state: Array) -> None:
    """Add what the robot's positions change in the cost by moving people, where the Jacobians are trusted."""
    for knot in range(1, len(reaction.nominal)):
        x, y = states[knot, 0] - reaction.nominal[knot, 0], states[knot, 1] - reaction.nominal[knot, 1]
        for person in range(len(reaction.jacobians) if x * x + y * y < reaction.trust**2 else 0):
            for entry in range(by_person.shape[1]):
                for axis in range(2):
                    slope = reaction.jacobians[person, branch, entry, 2 * knot + axis]
                    by_state[knot, axis] += slope * by_person[person, entry]


@lean_kernel
def _add_steering(robot: Robot, states: Array, by_state: Array, by_state_twice: Array) -> None:
    """Add the dynamics' curvature: a base that rolls gains less the more it turns aside."""
    pull_x = pull_y = 0.0
    for knot in range(0 if robot.omnidirectional else len(states) - 1, 0, -1):
        pull_x, pull_y = pull_x - by_state[knot, 0], pull_y - by_state[knot, 1]
        gain = pull_x * (states[knot, 0] - states[knot - 1, 0]) + pull_y * (
            states[knot, 1] - states[knot - 1, 1]
        )
        by_state_twice[knot, 2, 2] += math.fabs(gain)


@kernel
def _cost(
    robot: Robot, reaction: Reaction, model: Expansion, states: Array, slopes: Array, variables: Indices
) -> tuple[Array, Array]:
    """The Hessian and the gradient by the variables. A state depends only on the controls before it."""
    size, count = variables.shape[1], variables[-1, -1] + 1
    hessian, gradient, weighted = np.zeros((count, count)), np.zeros(count), np.empty(size)
    for branch in range(len(variables)):
        by_state, twice, own = (
            model.by_state[branch],
            model.by_state_twice[branch],
            model.by_control_twice[branch],
        )
        _add_reaction(reaction, model.by_person[branch], states[branch], branch, by_state)
        _add_steering(robot, states[branch], by_state, twice)
        for knot in range(1, len(by_state)):
            used, slope = min(2 * knot, size), slopes[branch, knot]
            for row in range(5):
                for u in range(used):
                    model.by_control[branch, u] += by_state[knot, row] * slope[row, u]
                    weighted[u] = 0.0
                    for column in range(5):
                        weighted[u] += twice[knot, row, column] * slope[column, u]
                for u in range(used):
                    for v in range(used if slope[row, u] != 0 else 0):
                        own[u, v] += slope[row, u] * weighted[v]
        for u in range(size):
            own[u, u] += _DAMPING * robot.step
            gradient[variables[branch, u]] += model.by_control[branch, u]
            for v in range(size):
                hessian[variables[branch, u], variables[branch, v]] += own[u, v]
    return hessian, gradient


@lean_kernel
def _put_jerk_limits(
    robot: Robot,
    ride: Ride,
    controls: Array,
    step: int,
    columns: Indices,
    rows: Array,
    bounds: Array,
    row: int,
) -> int:
    """Write the limits on the change into one step's linear accelerations. Returns the next free row."""
    most = ride.max_jerk * (robot.step if step else ride.ramp)
    for axis in range(0 if most >= 2 * robot.acceleration else 2 if robot.omnidirectional else 1):
        rows[row, columns[2 * step + axis]] = 1.0
        if step:
            rows[row, columns[2 * step + axis - 2]] = -1.0
        change = controls[step, axis] - (controls[step - 1, axis] if step else ride.controls[axis])
        put_bounds(bounds, rows.shape[1] + row, change, -most, most)
        row += 1
    return row


@kernel
def _constraints(
    robot: Robot,
    ride: Ride,
    gear: float,
    model: Expansion,
    controls: Array,
    states: Array,
    slopes: Array,
    variables: Indices,
) -> tuple[Array, Array]:
    """The rows, and (3, variables + rows) their lower bounds, upper bounds and softness, 0 where hard."""
    size, most = (
        variables[-1, -1] + 1,
        _LIMITS_PER_STEP * len(controls) * controls.shape[1] + model.written[0],
    )
    rows, bounds, row = np.zeros((most, size)), np.zeros((3, size + most)), int_zero()
    for branch in range(len(controls)):
        for step in range(controls.shape[1]):
            if branch == 0 or variables[branch, 2 * step] != variables[0, 2 * step]:
                state, columns = states[branch, step + 1], variables[branch, : 2 * step + 2]
                row = put_limits(robot, state, controls[branch, step], gear, columns, rows, bounds, row)
                row = _put_jerk_limits(robot, ride, controls[branch], step, columns, rows, bounds, row)
    for constraint in model.constraints[: model.written[0]]:
        branch, knot = int(constraint[BRANCH]), int(constraint[KNOT])
        for u in range(min(2 * knot, variables.shape[1])):
            for entry in range(5):
                rows[row, variables[branch, u]] += (
                    constraint[GRADIENT + entry] * slopes[branch, knot, entry, u]
                )
        bounds[0, size + row], bounds[1, size + row] = -constraint[VALUE], UNBOUNDED
        bounds[2, size + row] = 1 / constraint[WEIGHT]
        row += 1
    return rows[:row], bounds[:, : size + row]
