"""Writing the limits of the base into a QP whose variables are changes of the controls."""

from zapp_core.arrays import Array, Indices, lean_kernel

UNBOUNDED = 1e30


@lean_kernel
def put_bounds(bounds: Array, row: int, value: float, low: float, high: float) -> None:
    """Write the bounds on a change from `value`. One that is out of range may stay, so 0 is feasible."""
    bounds[0, row], bounds[1, row] = min(low - value, 0.0), max(high - value, 0.0)


@lean_kernel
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
