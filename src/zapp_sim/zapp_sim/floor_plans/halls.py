"""Single large rooms. Lengths are in metres, and a pair is the range of a uniform draw."""

from numpy.random import Generator

from zapp_sim.floor_plans.buildings import DOOR
from zapp_sim.floor_plans.furniture import Room, cabinets, islands, partitions, pillars, shelves
from zapp_sim.floor_plans.sketch import Sketch

_HALL_LENGTH, _HALL_WIDTH = (8.0, 26.0), (5.0, 16.0)
_LOBBY_LENGTH, _LOBBY_WIDTH = (10.0, 28.0), (8.0, 20.0)
_EXIT_WIDTH = (DOOR[0], 3.0)
_EXIT_LENGTH = (1.5, 5.0)
_MOST_EXITS = 4
_AREA_PER_ISLAND = (12.0, 45.0)
"""m^2."""

_CORNER_SHARE, _CORNER_SIZE = 0.25, (0.2, 0.5)
"""So many halls lack a corner, which is this share of each side."""

_MOST_CABINETS = 6


def hall(rng: Generator) -> Sketch:
    """A room with islands, shelves, pillars or partitions, or with one kind in each half."""
    room = Room(0, rng.uniform(*_HALL_LENGTH), rng.uniform(*_HALL_WIDTH))
    sketch = _shell(room, rng)
    halves = [Room(room.at(side * room.length / 4, 0), room.length / 2, room.width) for side in (-1, 1)]
    for part in halves if room.length > 2 * _HALL_LENGTH[0] and rng.integers(2) else [room]:
        kind = rng.choice(["islands", "shelves", "pillars", "partitions"], p=[0.5, 0.2, 0.1, 0.2])
        if kind == "islands":
            sketch.solids += islands(
                part, int(part.length * part.width / rng.uniform(*_AREA_PER_ISLAND)) + 1, rng
            )
        elif kind == "shelves":
            sketch.solids += shelves(part.turned() if rng.integers(2) else part, rng)
        else:
            sketch.solids += (pillars if kind == "pillars" else partitions)(part, rng)
    return sketch


def lobby(rng: Generator) -> Sketch:
    """A nearly open room, with pillars or a counter or two at most."""
    room = Room(0, rng.uniform(*_LOBBY_LENGTH), rng.uniform(*_LOBBY_WIDTH))
    sketch = _shell(room, rng)
    count = int(rng.integers(-1, 3))
    sketch.solids += pillars(room, rng) if count < 0 else islands(room, count, rng)
    return sketch


def _shell(room: Room, rng: Generator) -> Sketch:
    """A room's walls, with the stubs of corridors that leave it and some furniture against them."""
    sketch = Sketch()
    sketch.spaces.append(room.outline())
    sketch.solids += cabinets(room, int(rng.integers(_MOST_CABINETS + 1)), rng)
    if rng.random() < _CORNER_SHARE:
        length, width = rng.uniform(*_CORNER_SIZE, 2) * (room.length, room.width)
        sketch.solids.append(Room(room.at(room.length / 2, room.width / 2), 2 * length, 2 * width).outline())
    for _ in range(rng.integers(_MOST_EXITS + 1)):
        view = room.turned() if rng.integers(2) else room
        side = rng.choice([-0.5, 0.5])
        width = rng.uniform(*_EXIT_WIDTH)
        length = rng.uniform(*_EXIT_LENGTH)
        center = view.at(rng.uniform(-0.5, 0.5) * (view.length - width), side * view.width)
        sketch.spaces.append(Room(center, width, 2 * length, view.along).outline())
    return sketch
