"""A grid of times that rolls along with the robot."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, lean_kernel


class StampGrid:
    """Holds a time for each cell (column, row). It wraps round after `side` cells."""

    def __init__(self, side: int) -> None:
        self._cells = np.zeros((side, side, 2), np.int64)
        self._stamps = np.full((side, side), -math.inf)
        nowhere = np.zeros((0, 2), np.int64)
        self.mark(nowhere, 0.0)  # loads the kernels
        self.stamps(nowhere)

    def mark(self, cells: Indices, stamp: float) -> None:
        """Give cells (N, 2) a time. Each displaces any other that wraps round to the same slot."""
        _write(self._cells, self._stamps, np.ascontiguousarray(cells), float(stamp))

    def stamps(self, cells: Indices) -> Array:
        """(...) the time of each of the cells (..., 2), or minus infinity."""
        found = np.empty(cells.shape[:-1])
        _read(self._cells, self._stamps, np.ascontiguousarray(cells).reshape(-1, 2), found.reshape(-1))
        return found


@lean_kernel
def _write(owners: Indices, stamps: Array, cells: Indices, stamp: float) -> None:
    for index in range(len(cells)):
        column = cells[index, 0] % len(stamps)
        row = cells[index, 1] % len(stamps)
        owners[column, row, 0] = cells[index, 0]
        owners[column, row, 1] = cells[index, 1]
        stamps[column, row] = stamp


@lean_kernel
def _read(owners: Indices, stamps: Array, cells: Indices, found: Array) -> None:
    for index in range(len(cells)):
        column = cells[index, 0] % len(stamps)
        row = cells[index, 1] % len(stamps)
        is_own = owners[column, row, 0] == cells[index, 0] and owners[column, row, 1] == cells[index, 1]
        found[index] = stamps[column, row] if is_own else -math.inf
