"""One example for training or scoring a predictor."""

from dataclasses import dataclass
from typing import NamedTuple

from zapp_core.arrays import Array
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.tracking.history import History


class Response(NamedTuple):
    """N people's `shifts` (N, S, 2) in the first S steps, if the robot's path moves by `nudge` (T + 1, 2)."""

    nudge: Array
    shifts: Array


@dataclass(frozen=True)
class Moment:
    """What a predictor is given, and `future` (N, T, 2): where everybody then went, NaN once out of view."""

    history: History
    obstacles: Zonotope
    ego_path: Array
    future: Array
    walls: Walls = NO_WALLS
    response: Response | None = None
