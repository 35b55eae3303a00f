"""The cheapest way for a disc across a floor, by A* from the goal."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, kernel, lean_kernel
from zapp_core.geometry.plane import pairs, place
from zapp_planner.routing.blocks import Blocks, border_toll, entries
from zapp_planner.routing.floor import Floor, cell_value, metre_price
from zapp_planner.routing.heap import pop, push
from zapp_planner.safety.reach import norm

_MOST_CORNERS = 40
"""A way is straightened between at most so many of its nodes."""


@dataclass(frozen=True)
class Way:
    """Corners (P, 2), and the cost to go from each (P), in metres of open floor."""

    points: Array
    costs: Array


class Search:
    """Places are in the frame that the floor is placed in.

    A goal beyond the floor is reached by a straight line from one of the sides that face it.

    Args:
        everywhere: find the cost of every node, and not only of those that the start's way needs.

    Attributes:
        costs: (N) of each node of `blocks`, to the goal.
        is_trapped: no node can be reached from the start.
    """

    def __init__(self, floor: Floor, start: Array, goal: Array, everywhere: bool = False) -> None:
        self.floor = floor
        self.blocks = Blocks.of(floor)
        self._start, self._goal = floor.field.to_grid([start, goal]) @ (1, 1j)
        firsts = entries(self.blocks, floor, self._start, 0.0)
        self._firsts = firsts if len(firsts) else entries(self.blocks, floor, self._start, math.inf)
        self.is_trapped = not len(self._firsts)
        self.costs = np.full(len(self.blocks.places), np.inf)
        self._onward = np.empty(len(self.blocks.places), int)
        stops = self._firsts[:0] if everywhere else self._firsts
        _spread(self.blocks, floor, (self._start, self._goal), self._lasts(), stops, self.costs, self._onward)

    def way(self) -> Way | None:
        """The way from the start; None if there is none."""
        totals = self.costs[self._firsts] + np.abs(self.blocks.places[self._firsts] - self._start)
        if not np.isfinite(totals).any():
            return None
        nodes = _trace(self._onward, self._firsts[totals.argmin()])
        places = np.concatenate([[self._start], self.blocks.places[nodes], [self._goal]])
        costs = np.concatenate([[totals.min()], self.costs[nodes], [0.0]])
        kept = _corners(self.floor, places)
        return Way(place(pairs(places[kept]), self.floor.origin), costs[kept])

    def _lasts(self) -> Indices:
        """The nodes from which the way runs straight to the goal."""
        numbers = np.arange(len(self.costs)).reshape(-1, self.blocks.columns)
        width, height = self.floor.field.size
        x = self._goal.real
        y = self._goal.imag
        sides = (
            (numbers[:, 0], x < 0),
            (numbers[:, -1], x > width),
            (numbers[0], y < 0),
            (numbers[-1], y > height),
        )
        if facing := [nodes for nodes, faces_goal in sides if faces_goal]:
            return np.concatenate(facing)
        return entries(self.blocks, self.floor, self._goal, math.inf)


@kernel
def _spread(
    blocks: Blocks,
    floor: Floor,
    ends: tuple[complex, complex],
    lasts: Indices,
    stops: Indices,
    costs: Array,
    onward: Indices,
) -> None:
    """Fill in each node's cost and its next node, from `lasts` on, until one of the `stops` has its own.

    A way pays by how much the toll rises along it, so a blockage costs its toll once, however crossed.
    Neighbours are joined only where their free discs overlap, so no way crosses a wall however thin.
    """
    start, goal = ends
    places, tolls, borders, columns, _ = blocks
    resolution = floor.resolution
    priorities = np.empty(8 * len(costs) + len(lasts))
    queue = np.empty(8 * len(costs) + len(lasts), np.int32)
    size = 0
    is_done = np.zeros(len(costs), np.bool_)
    is_stop = np.zeros(len(costs), np.bool_)
    for node in stops:
        is_stop[node] = True
    for node in lasts:
        if tolls[node] < math.inf:
            costs[node] = abs(places[node] - goal)
            onward[node] = node
            push(priorities, queue, size, costs[node] + _length(places[node] - start), node)
            size += 1
    while size:
        node = pop(priorities, queue, size)
        size -= 1
        if is_stop[node]:
            return
        if is_done[node]:
            continue
        is_done[node] = True
        here = places[node]
        column = node % columns
        room = cell_value(floor.lasting, resolution, here.real, here.imag) + resolution / 2
        for up in range(-1, 2):
            for right in range(-1 if column else 0, 2 if column + 1 < columns else 1):
                other = node + up * columns + right
                if not 0 <= other < len(costs) or is_done[other] or tolls[other] == math.inf:
                    continue
                there = places[other]
                length = _length(here - places[other])
                if room + cell_value(floor.lasting, resolution, there.real, there.imag) < length:
                    continue
                toll = max(border_toll(borders, columns, node, right, up), tolls[node]) - tolls[other]
                price = metre_price(floor, there, (here - there) * (1 / length))
                cost = costs[node] + length * price + max(toll, 0.0)
                if cost < costs[other]:
                    costs[other] = cost
                    onward[other] = node
                    push(priorities, queue, size, cost + _length(there - start), other)
                    size += 1


@lean_kernel
def _length(vector: complex) -> float:
    return norm(vector.real, vector.imag)


@kernel
def _trace(onward: Indices, node: int) -> Indices:
    """The nodes from one to the goal."""
    nodes = np.empty(len(onward), np.int64)
    count = 1
    nodes[0] = node
    while onward[node] != node:
        nodes[count] = node = onward[node]
        count += 1
    return nodes[:count]


@lean_kernel
def _line_cost(floor: Floor, start: complex, end: complex, budget: float, strict: bool) -> float:
    """What a straight line costs; infinity over `budget`, or if `strict` and the robot has no room."""
    length = _length(end - start)
    resolution = floor.resolution
    count = int(length / (2 * resolution)) + 1
    height, width = floor.tolls.shape
    way = (end - start) * (1 / max(length, 1e-9))
    cost = length
    for index in range(count):
        here = start + way * (length * (index + 0.5) / count)
        if not (0 <= here.real < width * resolution and 0 <= here.imag < height * resolution):
            break
        cost += (metre_price(floor, here, way) - 1) * length / count
        is_shut = cell_value(floor.clearances, resolution, here.real, here.imag) < floor.prices.needed
        if cost > budget or (strict and is_shut):
            return math.inf
    return cost


@kernel
def _corners(floor: Floor, places: Places) -> Mask:
    """Which of a way's places (P) to keep, so that straight lines between them cost the least."""
    stride = len(places) // _MOST_CORNERS + 1
    last = len(places) - 1
    costs = np.zeros(len(places))
    before = np.zeros(len(places), np.int64)
    kept = np.zeros(len(places), np.bool_)
    for end in range(1, len(places)):
        costs[end] = costs[end - 1] + _line_cost(floor, places[end - 1], places[end], math.inf, end < 0)
        before[end] = end - 1
        for start in range(0, end - 1 if end % stride == 0 or end >= last - 1 else 0, stride):
            budget = costs[end] - costs[start] + 1e-6
            if _length(places[end] - places[start]) < budget:
                cost = _line_cost(floor, places[start], places[end], budget, end > 0)
                if cost < budget:
                    costs[end] = costs[start] + cost - 2e-6
                    before[end] = start
    kept[0] = True
    corner = last
    while corner:
        kept[corner] = True
        corner = before[corner]
    return kept
