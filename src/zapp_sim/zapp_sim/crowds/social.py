"""People with habits of their own, who walk between places under social forces."""

import math

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.geometry.plane import place, rotation
from zapp_core.maps.smoothing import resample
from zapp_sim.crowds.crowd import TICK, Crowd, People
from zapp_sim.crowds.destinations import Destinations, to_complex, to_pairs
from zapp_sim.crowds.pastimes import draw_pastimes
from zapp_sim.crowds.social_forces import BODY, walk
from zapp_sim.crowds.walking_line import SPACING, clearance_at, direction_at, relaxed, shifted
from zapp_sim.floor import Floor
from zapp_sim.scene import Walkers

_RELAXATION_TIME = (0.4, 0.8)
_BRAKING = (0.35, 0.9)
_PERSONAL_SPACE = (0.15, 0.5)
_WALL_MARGIN, _TURN_RADIUS = (0.15, 0.55), (0.6, 1.5)
"""The ranges of each person's habits, in seconds and metres. Margins and spaces lie outside the body."""

_PACE_SHAPE = (3.0, 2.2)
"""Of the beta distribution over the range of paces."""

_DRIFT, _DRIFT_TIME = 0.08, 5.0
"""The relative standard deviation of a pace, and its correlation time, s."""

_RIGHT_HANDED_FLOORS, _CONFORMISTS = 0.6, 0.85
_SIDE_OFFSET, _MEANDER, _WAVELENGTH, _EASING = (0.0, 0.6), (0.0, 0.25), (7.0, 18.0), 2.5
"""A line lies so far to the person's side of the route, meanders, and eases into both over this length, m."""

_ABREAST, _CATCHING_UP, _MOST_CATCHING_UP = 0.2, 0.5, 0.4
"""Companions keep this gap, m, and change their pace by this share for each metre of lag, up to a limit."""

_PAUSE, _PAUSE_ROOM, _CHANGES_OF_MIND = (1.0, 5.0), 0.4, 0.3
"""How long a pause lasts, s, the room beside the body that it needs, m, and changes a minute."""

_ARRIVED, _STALLED, _PATIENCE = 0.3, 0.15, 3.0
"""A trip ends this near its end, m, or after progress slower than this, m/s, for so many seconds."""

_HELD_UP_RANGE, _HELD_UP_SPEED = 1.2, 0.3
"""A robot ahead with its centre this near, m, holds up who gains less than this along their way, m/s."""

_MINUTE = 60.0


class SocialCrowd(Crowd):
    """Each walks to a place, stays a while and picks the next. Of two companions, the first decides.

    Those who linger begin with a pastime, and have no companion.
    """

    def __init__(
        self, walkers: Walkers, floor: Floor, robot: Array, robot_radius: float, rng: np.random.Generator
    ) -> None:
        self.size = walkers.size
        self._walkers = walkers
        self.rng = rng
        self._destinations = Destinations(walkers, floor, robot, rng)
        field = self._destinations.field
        count = walkers.count
        self._field = (field.distances.astype(np.float32), field.resolution)
        self._origin = field.origin
        self._bodies = np.zeros(count + 1, BODY)
        self._bodies["radius"] = [*[walkers.size / 2] * count, robot_radius]
        people = self._people
        people["companion"] = np.arange(count)
        walking = count - round(walkers.lingering * count)
        pairs = min(int(walkers.pairs * count / 2 + rng.random()), walking // 2)
        people["companion"][: 2 * pairs] ^= 1
        self._leaders = np.minimum(people["companion"], np.arange(count))
        people["position"] = self._destinations.starts(people["companion"])
        self._draw_habits()
        pastimes = draw_pastimes(walkers.pastimes, people["position"][walking:], self._destinations, rng)
        people["position"][walking:] = [pastime.start for pastime in pastimes]
        self._pastimes = dict(enumerate(pastimes, walking))
        self._ticks = 0
        self._idle_paces = np.zeros(count)
        self._lines = np.tile(people["position"][:, None], 2)
        people["points"] = 2
        self._drift, self._resting, self._stalled = rng.normal(0.0, _DRIFT, count), *np.zeros((2, count))
        for leader in np.unique(self._leaders[:walking]):
            self._set_out(leader)
        self._present = self._in_world()

    @property
    def _people(self) -> np.ndarray:
        """A view of all the bodies but the robot's."""
        return self._bodies[:-1]

    def people(self) -> People:
        return self._present

    def advance(self, robot_path: Array) -> Array:
        people = self._people
        robot = to_complex(self._destinations.field.to_grid(robot_path))
        self._pass_time()
        self._decide()
        people["desired_speed"] = self._desired_speeds()
        before = people["progress"].copy()
        paths = walk(self._bodies, self._lines, robot, *self._field)
        slow = (people["progress"] - before) * SPACING < TICK * np.minimum(
            _STALLED, people["desired_speed"] / 2
        )
        self._stalled = np.where(slow, self._stalled + TICK, 0.0)
        self._present = self._in_world()
        return place(to_pairs(paths), self._origin)

    def shared(self) -> tuple[object, ...]:
        return self._field, *self._destinations.shared(), *self._pastimes.values()

    def held_up(self, robot: Array) -> Mask:
        people = self._people
        offsets = to_complex(self._destinations.field.to_grid(robot)) - people["position"]
        held_up = (people["desired_speed"] > 0) & (abs(offsets) < _HELD_UP_RANGE)
        for index in np.flatnonzero(held_up):
            person = people[index]
            way = direction_at(self._lines[index, : person["points"]], person["progress"])
            is_ahead = (offsets[index] * way.conjugate()).real > 0
            gain = (person["velocity"] * way.conjugate()).real
            held_up[index] = is_ahead and gain < _HELD_UP_SPEED
        return held_up

    def _in_world(self) -> People:
        """Everybody's state, taken from the field's frame to the world's."""
        positions = to_pairs(self._people["position"])
        velocities = to_pairs(self._people["velocity"])
        ids = tuple(str(index) for index in range(len(positions)))
        return People(ids, place(positions, self._origin), velocities @ rotation(self._origin[2]).T)

    def _draw_habits(self) -> None:
        people = self._people
        walkers = self._walkers
        rng = self.rng
        count = len(self._people)
        self._paces = (min(walkers.speed) + np.ptp(walkers.speed) * rng.beta(*_PACE_SHAPE, count))[
            self._leaders
        ]
        self._margins = self.size / 2 + rng.uniform(*_WALL_MARGIN, count)
        self._turn_radii = rng.uniform(*_TURN_RADIUS, count)
        self._offsets = rng.uniform(*_SIDE_OFFSET, count)
        people["relaxation_time"] = rng.uniform(*_RELAXATION_TIME, count)
        people["braking"] = rng.uniform(*_BRAKING, count)
        people["personal_space"] = rng.uniform(*_PERSONAL_SPACE, count)
        custom = -1 if rng.random() < _RIGHT_HANDED_FLOORS else 1
        people["passing_side"] = custom
        self._offsets *= np.where(rng.random(count) < _CONFORMISTS, custom, -custom)
        people["sees_robot"] = walkers.sees_robot & (rng.random(count) >= walkers.inattentive)
        people["stops_short"] = walkers.sees_robot
        people["makes_way"] = np.arange(count) >= round((1 - walkers.making_way) * count)

    def _remaining(self) -> Array:
        """The length of each line that is still ahead, m."""
        return (self._people["points"] - 1 - self._people["progress"]) * SPACING

    def _pass_time(self) -> None:
        """Start the lingerers' moves that are due in this tick, and end their pastimes."""
        before = self._ticks * TICK
        self._ticks = self._ticks + 1
        for index, pastime in list(self._pastimes.items()):
            for move in pastime.moves:
                if before <= move.time < self._ticks * TICK:
                    self._follow(index, np.array([self._people["position"][index], move.place]))
                    self._idle_paces[index] = move.pace
            if pastime.end <= before:
                del self._pastimes[index]
                self._set_out(index)

    def _decide(self) -> None:
        """Start the stays, pauses and trips that are due in this tick."""
        self._resting = np.maximum(self._resting - TICK, 0.0)
        chances = self.rng.random((2, len(self._people))) * _MINUTE / TICK
        arrived = self._remaining() < _ARRIVED
        gives_up = (np.maximum(self._stalled, self._stalled[self._people["companion"]]) > _PATIENCE) | (
            chances[0] < _CHANGES_OF_MIND
        )
        decides = (self._leaders == np.arange(len(arrived))) & (self._resting == 0)
        decides[list(self._pastimes)] = False
        for index in np.flatnonzero(decides & (arrived | gives_up | (chances[1] < self._walkers.pauses))):
            if arrived[index] or gives_up[index]:
                self._set_out(int(index))
                shortest, longest = sorted(self._walkers.stay)
                self._resting[index] = arrived[index] * (
                    shortest + (longest - shortest) * self.rng.random() ** 2
                )
            elif clearance_at(*self._field, self._people["position"][index]) > self.size / 2 + _PAUSE_ROOM:
                self._resting[index] = self.rng.uniform(*_PAUSE)

    def _desired_speeds(self) -> Array:
        """Each pace, which drifts as an Ornstein-Uhlenbeck process and adapts to keep a pair abreast."""
        noise = self.rng.normal(0.0, _DRIFT * math.sqrt(2 * TICK / _DRIFT_TIME), len(self._drift))
        self._drift += noise - self._drift * TICK / _DRIFT_TIME
        people = self._people
        remaining = self._remaining()
        companions = people["companion"]
        both = people["velocity"] + people["velocity"][companions]
        lag = ((people["position"][companions] - people["position"]) * both.conj()).real / np.maximum(
            abs(both), 1.0
        )
        change = np.clip(_CATCHING_UP * lag, -_MOST_CATCHING_UP, _MOST_CATCHING_UP / 2)
        paces = self._paces * (1 + self._drift[self._leaders] + change)
        paces[list(self._pastimes)] = self._idle_paces[list(self._pastimes)]
        return paces * ((self._resting[self._leaders] == 0) & (remaining > 0))

    def _set_out(self, leader: int) -> None:
        """Give a person, and their companion, a line to a new destination."""
        people = self._people
        rng = self.rng
        ends = self._lines[np.arange(len(people)), people["points"] - 1]
        taken = np.append(ends, people["position"][self._resting[self._leaders] > 0])
        route = self._destinations.trip(people["position"][leader], taken)
        habits = (self._turn_radii[leader], self._margins[leader])
        route = relaxed(*self._field, route, *habits)
        arc = SPACING * np.arange(len(route))
        meander = rng.uniform(*_MEANDER) * np.sin(
            2 * np.pi * (arc / rng.uniform(*_WAVELENGTH) + rng.random())
        )
        offsets = (self._offsets[leader] + meander) * np.minimum(np.minimum(arc, arc[::-1]) / _EASING, 1.0)
        line = relaxed(
            *self._field, shifted(*self._field, route, offsets, habits[1]), habits[0] / 2, habits[1]
        )
        self._follow(leader, line)
        companion = people["companion"][leader]
        if companion != leader:
            self._follow(companion, self._beside(line, people["position"][companion], -self._offsets[leader]))

    def _beside(self, line: np.ndarray, start: complex, side: float) -> np.ndarray:
        """A companion's line: abreast of `line` on the side of that sign, as far as there is room."""
        gap = self.size + _ABREAST
        margin = self.size / 2 + _WALL_MARGIN[0]
        beside = shifted(*self._field, line, np.full(len(line), math.copysign(gap, side)), margin)
        return relaxed(
            *self._field, np.append(start, beside[min(len(line) // 2, 4) : -1]), _TURN_RADIUS[0], margin
        )

    def _follow(self, index: int, line: np.ndarray) -> None:
        line = to_complex(resample(to_pairs(line), SPACING))
        if len(line) > self._lines.shape[1]:
            self._lines = np.pad(self._lines, [(0, 0), (0, len(line))])
        self._lines[index, : len(line)] = line
        self._people["points"][index] = len(line)
        self._people["progress"][index] = 0
        self._stalled[index] = 0
