"""The table in which costs and constraints are collected.

Each row is one scalar function of one state of one branch: its value, its gradient and a weight.
"""

from zapp_core.arrays import Array, kernel

BRANCH, KNOT, VALUE, WEIGHT, PERSON, GRADIENT = 0, 1, 2, 3, 4, 5
COLUMNS = GRADIENT + 5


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
