"""What stands in a room. Lengths are in metres, and a pair is the range of a uniform draw."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from zapp_sim.floor_plans.sketch import box, disc

_AISLE, _SHELF_DEPTH = (1.3, 2.6), (0.5, 1.1)
_SHELF_LENGTH = (3.0, 8.0)
_PILLAR, _PILLAR_PITCH = (0.3, 0.9), (3.5, 7.0)
_ISLAND_LENGTH, _ISLAND_WIDTH, _ISLAND_GAP = (0.6, 4.5), (0.5, 2.2), (1.0, 1.8)
_ROUND_SHARE, _ASKEW_SHARE = 0.2, 0.25
_CABINET_LENGTH, _CABINET_DEPTH = (0.6, 2.4), (0.35, 0.8)
_BED_LENGTH = 2.0
_BED_WIDTH = 0.95
_BED_PITCH = (2.0, 2.8)
_PARTITION_THICKNESS = 0.15
_PARTITION_SHARE = (0.25, 0.7)
_PARTITION_PITCH = (2.5, 6.0)
_TRIES = 8


@dataclass(frozen=True)
class Room:
    """A rectangle, whose length lies along the unit vector `along`."""

    center: complex
    length: float
    width: float
    along: complex = 1

    def outline(self, margin: float = 0.0) -> np.ndarray:
        """The corners (4), `margin` further out on each side."""
        return box(self.center, self.length + 2 * margin, self.width + 2 * margin, self.along)

    def at(self, x: float, y: float) -> complex:
        """The point that is `x` along and `y` across from the centre."""
        return self.center + self.along * complex(x, y)

    def turned(self) -> "Room":
        """The same rectangle, with its length and width exchanged."""
        return Room(self.center, self.width, self.length, 1j * self.along)

    def overlaps(self, other: "Room", gap: float) -> bool:
        """Whether no side of either has the other at least `gap` beyond it."""
        for axis in (self.along, 1j * self.along, other.along, 1j * other.along):
            mine = (self.outline() / axis).real
            theirs = (other.outline() / axis).real
            if max(mine.min() - theirs.max(), theirs.min() - mine.max()) >= gap:
                return False
        return True


def islands(room: Room, count: int, rng: Generator) -> list[np.ndarray]:
    """Up to `count` tables, counters and machines, with a way around each."""
    gap = rng.uniform(*_ISLAND_GAP)
    outlines = []
    placed: list[Room] = []
    for _ in range(_TRIES * count):
        length = rng.uniform(*_ISLAND_LENGTH)
        width = rng.uniform(*_ISLAND_WIDTH)
        is_round = rng.random() < _ROUND_SHARE
        turn = np.exp(1j * rng.uniform(0, np.pi)) if rng.random() < _ASKEW_SHARE else 1j ** rng.integers(2)
        center = room.at(*rng.uniform(-0.5, 0.5, 2) * (room.length, room.width))
        island = Room(center, width if is_round else length, width, turn * room.along)
        local = (island.outline() - room.center) / room.along
        spare = min(room.length / 2 - abs(local.real).max(), room.width / 2 - abs(local.imag).max())
        if len(placed) < count and spare >= gap and not any(island.overlaps(one, gap) for one in placed):
            placed.append(island)
            outlines.append(disc(center, width) if is_round else island.outline())
    return outlines


def cabinets(room: Room, count: int, rng: Generator) -> list[np.ndarray]:
    """Desks, benches and cupboards against the walls."""
    outlines = []
    for _ in range(count):
        view = room.turned() if rng.random() < room.width / (room.width + room.length) else room
        length = min(rng.uniform(*_CABINET_LENGTH), view.length)
        depth = rng.uniform(*_CABINET_DEPTH)
        x = rng.uniform(-0.5, 0.5) * (view.length - length)
        y = rng.choice([-0.5, 0.5]) * (view.width - depth)
        outlines.append(box(view.at(x, y), length, depth, view.along))
    return outlines


def beds(room: Room, rng: Generator) -> list[np.ndarray]:
    """A row of beds along one wall, and along the opposite one if an aisle remains."""
    sides = (-0.5, 0.5) if room.width > 2 * _BED_LENGTH + _AISLE[0] else (rng.choice([-0.5, 0.5]),)
    return [
        box(room.at(x, side * (room.width - _BED_LENGTH)), _BED_WIDTH, _BED_LENGTH, room.along)
        for x in _row(room.length - _BED_PITCH[0], rng.uniform(*_BED_PITCH))
        for side in sides
    ]


def shelves(room: Room, rng: Generator) -> list[np.ndarray]:
    """Parallel rows of shelves, with aisles between, across and around them."""
    aisle = rng.uniform(*_AISLE)
    depth = rng.uniform(*_SHELF_DEPTH)
    bays = max(round((room.length - aisle) / (rng.uniform(*_SHELF_LENGTH) + aisle)), 1)
    pitch = (room.length - aisle) / bays
    return [
        box(room.at((bay - (bays - 1) / 2) * pitch, y), pitch - aisle, depth, room.along)
        for bay in range(bays)
        for y in _row(room.width - 2 * aisle - depth, aisle + depth)
    ]


def pillars(room: Room, rng: Generator) -> list[np.ndarray]:
    """A grid of round or square pillars."""
    side = rng.uniform(*_PILLAR)
    pitch = rng.uniform(*_PILLAR_PITCH)
    is_round = rng.integers(2)
    return [
        disc(room.at(x, y), side) if is_round else box(room.at(x, y), side, side, room.along)
        for x in _row(room.length - pitch, pitch)
        for y in _row(room.width - pitch, pitch)
    ]


def partitions(room: Room, rng: Generator) -> list[np.ndarray]:
    """Thin walls part of the way across the room, from either side or standing free."""
    pitch = rng.uniform(*_PARTITION_PITCH)
    outlines = []
    for x in _row(room.length - 2 * pitch, pitch):
        span = rng.uniform(*_PARTITION_SHARE) * room.width
        y = rng.choice([-0.5, 0.0, 0.5]) * (room.width - span)
        outlines.append(box(room.at(x, y), _PARTITION_THICKNESS, span, room.along))
    return outlines


def _row(span: float, pitch: float) -> list[float]:
    """As many offsets, `pitch` apart and centred on 0, as fit in `span`."""
    count = max(int(span // pitch) + 1, 0)
    return [(index - (count - 1) / 2) * pitch for index in range(count)]
