"""What the planner knows of the static world, for the controller to check its stops against."""

import math
from dataclasses import dataclass, field

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.zonotope import Zonotope


@dataclass(frozen=True)
class Hazards:
    """In the odometry frame.

    Attributes:
        obstacles: a batch of those that a stop, or a person on their way to it, could meet.
        hiding_places: (H, 2) the nearest places where somebody who has no track could be.
        stamp: they hold for the lists of tracks up to this time, s. After it, people there walk on.
    """

    obstacles: Zonotope = field(default_factory=lambda: Zonotope.stack([]))
    hiding_places: Array = field(default_factory=lambda: np.zeros((0, 2)))
    stamp: float = 0.0


@dataclass(frozen=True)
class Restrictions:
    """What binds the robot and nobody else, in the odometry frame.

    Attributes:
        barriers: a batch of the zones, drops and overhangs that a stop could meet. They shield from nobody.
        speed_limit: m/s.
    """

    barriers: Zonotope = field(default_factory=lambda: Zonotope.stack([]))
    speed_limit: float = math.inf

    def __bool__(self) -> bool:
        return len(self.barriers.center) > 0 or self.speed_limit < math.inf
