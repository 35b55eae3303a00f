"""Shortest routes across a clearance field, by scipy's Dijkstra."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from zapp_core.arrays import Array, Indices, Mask, kernel
from zapp_core.geometry.plane import place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.smoothing import round_corners

_SPACING = 0.1
_MOST_NODES = 250_000
TIGHT_COST = 5.0
"""A metre with no clearance to spare costs this many metres more."""


class Roadmap:
    """A graph with a node for each block of cells, for a robot that needs one clearance and likes another.

    A node sits on its block's clearest cell, so a door stays open however large the blocks are. Neighbours
    are joined only where their free discs overlap, so no edge crosses a wall however thin, and only where the
    robot fits on the border between their blocks, so none passes a slit.

    Attributes:
        numbers: (rows, columns) the node of each block of side `block`, m, or -1.
        points: (N, 2) the nodes, in the field's own frame.
    """

    def __init__(self, field: ClearanceField, needed: float, liked: float) -> None:
        self.field = field
        self.needed = needed
        self.liked = liked
        distances = field.distances
        resolution = field.resolution
        side = max(round(_SPACING / resolution), math.ceil(math.sqrt(distances.size / _MOST_NODES)), 1)
        self.block = side * resolution
        rows, columns = np.indices([math.ceil(size / side) for size in distances.shape])
        best = np.full(rows.shape, -1.0, np.float32)
        cell = np.zeros((*rows.shape, 2), np.int32)
        for x, y in sorted(
            np.ndindex(side, side), key=lambda offset: math.dist(offset, [(side - 1) / 2] * 2)
        ):
            score = _filled(np.minimum(distances[y::side, x::side], max(liked, self.block)), rows.shape)
            cell[score > best] = (x, y)
            best = np.maximum(score, best)
        cell += side * np.stack([columns, rows], axis=-1)
        clearance = np.nan_to_num(field.at_grid((cell + 0.5) * resolution))
        free = clearance >= max(needed, 1e-6)
        self.numbers = np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1).astype(np.int32)
        self.points = (cell[free] + 0.5) * resolution
        self.clearance = clearance[free]
        fits = _filled(distances >= max(needed - resolution, 1e-6), side * np.array(rows.shape))
        self._graph = self._join(_open_borders(fits, side)[free])

    def regions(self) -> Indices:
        """For each node, a number that it shares with all the nodes that it can reach."""
        return connected_components(self._graph, directed=False)[1]

    def entries(self, point: ArrayLike) -> Indices:
        """The few nodes around a point that can be seen from it, nearest first."""
        here = self.field.to_grid(point)
        reach = math.ceil((self.needed + 0.2) / self.block) + 1
        column, row = np.floor(here / self.block).astype(int)
        around = self.numbers[
            max(row - reach, 0) : max(row + reach + 1, 0), max(column - reach, 0) : max(column + reach + 1, 0)
        ]
        nodes = around[around >= 0]
        nodes = nodes[np.argsort(np.hypot(*(self.points[nodes] - here).T))[:8]]
        samples = math.ceil(3 * (reach + 1) * self.block / self.field.resolution)
        lines = here + np.linspace(0, 1, samples)[:, None, None] * (self.points[nodes] - here)
        # A slanted wall's cells touch only at their corners, so each move along a line is made axis by axis.
        corners = [np.where(first, lines[1:], lines[:-1]) for first in ([True, False], [False, True])]
        passable = (self.field.at_grid(np.array(corners)) > 0).any(axis=0)
        return nodes[(passable & (self.field.at_grid(lines[1:]) > 0)).all(axis=0)]

    def toward(self, goal: ArrayLike) -> Indices:
        """For each node, the next on the way to a goal: itself at the end, and -1 where there is no way."""
        return self.tree(goal)[0]

    def tree(self, goal: ArrayLike) -> tuple[Indices, Array]:
        """`toward`, and each node's cost to the goal, in metres of open floor."""
        ends = self.entries(goal)[:3]
        if not len(ends):
            return np.full(len(self.points), -1), np.full(len(self.points), np.inf)
        costs, onward, _ = dijkstra(
            self._graph, directed=False, indices=ends, min_only=True, return_predecessors=True
        )
        onward[ends] = ends
        return np.maximum(onward, -1), costs

    def route(self, onward: Indices, start: ArrayLike, goal: ArrayLike, length: float) -> Array | None:
        """Waypoints (P, 2) from `start`, to the goal or for at least `length` metres; None without a way."""
        nodes = [node for node in self.entries(start).tolist() if onward[node] >= 0][:1]
        if not nodes:
            return None
        most = 1.3 * length / self.block + 3
        while (following := int(onward[nodes[-1]])) != nodes[-1] and len(nodes) < most:
            nodes.append(following)
        ends = self.field.to_grid(np.array([start, goal]))
        arrives = following == nodes[-1]
        points = np.concatenate([ends[:1], self.points[nodes], ends[1 : 1 + arrives]])
        resolution = self.field.resolution
        low, high = (np.maximum(end // resolution, 0).astype(int) for end in (points.min(0), points.max(0)))
        low = np.minimum(low, np.array(self.field.distances.shape[::-1]) - 1)
        around = self.field.distances[low[1] : high[1] + 1, low[0] : high[0] + 1].astype(np.float32)
        taut = _pull_taut(points - low * resolution, around, resolution, self.liked)
        return place(round_corners(points[taut], self.needed), self.field.origin)

    def _join(self, borders: Mask) -> csr_array:
        numbers = np.pad(self.numbers, 1, constant_values=-1)
        here = np.flatnonzero(numbers >= 0)
        others = numbers.ravel()[here[:, None] + np.array([1, *(numbers.shape[1] + np.arange(-1, 2))])]
        lengths = np.hypot(*(self.points[others, axis] - self.points[:, axis, None] for axis in (0, 1)))
        joined = (
            borders
            & (others >= 0)
            & (self.clearance[:, None] + self.clearance[others] > lengths - self.field.resolution / 2)
        )
        tight = np.clip((self.liked - self.clearance) / (self.liked - self.needed), 0, 1) ** 2
        costs = lengths * (1 + TIGHT_COST * (tight[:, None] + tight[others]) / 2)
        first = np.concatenate([[0], np.cumsum(joined.sum(axis=1))]).astype(np.int32)
        return csr_array((costs[joined], others[joined], first), shape=(len(here), len(here)))


def _filled(values: np.ndarray, shape: ArrayLike) -> np.ndarray:
    """An array brought up to a shape with zeros, which stand for blocked cells."""
    return np.pad(values, [(0, missing) for missing in np.subtract(shape, values.shape)])


def _open_borders(fits: Mask, side: int) -> Mask:
    """(rows, columns, 4) whether cells lead from each block to its right, up left, up and up right."""
    blocks = np.pad(fits, side).reshape(len(fits) // side + 2, side, -1, side)
    right = (blocks[:, :, :-1, -1] & blocks[:, :, 1:, 0]).max(axis=1)
    up = (blocks[:-1, -1] & blocks[1:, 0]).max(axis=2)
    east = right[1:-1, 1:]
    west = right[1:-1, :-1]
    north = up[1:, 1:-1]
    north_west = (west & up[1:, :-2]) | (north & right[2:, :-1])
    north_east = (east & up[1:, 2:]) | (north & right[2:, 1:])
    return np.stack([east, north_west, north, north_east], axis=-1)


@kernel
def _clearance(distances: Array, resolution: float, x: float, y: float) -> float:
    row = min(max(int(y / resolution), 0), distances.shape[0] - 1)
    return distances[row, min(max(int(x / resolution), 0), distances.shape[1] - 1)]


@kernel
def _pull_taut(points: Array, distances: Array, resolution: float, liked: float) -> Mask:
    """Which points (P, 2) to keep. A shortcut must be as clear as the stretch that it replaces."""
    kept, wanted = np.zeros(len(points), np.bool_), np.empty(len(points))
    for index in range(len(points)):
        wanted[index] = min(_clearance(distances, resolution, points[index, 0], points[index, 1]), liked)
    anchor, kept[0], kept[-1] = 0, True, True
    for end in range(2, len(points)):
        samples = 2 * (end - anchor)
        for sample in range(1, samples):
            share, beside = sample / samples, anchor + sample // 2
            x = points[anchor, 0] + share * (points[end, 0] - points[anchor, 0])
            y = points[anchor, 1] + share * (points[end, 1] - points[anchor, 1])
            least = min(wanted[max(beside - 1, anchor)], wanted[beside], wanted[beside + 1])
            if _clearance(distances, resolution, x, y) < max(least - resolution, least / 2):
                anchor = end - 1
                kept[anchor] = True
                break
    return kept
