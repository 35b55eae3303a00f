"""How far a person who has not been seen must still walk to reach each place near the robot.

Floor that was seen empty hides nobody until somebody could have walked there through floor that was not.
"""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, inline_kernel, kernel, lean_kernel
from zapp_core.geometry.plane import length, phase
from zapp_planner.mapping.occlusion.line_of_sight import RAY_ANGLE, RAYS
from zapp_planner.mapping.outlines import polygon_distance

_CELL, _MOST_CELLS = 0.1, 64
"""A cell's side, m, unless the grid would then reach more than this many cells from the robot."""

_STEPS = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1)])
"""Half of the moves from a cell. The others are their opposites."""

_STRAIGHTNESS = 0.973
"""A straight line is at least this share as long as the shortest way by those moves."""

_LENGTHS = _STRAIGHTNESS * np.hypot(*_STEPS.T)


class Walk(NamedTuple):
    """A square grid whose entry [i, j] is for the point (corner + (i, j)) * cell, in the odometry frame."""

    distances: Array
    """(S, S) metres to walk. Zero or less where somebody could be now, and infinity where they cannot get."""
    clearances: Array
    """(S, S) the room between a body there and the nearest wall, m, up to two cells. Negative in a wall."""
    corner: Indices
    cell: float


class HiddenFloor:
    """Keeps `walk`, which holds at `stamp`, on a grid that travels with the robot.

    Anybody may be beyond the grid, and at first wherever the robot does not see.

    Args:
        reach: how far the grid extends each way, m.
        radius, speed: of a person, m and m/s.
    """

    def __init__(self, reach: float, radius: float, speed: float) -> None:
        self._radius = radius
        self._speed = speed
        self._cell = max(_CELL, reach / _MOST_CELLS)
        self._half = math.ceil(reach / self._cell)
        self.reset()

    def reset(self) -> None:
        self.stamp = 0.0
        self.walk = Walk(np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(2, np.int64), self._cell)

    def observe(self, stamp: float, viewpoint: complex, ranges: Array, walls: Array, people: Array) -> None:
        """Let the hidden people walk on to `stamp`, and clear the floor that is in view then.

        Args:
            ranges: (RAYS) how far the view goes from the viewpoint.
            walls: (N, V, 2) the corners of polygons that nobody walks through.
            people: (P, 2) known ones who are out of view, and so will soon be unknown.
        """
        side = 2 * self._half + 1
        middle = np.array([round(viewpoint.real / self._cell), round(viewpoint.imag / self._cell)])
        walk = Walk(np.empty((side, side)), np.empty((side, side)), middle - self._half, self._cell)
        _measure_clearances(walk, walls, self._radius)
        _carry_over(self.walk, walk, viewpoint, ranges, self._speed * max(stamp - self.stamp, 0.0), people)
        _spread(walk)
        self.walk = walk
        self.stamp = stamp


@inline_kernel
def distance_at(walk: Walk, x: float, y: float) -> float:
    """The metres that a hidden person must walk to (x, y); infinity off the grid, or where no body fits."""
    u, v = x / walk.cell - walk.corner[0], y / walk.cell - walk.corner[1]
    if not (0 <= u < len(walk.distances) - 1 and 0 <= v < len(walk.distances) - 1):
        return math.inf
    clearance, distance = 0.0, math.inf
    for i in (int(u), int(u) + 1):
        for j in (int(v), int(v) + 1):
            clearance += (1 - abs(u - i)) * (1 - abs(v - j)) * walk.clearances[i, j]
            distance = min(distance, walk.distances[i, j])
    return distance if clearance >= 0 else math.inf


@kernel
def _measure_clearances(walk: Walk, walls: Array, radius: float) -> None:
    cell, side = walk.cell, len(walk.clearances)
    walk.clearances[:] = 2 * cell
    margin = radius + 2 * cell
    for outline in walls:
        left = max(math.ceil((outline[:, 0].min() - margin) / cell) - walk.corner[0], 0)
        right = min(math.floor((outline[:, 0].max() + margin) / cell) - walk.corner[0] + 1, side)
        bottom = max(math.ceil((outline[:, 1].min() - margin) / cell) - walk.corner[1], 0)
        top = min(math.floor((outline[:, 1].max() + margin) / cell) - walk.corner[1] + 1, side)
        for i in range(left, right):
            for j in range(bottom, top):
                if walk.clearances[i, j] > -radius:
                    x, y = (walk.corner[0] + i) * cell, (walk.corner[1] + j) * cell
                    room = polygon_distance(outline, x, y) - radius
                    walk.clearances[i, j] = min(walk.clearances[i, j], room)


@inline_kernel
def _is_walkable(walk: Walk, i: int, j: int) -> bool:
    """Whether a body could have its centre anywhere in a cell."""
    return bool(walk.clearances[i, j] > -walk.cell / math.sqrt(2))


@inline_kernel
def _is_out_of_view(walk: Walk, i: int, j: int, viewpoint: complex, ranges: Array) -> bool:
    """Whether a cell is walkable, and not wholly in view."""
    if not _is_walkable(walk, i, j):
        return False
    offset = complex(walk.corner[0] + i, walk.corner[1] + j) * walk.cell - viewpoint
    half = walk.cell / 2
    middle = phase(offset) / RAY_ANGLE
    spread = half / max(length(offset), half) / RAY_ANGLE
    index = math.floor(middle - spread)
    while index < middle + spread + 1 and ranges[index % RAYS] >= length(offset) + half:
        index += 1
    return index < middle + spread + 1


@lean_kernel
def _carry_over(old: Walk, new: Walk, sensor: complex, ranges: Array, walked: float, people: Array) -> None:
    """Mark the unseen cells that somebody is within a cell of, with what is left of their walk."""
    side, old_side, deepest = len(new.distances), len(old.distances), -new.cell / 2
    for i in range(side):
        for j in range(side):
            old_i, old_j = i + new.corner[0] - old.corner[0], j + new.corner[1] - old.corner[1]
            known = 0 <= old_i < old_side and 0 <= old_j < old_side and _is_walkable(old, old_i, old_j)
            on_rim = min(i, j) == 0 or max(i, j) == side - 1
            left = old.distances[old_i, old_j] - walked if known and not on_rim else deepest
            reached = left <= new.cell and (on_rim or _is_out_of_view(new, i, j, sensor, ranges))
            new.distances[i, j] = max(left, deepest) if reached else math.inf
    for person in people:
        u, v = person[0] / new.cell - new.corner[0], person[1] / new.cell - new.corner[1]
        if 0 <= u < side - 1 and 0 <= v < side - 1:
            new.distances[round(u), round(v)] = deepest


@kernel
def _spread(walk: Walk) -> None:
    """Lower each distance to that of the shortest way over walkable cells, by sweeping until none changes."""
    distances, side = walk.distances, len(walk.distances)
    open_cells = [
        (i, j)
        for i in range(side)
        for j in range(side)
        if _is_walkable(walk, i, j) and distances[i, j] > -walk.cell / 2
    ]
    way, quiet_sweeps = 1, 0
    while quiet_sweeps < 2:
        quiet_sweeps += 1
        for number in range(len(open_cells)):
            i, j = open_cells[number if way > 0 else len(open_cells) - 1 - number]
            least = math.inf
            for step in range(len(_STEPS)):
                from_i, from_j = i - way * _STEPS[step, 0], j - way * _STEPS[step, 1]
                if 0 <= from_i < side and 0 <= from_j < side:
                    least = min(least, distances[from_i, from_j] + walk.cell * _LENGTHS[step])
            if least < distances[i, j] - 1e-9:
                distances[i, j], quiet_sweeps = least, 1
        way = -way
