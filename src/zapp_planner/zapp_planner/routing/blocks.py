"""A floor as a graph, with a node for each square block of cells. Places are measured from its corner."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, Places, kernel, lean_kernel
from zapp_planner.routing.floor import Floor, cell_value

_SPACING, _MOST_NODES = 0.1, 250_000
"""A block's side, m, unless the floor would then have more nodes than this."""


class Blocks(NamedTuple):
    """A node sits on its block's best cell, so a door stays open however large the blocks are.

    Node `row * columns + column` is that block's. A toll is infinite where the robot has no room.

    Attributes:
        places, tolls: (N) of the nodes.
        borders: (N, 2) the least toll for crossing into the next block along x, and along y.
    """

    places: Places
    tolls: Array
    borders: Array
    columns: int
    side: float

    @classmethod
    def of(cls, floor: Floor) -> "Blocks":
        cells = max(
            round(_SPACING / floor.resolution), math.ceil(math.sqrt(floor.tolls.size / _MOST_NODES)), 1
        )
        rows, columns = (math.ceil(size / cells) for size in floor.tolls.shape)
        count = rows * columns
        tolls = np.full(count, np.inf, np.float32)
        borders = np.full((count, 2), np.inf, np.float32)
        blocks = cls(np.zeros(count, complex), tolls, borders, columns, cells * floor.resolution)
        _fill(blocks, floor, cells)
        return blocks


@lean_kernel
def _fill(blocks: Blocks, floor: Floor, cells: int) -> None:
    """The best cell has the least toll, then the most of the room that is liked, and is then most central."""
    lasting = floor.lasting
    tolls = floor.tolls
    needed, liked, _, _ = floor.prices
    height, width = lasting.shape
    crossing = max(needed - floor.resolution, 1e-6)
    for node in range(len(blocks.places)):
        bottom, left = cells * (node // blocks.columns), cells * (node % blocks.columns)
        top = bottom + cells - 1
        right = left + cells - 1
        best = -math.inf
        for y in range(bottom, min(top + 1, height)):
            for x in range(left, min(right + 1, width)):
                if lasting[y, x] < crossing:
                    continue
                if x == right and x + 1 < width and lasting[y, x + 1] >= crossing:
                    blocks.borders[node, 0] = min(blocks.borders[node, 0], max(tolls[y, x], tolls[y, x + 1]))
                if y == top and y + 1 < height and lasting[y + 1, x] >= crossing:
                    blocks.borders[node, 1] = min(blocks.borders[node, 1], max(tolls[y, x], tolls[y + 1, x]))
                off_centre = abs(2 * x - left - right) + abs(2 * y - bottom - top)
                merit = (
                    min(floor.clearances[y, x], max(liked, blocks.side))
                    - 1e-6 * off_centre
                    - 1e3 * tolls[y, x]
                )
                if lasting[y, x] >= needed and merit > best:
                    best = merit
                    blocks.tolls[node] = tolls[y, x]
                    blocks.places[node] = complex(x + 0.5, y + 0.5) * floor.resolution


@lean_kernel
def border_toll(borders: Array, columns: int, node: int, right: int, up: int) -> float:
    """The least toll on the borders from a node to its neighbour, which is `right` and `up` (-1, 0 or 1)."""
    along_x = node + min(right, 0)
    along_y = node + min(up, 0) * columns
    if not (right and up):
        return borders[along_x, 0] if right else borders[along_y, 1]
    return min(
        max(borders[along_x, 0], borders[along_y + right, 1]),
        max(borders[along_y, 1], borders[along_x + up * columns, 0]),
    )


@lean_kernel
def _sees(floor: Floor, start: complex, end: complex) -> bool:
    """Whether a line meets no wall. It goes in stairs, since a slanted wall's cells barely touch."""
    count = int(2 * abs(end - start) / floor.resolution) + 1
    step = (end - start) / count
    for index in range(2 * count):
        x = start.real + (index // 2 + 1) * step.real
        y = start.imag + (index + 1) // 2 * step.imag
        if cell_value(floor.lasting, floor.resolution, x, y) <= 0:
            return False
    return True


@kernel
def entries(blocks: Blocks, floor: Floor, place: complex, most_toll: float) -> Indices:
    """The few nodes nearest to a place that can be seen from it, and whose toll is at most `most_toll`."""
    reach = int(1.5 * floor.prices.needed / blocks.side) + 2
    rows = len(blocks.places) // blocks.columns
    column = math.floor(place.real / blocks.side)
    row = math.floor(place.imag / blocks.side)
    found = np.empty((2 * reach + 1) ** 2, np.int64)
    count = 0
    nearest = math.inf
    for y in range(max(row - reach, 0), min(row + reach + 1, rows)):
        for x in range(max(column - reach, 0), min(column + reach + 1, blocks.columns)):
            node = y * blocks.columns + x
            distance = abs(blocks.places[node] - place)
            is_open = blocks.tolls[node] <= most_toll and blocks.tolls[node] < math.inf
            if is_open and distance < nearest + blocks.side and _sees(floor, place, blocks.places[node]):
                found[count] = node
                nearest = min(nearest, distance)
                count += 1
    kept = 0
    for node in found[:count]:
        if abs(blocks.places[node] - place) < nearest + blocks.side:
            found[kept] = node
            kept += 1
    return found[:kept]
