"""What people do who are not on their way anywhere: they wait, chat, queue or browse.

Points are complex numbers in the clearance field's frame. A pair of constants is the range of a uniform draw.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zapp_sim.crowds.destinations import Destinations

_DURATION = 120.0
"""A wait, a chat or a browse ends after this long on average, s."""

_SHUFFLE, _SHUFFLE_GAP, _SHUFFLE_PACE = (0.02, 0.3), (3.0, 25.0), (0.2, 0.5)
"""Who stands shifts about their place with this standard deviation, m, after this mean time, s, in m/s."""

_GROUP, _ELBOW_ROOM = (2, 6), 0.85
"""So many chat in a ring, this far apart, m."""

_QUEUE, _QUEUE_GAP, _SERVICE, _QUEUE_PACE, _REACTION = (3, 9), (0.7, 1.1), (5.0, 25.0), (0.3, 0.7), (0.5, 1.5)
"""So many queue, this far apart, m. They move up after this time, s, in m/s, and each this much later, s."""

_HOP, _LOOK, _BROWSING_PACE, _WANDER = (0.5, 3.5), (1.0, 10.0), (0.2, 0.8), 1.2
"""A browser goes this far, m, looks for this mean time, s, in m/s, and turns by this deviation, rad."""

_TRIES = 30


class Move(NamedTuple):
    """At this time, s, a person makes straight for a place, at this pace, m/s."""

    time: float
    place: complex
    pace: float


class Pastime(NamedTuple):
    """One person's start and moves. At the `end`, s, they set out like any walker."""

    start: complex
    moves: Sequence[Move]
    end: float


def draw_pastimes(
    kinds: Sequence[str], starts: np.ndarray, floor: Destinations, rng: np.random.Generator
) -> list[Pastime]:
    """A pastime for each start. A group or a queue forms at its first member's, if it fits there."""
    pastimes: list[Pastime] = []
    while len(pastimes) < len(starts):
        start = starts[len(pastimes)]
        most = len(starts) - len(pastimes)
        kind = rng.choice(kinds)
        end = rng.exponential(_DURATION)
        if kind == "stand":
            drawn = [Pastime(start, (), math.inf)]
        elif kind == "chat":
            drawn = _chat(start, min(int(rng.integers(*_GROUP)), most), end, floor, rng)
        elif kind == "queue":
            drawn = _queue(start, min(int(rng.integers(*_QUEUE)), most), floor, rng)
        else:
            drawn = [_browse(start, end, floor, rng)] if kind == "browse" else []
        pastimes += drawn or [_wait(start, end, floor, rng)]
    return pastimes


def _wait(place: complex, end: float, floor: Destinations, rng: np.random.Generator) -> Pastime:
    spread = rng.uniform(*_SHUFFLE)
    gap = rng.uniform(*_SHUFFLE_GAP)
    moves = []
    for time in np.sort(rng.uniform(0.0, end, rng.poisson(end / gap))):
        if floor.is_open(place, target := place + complex(*rng.normal(0.0, spread, 2))):
            moves.append(Move(time, target, rng.uniform(*_SHUFFLE_PACE)))
    return Pastime(place, moves, end)


def _chat(
    center: complex, count: int, end: float, floor: Destinations, rng: np.random.Generator
) -> list[Pastime]:
    radius = _ELBOW_ROOM / (2 * math.sin(math.pi / max(count, 2)))
    ring = center + radius * np.exp(2j * np.pi * (np.arange(count) / count + rng.random()))
    return [_wait(place, end, floor, rng) for place in ring if floor.is_open(center, place)]


def _queue(head: complex, count: int, floor: Destinations, rng: np.random.Generator) -> list[Pastime]:
    ways = rng.uniform(*_QUEUE_GAP) * np.exp(2j * np.pi * rng.random(_TRIES))
    way = next((way for way in ways if floor.is_open(head, head + (count - 1) * way)), None)
    if way is None:
        return []
    served = np.cumsum(rng.uniform(*_SERVICE, count))
    pastimes = []
    for rank, lag in enumerate(np.cumsum(rng.uniform(*_REACTION, count))):
        pace = rng.uniform(*_QUEUE_PACE)
        moves = [Move(served[turn] + lag, head + (rank - turn - 1) * way, pace) for turn in range(rank)]
        pastimes.append(Pastime(head + rank * way, moves, served[rank]))
    return pastimes


def _browse(start: complex, end: float, floor: Destinations, rng: np.random.Generator) -> Pastime:
    look = rng.uniform(*_LOOK)
    pace = rng.uniform(*_BROWSING_PACE)
    angle = math.tau * rng.random()
    time = 0.0
    place = start
    moves = []
    while (time := time + rng.exponential(look)) < end:
        angle += rng.normal(0.0, _WANDER)
        hop = rng.uniform(*_HOP) * np.exp(1j * angle)
        if floor.is_open(place, place + hop):
            place += hop
            moves.append(Move(time, place, pace))
            time += abs(hop) / pace
    return Pastime(start, moves, end)
