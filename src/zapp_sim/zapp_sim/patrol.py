"""A simple robot for simulated people to react to, which is far cheaper than ZAPP's planner."""

import numpy as np

from zapp_core.arrays import Array, Places
from zapp_core.geometry.plane import as_places, pairs
from zapp_core.maps.smoothing import resample
from zapp_sim.crowds.crowd import SUBSTEPS, TICK, People
from zapp_sim.floor import Floor

RADIUS, _ACCELERATION = 0.3, 1.5
"""m, m/s^2."""

_PACE, _BERTH, _FORESIGHT = (0.3, 1.5), (0.6, 1.2), (0.6, 2.5)
"""Each trip draws a pace, m/s, a distance to keep from centres, m, and a time to look ahead, s."""

_CHOICES = np.append(0j, np.outer([0.4, 1.0], np.exp(1j * np.radians([0, 20, -20, 45, -45, 75, -75]))))
"""Velocities, as multiples of the one along the route."""

_AHEAD, _LONGEST_TRIP, _FEAR = 4, 30.0, 4.0
"""It heads for the waypoint this many past the nearest, gives a trip up after this time, s, and weighs a
metre inside its berth against its whole pace.
"""


class Patrol:
    """Drives to one random place after another, at the velocity that best trades its route against people."""

    _route: Places
    _pace: float
    _berth: float
    _foresight: float
    _time_left: float

    def __init__(self, floor: Floor, rng: np.random.Generator) -> None:
        self._roadmap = floor.roadmap(RADIUS + 0.05)
        self._rng = rng
        self._spots = floor.spots(self._roadmap, RADIUS + 0.15, None)
        self.position: Array = rng.choice(self._spots)
        self._velocity = 0j
        self._set_out()

    def advance(self, people: People) -> Array:
        """The positions (SUBSTEPS + 1, 2) during the next tick."""
        here = complex(*self.position)
        self._time_left = self._time_left - TICK
        self._route = self._route[np.abs(self._route[: 4 * _AHEAD] - here).argmin() :]
        if len(self._route) <= _AHEAD or self._time_left < 0:
            self._set_out()
        way = self._route[min(_AHEAD, len(self._route) - 1)] - here
        options = _CHOICES * self._pace * way / max(abs(way), 1e-9)
        offsets = as_places(people.positions) - here
        closing = options[:, None] - as_places(people.velocities)
        times = ((offsets * closing.conj()).real / (np.abs(closing) ** 2 + 1e-9)).clip(0.3, self._foresight)
        intrusion = (self._berth - np.abs(offsets - times * closing)).clip(0.0).sum(axis=1)
        on_wall = self._roadmap.field.at(pairs(here + 0.5 * options)) < RADIUS
        change = options[(np.abs(_CHOICES - 1) + _FEAR * intrusion + 10 * on_wall).argmin()] - self._velocity
        self._velocity += change * min(0.5, TICK * _ACCELERATION / max(abs(change), 1e-9))
        path = pairs(here + self._velocity * np.linspace(0, TICK, SUBSTEPS + 1))
        self.position = path[-1]
        return path

    def _set_out(self) -> None:
        goal = self._rng.choice(self._spots)
        route = self._roadmap.route(self._roadmap.toward(goal), self.position, goal, np.inf)
        self._route = as_places(resample(np.array([self.position, goal]) if route is None else route))
        self._pace, self._berth, self._foresight = (
            self._rng.uniform(*each) for each in (_PACE, _BERTH, _FORESIGHT)
        )
        self._time_left = _LONGEST_TRIP
