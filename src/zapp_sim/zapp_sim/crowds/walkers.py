"""People who run errands between walls."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry.plane import rotation
from zapp_core.maps.smoothing import resample
from zapp_sim.crowds.crowd import TICK
from zapp_sim.crowds.orca import OrcaCrowd
from zapp_sim.floor import Floor
from zapp_sim.scene import Walkers

_HORIZON = 2.0
_AHEAD = 3
"""A walker heads for the waypoint this many past the nearest."""

_PATIENCE, _HEADWAY = 30, 0.6
"""A walker who gets less far than this, m, in so many ticks goes elsewhere, which clears a jam."""

_ROBOT_ROOM, _OWN_ROOM, _SCATTER = 2.0, 0.8, 0.6
_SIDESTEPS = rotation(np.radians([0, 25, -25, 50, -50, 80, -80]))


class WalkerCrowd(OrcaCrowd):
    """Each follows a shortest route to a random place, then picks the next. A wall deflects or stops them."""

    def __init__(
        self, walkers: Walkers, floor: Floor, robot: Array, robot_radius: float, rng: np.random.Generator
    ) -> None:
        self._walkers = walkers
        self._floor = floor
        self.rng = rng
        self._roadmap = floor.roadmap(walkers.size / 2 + 0.05)
        spots = floor.spots(self._roadmap, walkers.size / 2 + 0.15, robot)
        if walkers.area:
            spots = spots[
                ((spots >= np.min(walkers.area, axis=1)) & (spots <= np.max(walkers.area, axis=1))).all(
                    axis=1
                )
            ]
        self._spots = spots
        starts = np.zeros((0, 2))
        for spot in rng.permutation(spots[np.hypot(*(spots - robot).T) > _ROBOT_ROOM])[: 200 * walkers.count]:
            if len(starts) < walkers.count and (np.hypot(*(starts - spot).T) > _OWN_ROOM).all():
                starts = np.vstack([starts, spot])
        if len(starts) < walkers.count:
            raise InputError(
                f"walkers.count: only {len(starts)} of {walkers.count} people fit in the free space"
            )
        speeds = rng.uniform(min(walkers.speed), max(walkers.speed), len(starts))
        super().__init__(starts, walkers.size, speeds, _HORIZON, robot_radius if walkers.sees_robot else None)
        self._routes = [self._goal_path(start) for start in starts]
        self._ticks = 0
        self._earlier = starts

    def advance(self, robot_path: Array) -> Array:
        path = super().advance(robot_path)
        self._ticks = self._ticks + 1
        if self._ticks % _PATIENCE == 0:
            for index in np.flatnonzero(np.hypot(*(self.positions - self._earlier).T) < _HEADWAY):
                self._routes[index] = self._route(self.positions[index], self.rng.choice(self._spots))
            self._earlier = self.positions.copy()
        return path

    def shared(self) -> tuple[object, ...]:
        return self._world, self._floor, self._roadmap, self._spots

    def wishes(self) -> Array:
        wishes = np.zeros_like(self.positions)
        for index, position in enumerate(self.positions):
            route = self._routes[index]
            distances = np.hypot(*(route[: 4 * _AHEAD] - position).T)
            route = route[int(distances.argmin()) :]
            if len(route) <= _AHEAD or distances.min() > 1.5:
                route = self._goal_path(position)
            self._routes[index] = route
            way = route[min(_AHEAD, len(route) - 1)] - position
            wishes[index] = self.speeds[index] * way / max(float(np.hypot(*way)), 0.2)
        return wishes

    def permitted(self, velocities: Array) -> Array:
        field = self._roadmap.field
        options = np.einsum("sij,nj->nsi", _SIDESTEPS, velocities) * _SIDESTEPS[:, :1, 0]
        least = np.minimum(field.at(self.positions), self.size / 2)[:, None]
        free = field.at(self.positions[:, None] + TICK * options) >= least
        return options[np.arange(len(options)), free.argmax(axis=1)] * free.max(axis=1, keepdims=True)

    def _goal_path(self, position: Array) -> Array:
        spots = self._spots
        if self._walkers.places:
            places = np.array(self._walkers.places)
            chosen = places[self.rng.choice(np.argsort(np.hypot(*(places - position).T))[len(places) > 1 :])]
            spots = spots[[np.hypot(*(spots - chosen - self.rng.normal(0.0, _SCATTER, 2)).T).argmin()]]
        return self._route(position, spots[self.rng.integers(len(spots))])

    def _route(self, position: Array, goal: Array) -> Array:
        route = self._roadmap.route(self._roadmap.toward(goal), position, goal, np.inf)
        return resample(np.array([position, goal]) if route is None else route)
