"""One example for training or scoring a predictor."""

from dataclasses import dataclass

from zapp_core.arrays import Array
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.tracking.history import History
from zapp_core.zonotope import Zonotope


@dataclass(frozen=True)
class Moment:
    """What a predictor is given, and `future` (N, T, 2): where everybody then went, NaN once out of view."""

    history: History
    obstacles: Zonotope
    ego_path: Array
    future: Array
    walls: Walls = NO_WALLS
