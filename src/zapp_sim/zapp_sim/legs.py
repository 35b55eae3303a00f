"""Swinging legs, as a lidar at shin height sees them."""

import math
import zlib

import numpy as np

from zapp_core.arrays import Array
from zapp_sim.crowds.crowd import People

_RADII = (0.05, 0.075)
"""Each person's legs are circles with a radius between these, m."""

_HALF_TRACK = 0.09
"""How far each leg is to the side of the body's centre, m."""

_STEP = 0.62
"""A step's length at 1 m/s, m. It grows with the square root of the speed, as the cadence does."""

_SHIN = 0.75
"""The share of a foot's swing that the shin makes."""

_STANDING = 0.05
"""Somebody who is slower keeps their heading, m/s."""


class Legs:
    """Each person's gait, which their id decides, and their speed moves on."""

    def __init__(self) -> None:
        self._gaits: dict[str, tuple[float, complex]] = {}
        self._time = 0.0

    def walk(self, time: float, people: People) -> None:
        """Move the gaits on to a time, and forget those who have left."""
        elapsed = time - self._time
        self._time = time
        gaits = {}
        for name, velocity in zip(people.ids, (people.velocities @ np.array([1, 1j])).tolist(), strict=True):
            phase, heading = self._gaits.get(name, (math.tau * _trait(name), 1j ** (4 * _trait(name))))
            speed = abs(velocity)
            gaits[name] = (phase + elapsed * _pace(speed), velocity / speed if speed > _STANDING else heading)
        self._gaits = gaits

    def circles(self, people: People, ago: float) -> tuple[Array, Array]:
        """Centres (2N, 2) and radii (2N) of the legs of those who last walked, `ago` seconds before that."""
        centers = []
        radii = []
        for name, position, velocity in zip(people.ids, people.positions, people.velocities, strict=True):
            phase, heading = self._gaits[name]
            speed = math.hypot(*velocity)
            swing = _SHIN * _STEP * math.sqrt(speed) / 2 * math.sin(phase - ago * _pace(speed))
            offset = heading * complex(swing, _HALF_TRACK)
            centers += [
                position - ago * velocity + side * np.array([offset.real, offset.imag]) for side in (1, -1)
            ]
            radii += [np.interp(_trait(name[::-1] + "leg"), (0, 1), _RADII)] * 2
        return np.reshape(centers, (-1, 2)), np.array(radii)


def _pace(speed: float) -> float:
    """The rate of the gait's phase, rad/s, which advances by pi in a step."""
    return math.pi * math.sqrt(speed) / _STEP


def _trait(name: str) -> float:
    """A number from 0 to 1 that stays with a name."""
    return zlib.crc32(name.encode()) / 2**32
