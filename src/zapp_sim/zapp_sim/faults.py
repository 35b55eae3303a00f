"""What can go wrong with a robot's sensors, as changes to one tick's readings."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from zapp_core.types.scan import Scan
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import Track


@dataclass(frozen=True)
class Readings:
    """None is a message that is not sent. Tracks and scan are stamped `stamp`."""

    stamp: float
    state: RobotState | None
    tracks: list[Track] | None
    scan: Scan | None


Fault = Callable[[Readings, Readings, np.random.Generator], Readings]
"""Takes the true readings, and those from when the fault began."""


def _restamped(readings: Readings, stamp: float) -> Readings:
    return replace(readings, stamp=stamp, state=readings.state and replace(readings.state, stamp=stamp))


def _lossy(readings: Readings, _: Readings, rng: np.random.Generator) -> Readings:
    lost: dict[str, Any] = {name: None for name in ("state", "tracks", "scan") if rng.random() < 0.2}
    return replace(readings, **lost)


def _swarm(readings: Readings, _: Readings, rng: np.random.Generator) -> Readings:
    ghosts = [
        Track(f"ghost {index}", place) for index, place in enumerate(rng.uniform(-30, 50, (1000, 2)).tolist())
    ]
    return replace(readings, tracks=[*(readings.tracks or ()), *ghosts])


FAULTS: dict[str, Fault] = {
    "odom stops": lambda now, first, rng: replace(now, state=None),
    "odom repeats": lambda now, first, rng: replace(now, state=first.state),
    "odom is NaN": lambda now, first, rng: replace(
        now, state=RobotState(now.stamp, (math.nan, 0, 0), (math.inf, 0, 0))
    ),
    "tracks stop": lambda now, first, rng: replace(now, tracks=None),
    "a track is NaN": lambda now, first, rng: replace(
        now, tracks=[Track("0", (math.nan, 0)), *(now.tracks or ())[1:]]
    ),
    "ids change": lambda now, first, rng: replace(
        now, tracks=[replace(t, id=str(rng.integers(1 << 30))) for t in now.tracks or ()]
    ),
    "1,000 tracks": _swarm,
    "scan stops": lambda now, first, rng: replace(now, scan=None),
    "stamps are zero": lambda now, first, rng: _restamped(now, 0.0),
    "stamps are ahead": lambda now, first, rng: _restamped(now, now.stamp + 30),
    "stamps are out of order": lambda now, first, rng: _restamped(now, now.stamp - rng.uniform(0, 0.3)),
    "20% are lost": _lossy,
}
