"""Where the people on a floor go, and by which routes. Points are complex numbers in the field's frame."""

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.errors import InputError
from zapp_core.geometry.plane import place
from zapp_core.maps.smoothing import resample
from zapp_sim.floor import Floor
from zapp_sim.scene import Walkers

_SQUEEZE, _COMFORT, _STANDING_ROOM = 0.05, 0.6, 0.3
"""Beyond a person's radius: what a route needs and likes, and what a place to stand needs, m."""

_PLACES, _CANDIDATES, _POPULARITY = (5, 14), 4, 3.0
"""A floor has so many places, each the most remote of so many spots. The last is their Dirichlet weight."""

_SCATTER, _NEARBY, _SHORT_TRIP = 0.5, 1.5, 5.0
"""People stand scattered by this much, m, at most this far from a place. Shorter trips than that are rare."""

_ROBOT_ROOM, _OWN_ROOM = 2.0, 0.9
"""People start so far from the robot, and start and stand so far from one another, m."""

_TRIES = 200


def to_complex(points: Array) -> np.ndarray:
    """Points (..., 2) as x + iy."""
    return points[..., 0] + 1j * points[..., 1]


def to_pairs(points: np.ndarray) -> Array:
    """Points x + iy as (..., 2)."""
    return np.stack([points.real, points.imag], axis=-1)


class Destinations:
    """The scene's `places`, or some that are spread over the floor and differ in popularity.

    Raises:
        InputError: there is nowhere to stand.
    """

    def __init__(self, walkers: Walkers, floor: Floor, robot: Array, rng: np.random.Generator) -> None:
        radius = walkers.size / 2
        self._rng = rng
        self._roadmap = floor.roadmap(radius + _SQUEEZE, _COMFORT - _SQUEEZE)
        self.field = self._roadmap.field
        spots = floor.spots(self._roadmap, radius + _STANDING_ROOM, robot)
        if walkers.area:
            low, high = np.min(walkers.area, axis=1), np.max(walkers.area, axis=1)
            spots = spots[((spots >= low) & (spots <= high)).all(axis=1)]
        if not len(spots):
            key = "area" if walkers.area else "size"
            raise InputError(f"walkers.{key}: there is no free space for a person {walkers.size:g} m wide")
        self._spots = to_complex(self.field.to_grid(spots))
        self._robot = to_complex(self.field.to_grid(robot))
        given = to_complex(self.field.to_grid(np.reshape(walkers.places, (-1, 2))))
        self._places = np.array([self._nearest(point) for point in given]) if len(given) else self._spread()
        self._popularity = rng.dirichlet(np.full(len(self._places), _POPULARITY))
        self._onward: dict[int, Indices] = {}

    def shared(self) -> tuple[object, ...]:
        """What a twin of the crowd need not copy."""
        return self._roadmap, self.field, self._spots, self._onward

    def starts(self, companions: Indices) -> np.ndarray:
        """A free spot for each person, beside their companion's if that has a lower index.

        Raises:
            InputError: they do not fit.
        """
        free = self._spots[abs(self._spots - self._robot) > _ROBOT_ROOM]
        starts = np.zeros(len(companions), complex)
        for index, companion in enumerate(companions):
            if not len(free):
                raise InputError(f"walkers.count: only {index} of {len(starts)} people fit in the free space")
            beside = companion < index
            starts[index] = free[abs(free - starts[companion]).argmin()] if beside else self._rng.choice(free)
            free = free[abs(free - starts[index]) > _OWN_ROOM]
        return starts

    def trip(self, start: complex, taken: np.ndarray) -> np.ndarray:
        """A route (P) to a random place, which ends clear of the points that are `taken` if it can."""
        weights = self._popularity * (np.minimum(abs(self._places - start) / _SHORT_TRIP, 1.0) ** 3 + 1e-9)
        chosen = int(self._rng.choice(len(weights), p=weights / weights.sum()))
        ends = place(to_pairs(np.array([start, self._places[chosen]])), self.field.origin)
        if chosen not in self._onward:
            self._onward[chosen] = self._roadmap.toward(ends[1])
        route = self._roadmap.route(self._onward[chosen], ends[0], ends[1], np.inf)
        if route is None:
            return np.array([start, start])
        line = to_complex(self.field.to_grid(resample(route)))
        end = self._standing_spot(self._places[chosen], taken)
        last = int(np.argmax(abs(line - line[-1]) <= abs(end - line[-1]) + 1e-9))
        last = last if self.is_open(line[last], end) else len(line) - 1
        return to_complex(resample(to_pairs(np.append(line[: last + 1], end))))

    def _standing_spot(self, center: complex, taken: np.ndarray) -> complex:
        near = self._spots[abs(self._spots - center) <= _NEARBY]
        near = near[(abs(near[:, None] - taken) > _OWN_ROOM).all(axis=1)]
        wish = center + complex(*self._rng.normal(0.0, _SCATTER, 2))
        ranked = near[np.argsort(abs(near - wish))[:_TRIES]]
        return next((spot for spot in ranked if self.is_open(center, spot)), center)

    def is_open(self, start: complex, end: complex) -> bool:
        """Whether a person fits all along a straight line."""
        points = resample(to_pairs(np.array([start, end])))
        return bool((self.field.at_grid(points) >= self._roadmap.needed).all())

    def _nearest(self, point: complex) -> complex:
        return self._spots[abs(self._spots - point).argmin()]

    def _spread(self) -> np.ndarray:
        places = self._rng.choice(self._spots, 1)
        for _ in range(self._rng.integers(*_PLACES)):
            spots = self._rng.choice(self._spots, _CANDIDATES * len(places))
            places = np.append(places, spots[abs(spots[:, None] - places).min(axis=1).argmax()])
        return places
