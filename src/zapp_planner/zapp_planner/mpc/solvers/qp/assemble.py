"""The dense QP for a change of the controls, from the tables of costs and contacts."""

import numpy as np

from zapp_core.arrays import Array, Indices, kernel
from zapp_planner.mpc.solvers.qp.dynamics import damping, effort_scale, put_limits
from zapp_planner.mpc.solvers.qp.table import BRANCH, GRADIENT, KNOT, PERSON, UNBOUNDED, VALUE, WEIGHT
from zapp_planner.mpc.tubes import Reaction
from zapp_planner.safety.robot import Robot


@kernel
def _chain(table: Array, row: int, slopes: Array, result: Array) -> int:
    """A row's gradient by its branch's controls. Returns how many leading entries can differ from zero."""
    branch, knot = int(table[row, BRANCH]), int(table[row, KNOT])
    used = min(2 * knot, len(result))
    for u in range(used):
        result[u] = 0.0
    for entry in range(5):
        factor = table[row, GRADIENT + entry]
        if factor != 0:
            for u in range(used):
                result[u] += factor * slopes[branch, knot, entry, u]
    return used


@kernel
def quadratic_cost(
    robot: Robot, costs: Array, slopes: Array, controls: Array, efforts: Array, variables: Indices
) -> tuple[Array, Array]:
    """The Gauss-Newton Hessian and the gradient. `variables` (B, 2 T) numbers each branch's controls."""
    branches, size = variables.shape
    own, gradient, chained = np.zeros((branches, size, size)), np.zeros(variables[-1, -1] + 1), np.empty(size)
    for row in range(len(costs)):
        if costs[row, WEIGHT] == 0:
            continue
        branch, used = int(costs[row, BRANCH]), _chain(costs, row, slopes, chained)
        for i in range(used):
            scaled = costs[row, WEIGHT] * chained[i]
            gradient[variables[branch, i]] += scaled * costs[row, VALUE]
            for j in range(used):
                own[branch, i, j] += scaled * chained[j]
    hessian = np.zeros((len(gradient), len(gradient)))
    for branch in range(branches):
        for i in range(size):
            effort = efforts[branch] * effort_scale(robot, i % 2)
            own[branch, i, i] += effort + damping(robot, i % 2) / branches
            gradient[variables[branch, i]] += effort * controls[branch, i // 2, i % 2]
            for j in range(size):
                hessian[variables[branch, i], variables[branch, j]] += own[branch, i, j]
    return hessian, gradient


@kernel
def _add_limits(
    robot: Robot, gear: float, states: Array, controls: Array, variables: Indices, rows: Array, bounds: Array
) -> int:
    """Limits on acceleration and velocity, once for each variable. Returns the next free row."""
    row = len(rows) - len(rows)  # a literal would make numba compile the callee a second time
    for branch in range(len(controls)):
        for step in range(controls.shape[1]):
            if branch == 0 or variables[branch, 2 * step] != variables[0, 2 * step]:
                state, columns = states[branch, step + 1], variables[branch, : 2 * step + 2]
                row = put_limits(robot, state, controls[branch, step], gear, columns, rows, bounds, row)
    return row


@kernel
def linear_constraints(
    robot: Robot,
    gear: float,
    contacts: Array,
    reaction: Reaction,
    states: Array,
    slopes: Array,
    controls: Array,
    variables: Indices,
) -> tuple[Array, Array]:
    """The rows, and (3, variables + rows) their lower bounds, upper bounds and softness, 0 where hard."""
    size, most = variables[-1, -1] + 1, 7 * controls.shape[0] * controls.shape[1] + len(contacts)
    rows, bounds, chained = np.zeros((most, size)), np.zeros((3, size + most)), np.empty(variables.shape[1])
    row = _add_limits(robot, gear, states, controls, variables, rows, bounds)
    jacobians, nominal = reaction.jacobians, reaction.nominal
    for contact in range(len(contacts)):
        branch, knot, person = (
            int(contacts[contact, BRANCH]),
            int(contacts[contact, KNOT]),
            int(contacts[contact, PERSON]),
        )
        for u in range(_chain(contacts, contact, slopes, chained), len(chained)):
            chained[u] = 0.0
        nx, ny = contacts[contact, GRADIENT], contacts[contact, GRADIENT + 1]
        for k in range(1, len(nominal) if person >= 0 else 0):
            departure = (states[branch, k, 0] - nominal[k, 0]) ** 2 + (
                states[branch, k, 1] - nominal[k, 1]
            ) ** 2
            for axis in range(2 if departure < reaction.trust**2 else 0):
                column = 2 * k + axis
                follow = (
                    nx * jacobians[person, branch, 2 * knot, column]
                    + ny * jacobians[person, branch, 2 * knot + 1, column]
                )
                for u in range(2 * k if follow != 0 else 0):
                    chained[u] -= follow * slopes[branch, k, axis, u]
        for u in range(len(chained)):
            rows[row, variables[branch, u]] = chained[u]
        bounds[0, size + row], bounds[1, size + row] = -contacts[contact, VALUE], UNBOUNDED
        bounds[2, size + row] = 1 / contacts[contact, WEIGHT]
        row += 1
    return rows[:row], bounds[:, : size + row]
