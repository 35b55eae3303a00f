"""Where the terms collect the second-order model of their cost, and their stiff constraints."""

from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, lean_kernel

BRANCH, KNOT, VALUE, WEIGHT, GRADIENT = range(5)
"""The columns of a constraint. A negative value costs half the weight times its square."""

Direction = tuple[float, float, float, float, float]
"""The gradient of a scalar by one state."""


class Expansion(NamedTuple):
    """Gradients, and convex stand-ins for the Hessians, of the cost of B branches.

    With B = 0 nothing is collected.

    Attributes:
        by_state, by_state_twice: (B, T + 2, 5) and (B, T + 2, 5, 5).
        by_control, by_control_twice: (B, 2 T) and (B, 2 T, 2 T), with the states held.
        by_person: (B, N, 2 T + 2) by people's positions at the knots.
        constraints: (R, GRADIENT + 5), of which the first `written[0]` are written.
    """

    by_state: Array
    by_state_twice: Array
    by_control: Array
    by_control_twice: Array
    by_person: Array
    constraints: Array
    written: Indices

    @classmethod
    def empty(cls, branches: int, steps: int, people: int, constraints: int) -> "Expansion":
        return cls(
            np.zeros((branches, steps + 2, 5)),
            np.zeros((branches, steps + 2, 5, 5)),
            np.zeros((branches, 2 * steps)),
            np.zeros((branches, 2 * steps, 2 * steps)),
            np.zeros((branches, people, 2 * steps + 2)),
            np.empty((constraints, GRADIENT + 5)),
            np.zeros(1, np.int64),
        )


NO_EXPANSION = Expansion.empty(0, 0, 0, 0)


@lean_kernel
def add_cost(
    model: Expansion, branch: int, knot: int, direction: Direction, slope: float, curvature: float
) -> None:
    """Add a function of one scalar of a state, by its first and second derivatives."""
    for row in range(5 if len(model.by_state) else 0):
        if direction[row] != 0:
            model.by_state[branch, knot, row] += slope * direction[row]
            for column in range(5):
                model.by_state_twice[branch, knot, row, column] += (
                    curvature * direction[row] * direction[column]
                )


@lean_kernel
def add_constraint(
    model: Expansion, branch: int, knot: int, direction: Direction, value: float, weight: float
) -> None:
    """Add a constraint. A recent one that is the same takes its weight instead, as along a wall."""
    table, count = model.constraints, model.written[0]
    for row in range(count - 1, -1, -1):
        if table[row, BRANCH] != branch or abs(table[row, KNOT] - knot) > 1:
            break
        unlike = abs(table[row, KNOT] - knot) + abs(table[row, VALUE] - value)
        for entry in range(5):
            unlike += abs(table[row, GRADIENT + entry] - direction[entry])
        if unlike < 1e-9:
            table[row, WEIGHT] += weight
            return
    table[count, BRANCH], table[count, KNOT], table[count, VALUE], table[count, WEIGHT] = (
        branch,
        knot,
        value,
        weight,
    )
    for entry in range(5):
        table[count, GRADIENT + entry] = direction[entry]
    model.written[0] += 1
