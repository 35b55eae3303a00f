"""People who walk their rounds, and go round or stop short of what is in front of them."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from floor_plan import FloorPlan
from numpy.typing import NDArray
from rounds import Round
from ways import Way

RADIUS = 0.25
"""Of a person's body, m."""

ACCELERATION = 1.5
"""The hardest that they start, brake or swerve, m/s²."""

TURN_RATE = 4.0
"""The fastest that they turn to face their way, rad/s."""

PERSONAL_SPACE = 0.25
WALL_SPACE = 0.1
"""The gaps that they like to keep to somebody else and to a wall, m."""

REACHED = 0.4
"""They are at a stop within this distance, m."""

PATIENCE = 6.0
"""How long they wait for a way to clear, s."""

STRIDES = 0.9
SWING = 0.27
LEG = 0.9
"""Strides a second; the hips' amplitude for each m/s, rad; and a leg's length in person.sdf, m."""

_LOOK_AHEAD = np.linspace(0.2, 1.6, 8)
"""The times at which they foresee where everybody will be, s."""

_WALL_WEIGHTS = np.where(_LOOK_AHEAD < 1.1, 5.0, 0.0)
"""Walls count for more than people, who may step aside, but only while they are about a stop away."""

_CHOICES = np.append(np.outer([1.0, 0.6, 0.3], np.exp(1j * np.radians(np.arange(-90, 91, 15)))), 0)
"""Velocities to choose from, as multiples of the wanted one."""


@dataclass(frozen=True)
class Body:
    """The true state of a person or of the robot. `facing` is a unit vector."""

    position: complex
    facing: complex
    velocity: complex
    radius: float


@dataclass(frozen=True)
class Stride:
    """A command for a person's model: the velocity in their own frame, the turn rate, and the hips' angle."""

    velocity: complex
    turn_rate: float
    swing: float


class Walker:
    """Walks from stop to stop, over and over."""

    def __init__(self, round_: Round, floor: FloorPlan, rng: np.random.Generator) -> None:
        self._pace = round_.pace
        self._floor = floor
        self._rng = rng
        self._stops = cycle([(Way(place, floor, RADIUS), stay) for place, stay in round_.stops])
        self._way, self._stay = next(self._stops)
        self._staying = rng.uniform(0, 5)
        self._held_up = 0.0
        self._gait_phase = rng.uniform(0, math.tau)
        self._velocity = 0j

    def step(self, time: float, period: float, own: Body, others: Sequence[Body]) -> Stride:
        """The command for the next `period` seconds."""
        self._keep_rounds(period, own.position)
        change = self._choose(self._wanted(own.position), own, others) - self._velocity
        self._velocity += cmath.rect(min(abs(change), ACCELERATION * period), cmath.phase(change))
        velocity = self._velocity / own.facing
        turn_rate = TURN_RATE * math.sin(cmath.phase(velocity) / 2) * min(4 * abs(velocity), 1)
        swing = SWING * abs(velocity) * math.sin(math.tau * STRIDES * time + self._gait_phase)
        return Stride(velocity, turn_rate, swing)

    def _keep_rounds(self, period: float, position: complex) -> None:
        """Take the next stop on reaching one, or on losing patience with a way that is barred."""
        self._staying -= period
        held_up = self._staying <= 0 and abs(self._velocity) < self._pace / 4
        self._held_up = self._held_up + period if held_up else 0.0
        reached = abs(self._way.place - position) < REACHED
        if reached:
            self._staying = self._stay * self._rng.uniform(0.5, 1.5)
        if reached or self._held_up > PATIENCE:
            self._way, self._stay = next(self._stops)
            self._held_up = 0.0

    def _wanted(self, position: complex) -> complex:
        """Their velocity if nobody were in the way."""
        if self._staying > 0:
            return 0j
        speed = min(self._pace, math.sqrt(ACCELERATION * abs(self._way.place - position)))
        return cmath.rect(speed, cmath.phase(self._way.ahead(position) - position))

    def _choose(self, wanted: complex, own: Body, others: Sequence[Body]) -> complex:
        """The velocity that best trades the wanted one against coming near to something soon.

        They take the others to keep their velocities, and do not see those behind them.
        """
        choices = wanted * _CHOICES
        paths = own.position + self._displacements(choices)
        wall_gaps = self._floor.distance(paths) - RADIUS
        crowding = _WALL_WEIGHTS * np.maximum(WALL_SPACE - wall_gaps, 0)
        for other in others:
            if ((other.position - own.position) * wanted.conjugate()).real > 0:
                gaps = abs(paths - other.position - other.velocity * _LOOK_AHEAD) - RADIUS - other.radius
                crowding += np.maximum(PERSONAL_SPACE - gaps, 0)
        detour = abs(choices - wanted) + 0.5 * abs(choices - self._velocity)
        return complex(choices[np.argmin(detour + 5 * (crowding / _LOOK_AHEAD).sum(axis=1))])

    def _displacements(self, choices: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """How far they get by each time ahead (columns), accelerating to each velocity (rows)."""
        changes = choices[:, None] - self._velocity
        accelerating = np.minimum(abs(changes) / ACCELERATION, _LOOK_AHEAD)
        gained = ACCELERATION * accelerating * (_LOOK_AHEAD - accelerating / 2)
        return self._velocity * _LOOK_AHEAD + gained * np.exp(1j * np.angle(changes))
