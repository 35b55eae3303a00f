"""The table in which costs and constraints are collected.

Each row is one scalar function of one state of one branch: its value, its gradient and a weight.
"""

import numpy as np

from zapp_core.arrays import Array, Indices, kernel

BRANCH, KNOT, VALUE, WEIGHT, PERSON, GRADIENT = 0, 1, 2, 3, 4, 5
COLUMNS = GRADIENT + 5

UNBOUNDED = 1e30

_SLOW = 0.5
"""One QP seldom takes a higher speed than this, m/s, into reverse."""


@kernel
def put(
    table: Array, row: int, branch: int, knot: int, value: float, weight: float, gradient: tuple[float, ...]
) -> int:
    """Write a row that depends on no person's reaction. Returns the next free row."""
    table[row, BRANCH], table[row, KNOT], table[row, VALUE] = branch, knot, value
    table[row, WEIGHT], table[row, PERSON] = weight, -1.0
    for entry in range(5):
        table[row, GRADIENT + entry] = gradient[entry]
    return row + 1


class Rows:
    """A table, of which the first `count` rows are written."""

    def __init__(self, capacity: int, count: int = 0) -> None:
        self.table, self.count = np.empty((capacity, COLUMNS)), count

    @property
    def written(self) -> Array:
        return self.table[: self.count]


@kernel
def put_margins(margins: Array, weights: Array, table: Array, row: int) -> tuple[float, int]:
    """Write rows (R, 7) of a knot, a value and a gradient for the first branch. Returns their cost too."""
    cost = 0.0
    for each in margins:
        knot = int(each[0])
        gradient = (each[2], each[3], each[4], each[5], each[6])
        row = put(table, row, knot - knot, knot, each[1], weights[knot - 1], gradient)
        cost += weights[knot - 1] * min(each[1], 0.0) ** 2 / 2
    return cost, row


@kernel
def put_reversing(states: Array, branch: int, weight: float, table: Array, row: int) -> tuple[float, int]:
    """Write a row for the forward speed at each slow knot of a branch. Returns their cost too."""
    cost = 0.0
    for knot in range(1, len(states) - 1):
        if states[knot, 3] < _SLOW:
            row = put(table, row, branch, knot, states[knot, 3], weight, (0.0, 0.0, 0.0, 1.0, 0.0))
        cost += weight * min(states[knot, 3], 0.0) ** 2 / 2
    return cost, row


@kernel
def put_bounds(bounds: Array, row: int, value: float, low: float, high: float) -> None:
    """Write the bounds on a change from `value`. One that is out of range may stay, so 0 is feasible."""
    bounds[0, row], bounds[1, row] = min(low - value, 0.0), max(high - value, 0.0)


@kernel
def put_velocity_limit(
    state: Array, limit: tuple[float, ...], dt: float, columns: Indices, rows: Array, bounds: Array, row: int
) -> int:
    """Write the QP's row for low <= x v1 + y v2 <= high at a state. Returns the next free row.

    Args:
        limit: x, y, low and high.
        columns: the variables of all the controls before that state.
    """
    x, y, low, high = limit
    for earlier in range(0, len(columns), 2):
        rows[row, columns[earlier]], rows[row, columns[earlier + 1]] = x * dt, y * dt
    put_bounds(bounds, rows.shape[1] + row, x * state[3] + y * state[4], low, high)
    return row + 1
