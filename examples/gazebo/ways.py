"""The ways that people take through the ward: the shortest on a grid, with a price on nearness to walls."""

import numpy as np
from floor_plan import FloorPlan
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

CELL = 0.1
"""The grid's spacing, m."""

CELLS_AHEAD = 8
"""A person heads for the cell this far along their way."""


class Way:
    """The way to `place` from everywhere, for somebody of this radius."""

    def __init__(self, place: complex, floor: FloorPlan, radius: float) -> None:
        x = np.arange(floor.centres.real.min(), floor.centres.real.max(), CELL)
        y = np.arange(floor.centres.imag.min(), floor.centres.imag.max(), CELL)
        cells = (x[:, None] + 1j * y).ravel()
        self.place = place
        self._cells = cells[floor.distance(cells) > radius]
        self._tree = KDTree(np.column_stack([self._cells.real, self._cells.imag]))
        one, other = self._tree.query_pairs(1.5 * CELL, output_type="ndarray").T
        prices = 1 + (radius / floor.distance(self._cells)) ** 2
        costs = abs(self._cells[one] - self._cells[other]) * (prices[one] + prices[other])
        graph = csr_array((costs, (one, other)), shape=(len(self._cells),) * 2)
        _, self._onward = dijkstra(graph, directed=False, indices=self._cell(place), return_predecessors=True)

    def ahead(self, position: complex) -> complex:
        """The point to head for from `position`."""
        cell = self._cell(position)
        for _ in range(CELLS_AHEAD):
            cell = self._onward[cell]
            if cell < 0:
                return self.place
        return complex(self._cells[cell])

    def _cell(self, point: complex) -> int:
        return int(self._tree.query([point.real, point.imag])[1])
