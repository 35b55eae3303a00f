"""Corridors with rooms along them. Lengths are in metres, and a pair is the range of a uniform draw."""

import numpy as np
from numpy.random import Generator

from zapp_sim.floor_plans.furniture import Room, beds, cabinets, islands
from zapp_sim.floor_plans.sketch import Sketch, box

WALL = 0.22
DOOR = (0.8, 1.6)
_CORRIDOR, _BLOCK, _SPINE = (1.4, 3.5), (5.5, 12.0), (14.0, 28.0)
_ROOM_FRONT, _ROOM_DEPTH = (3.0, 7.5), (3.2, 6.5)
_JAMB, _DOORWAY = 0.2, 1.0
"""The least wall beside a door, and how far to each side of it nothing stands."""

_LATTICES = ((2, 2), (3, 2), (3, 3), (3, 3), (4, 2))
_LOOP_SHARE = 0.4
_BED_SHARE = 0.3
_SECOND_DOOR_SHARE = 0.2
_WING_SHARE = 0.5
_ROOM_SHARE = (0.0, 0.7)
_FULL_ROOM_SHARE = 0.95
_CLUTTER_WIDTH, _CLUTTER_PITCH = 2.2, 7.0
"""Corridors wider than this have up to one cabinet in so many metres."""


def corridors(rng: Generator) -> Sketch:
    """Corridors along a random connected part of a lattice, so with L, T and X junctions and loops."""
    columns, rows = _LATTICES[rng.integers(len(_LATTICES))]
    xs, ys = (np.cumsum(rng.uniform(*_BLOCK, count)) for count in (columns, rows))
    column_widths, row_widths = (rng.uniform(*_CORRIDOR, count) for count in (columns, rows))
    ways = []
    for (column, row), (next_column, next_row) in _links(columns, rows, rng):
        start = complex(xs[column], ys[row])
        end = complex(xs[next_column], ys[next_row])
        along = (end - start) / abs(end - start)
        if row == next_row:
            width = row_widths[row]
            before = column_widths[column]
            after = column_widths[next_column]
        else:
            width = column_widths[column]
            before = row_widths[row]
            after = row_widths[next_row]
        start, end = start - along * before / 2, end + along * after / 2
        ways.append(Room((start + end) / 2, abs(end - start), width, along))
    return _building(ways, rng.uniform(*_ROOM_SHARE), rng)


def offices(rng: Generator) -> Sketch:
    """One corridor, perhaps with a wing at any angle, lined with offices and wards."""
    ways = [Room(0, rng.uniform(*_SPINE), rng.uniform(*_CORRIDOR))]
    if rng.random() < _WING_SHARE:
        along = np.exp(1j * np.pi * rng.choice([1 / 4, 1 / 3, 1 / 2, 1 / 2]))
        length = rng.uniform(*_BLOCK)
        root = rng.uniform(-0.4, 0.4) * ways[0].length
        ways.append(Room(root + along * length / 2, length, rng.uniform(*_CORRIDOR), along))
    return _building(ways, _FULL_ROOM_SHARE, rng)


def _links(columns: int, rows: int, rng: Generator) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Edges of a lattice: a random tree through most of its nodes, and some that close loops."""
    edges = [((x, y), (x + 1, y)) for x in range(columns - 1) for y in range(rows)]
    edges += [((x, y), (x, y + 1)) for x in range(columns) for y in range(rows - 1)]
    reached = {(columns // 2, rows // 2)}
    tree = []
    for _ in range(rng.integers(columns * rows // 2, columns * rows)):
        frontier = [edge for edge in edges if len(reached.intersection(edge)) == 1]
        tree.append(frontier[rng.integers(len(frontier))])
        reached.update(tree[-1])
    loops = [edge for edge in edges if edge not in tree and reached.issuperset(edge)]
    return tree + [edge for edge in loops if rng.random() < _LOOP_SHARE]


def _building(ways: list[Room], room_share: float, rng: Generator) -> Sketch:
    """Corridors, and furnished rooms in `room_share` of the places beside them where one fits."""
    sketch = Sketch()
    taken = list(ways)
    for way in ways:
        if way.width > _CLUTTER_WIDTH:
            sketch.solids += cabinets(way, int(rng.integers(int(way.length // _CLUTTER_PITCH) + 1)), rng)
        for side in (-1, 1):
            x = -way.length / 2
            depth = rng.uniform(*_ROOM_DEPTH)
            while (front := min(rng.uniform(*_ROOM_FRONT), way.length / 2 - x)) >= _ROOM_FRONT[0]:
                center = way.at(x + front / 2, side * ((way.width + depth) / 2 + WALL))
                room = Room(center, front, depth, side * way.along)
                fits = not any(room.overlaps(other, WALL / 2) for other in taken)
                if fits and rng.random() < room_share:
                    taken.append(room)
                    _fit_out(sketch, room, rng)
                x += front + WALL if fits else _DOORWAY
    sketch.spaces += [room.outline() for room in taken]
    return sketch


def _fit_out(sketch: Sketch, room: Room, rng: Generator) -> None:
    """Add furniture, and a door or two in the wall at the room's negative y."""
    if rng.random() < _BED_SHARE:
        sketch.solids += beds(room.turned() if room.length > room.width else room, rng)
    else:
        sketch.solids += cabinets(room, int(rng.integers(1, 5)), rng) + islands(room, 2, rng)
    for _ in range(1 + (rng.random() < _SECOND_DOOR_SHARE)):
        width = rng.uniform(*DOOR)
        x = rng.uniform(-0.5, 0.5) * (room.length - width - 2 * _JAMB)
        door = room.at(x, -(room.width + WALL) / 2)
        sketch.passages.append(box(door, width, WALL + 2 * _DOORWAY, room.along))
