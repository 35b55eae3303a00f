"""From tracks as they come to smooth, evenly sampled histories. Only the past is ever used."""

import numpy as np

from zapp_core.arrays import Array, Indices, Places
from zapp_core.config.settings import PeopleSettings
from zapp_core.geometry.plane import pairs
from zapp_core.tracking.association import associate
from zapp_core.tracking.history import History
from zapp_core.tracking.kalman import FILTER, coast, correct, interpolate
from zapp_core.types.tracks import TrackSet

_MANOEUVRE = 3.0
"""An acceleration, in m/s^2, that must not make a person look like somebody else."""

_LOG_PERIOD = 0.045

NOBODY = -1
"""A key that no person has."""


class Tracker:
    """Keeps `memory` seconds of everybody's past.

    Readings are matched to people by position first and by id second. A person who is not reported
    coasts for `coast_time`; one who is reported with a corrupt position coasts for as long as that lasts.
    """

    def __init__(self, settings: PeopleSettings, memory: float) -> None:
        self._settings = settings
        self._memory = memory
        self._next_key = 0
        self.reset()
        self.update(TrackSet.from_tracks(0.0, [], 1.0))  # loads the kernels
        self.history(0.0, 1.0, 1)
        self.reset()

    def reset(self) -> None:
        self.stamp: float | None = None
        self._people = np.zeros(0, FILTER)
        self._ids = np.zeros(0, object)
        self._log_times: Array = np.zeros(0)
        self._log: Places = np.zeros((0, 0, 2), complex)  # each person's position and velocity at those times

    @property
    def last_seen(self) -> Array:
        """(N) when each person in `history` was last reported."""
        return self._people["last_seen"]

    def update(self, tracks: TrackSet) -> None:
        """Take in one message. One that is older than the last is ignored."""
        if self.stamp is not None and not tracks.stamp >= self.stamp:
            return
        now = float(tracks.stamp)
        if self.stamp is not None and now - self.stamp > self._settings.coast_time + self._memory:
            self.reset()
        coast(self._people, self._since_update(now))
        self.stamp = now
        ids = np.array(tracks.ids, dtype=object)
        readings = np.empty((len(ids), 6))
        np.concatenate([tracks.positions, tracks.velocities, tracks.sizes], axis=1, out=readings)
        if not (placed := tracks.placed).all():
            self._people["last_named"][np.isin(self._ids, ids[~placed])] = now
            ids = ids[placed]
            readings = readings[placed]
        known, read = self._associate(now, readings[:, :2].copy(), ids)
        self._correct(now, self._people, known, readings, read)
        self._ids[known] = ids[read]
        kept = now - self._people["last_named"] <= self._settings.coast_time + 1e-9
        if not kept.all():
            self._people = self._people.compress(kept)
            self._ids = self._ids[kept]
            self._log = self._log[kept]
        if len(read) < len(ids):
            self._add_newcomers(now, ids, readings, read)
        if not len(self._log_times) or now - self._log_times[-1] >= _LOG_PERIOD:
            first = max(int(self._log_times.searchsorted(now - self._memory)) - 1, 0)
            self._log_times, self._log = self._extended_log(slice(first, None), now, self._people)

    def history(self, now: float, step: float, count: int) -> History:
        """Everybody at `now`, which is not before the last message, and at `count - 1` earlier steps."""
        wanted = now - step * np.arange(count, dtype=float)
        states, people = self._states(now, wanted)
        return History(
            now,
            self._ids.copy(),
            people["key"].copy(),
            pairs(people["size"]),
            states[..., :2],
            states[..., 2:],
            wanted >= people["born"][:, None] - 1e-6,
            np.sqrt(people["position_variance"]),
            np.sqrt(people["velocity_variance"]),
        )

    def witnessed(self, keys: Indices, times: Array) -> Array:
        """(len(keys), len(times), 2) past positions, NaN for anybody who has not been seen since."""
        positions = np.full((len(keys), len(times), 2), np.nan)
        if self.stamp is not None and len(self._log_times) and times[0] >= self._log_times[0]:
            _, asked, rows = np.intersect1d(keys, self._people["key"], return_indices=True)
            seen = self.last_seen[rows] >= times[-1] - 1e-6
            positions[asked[seen]] = self._states(self.stamp, np.array(times, float))[0][rows[seen], :, :2]
        return positions

    def _since_update(self, now: float) -> float:
        return 0.0 if self.stamp is None else float(now - self.stamp)

    def _states(self, now: float, wanted: Array) -> tuple[Array, np.ndarray]:
        """(N, len(wanted), 4) positions and velocities at times up to `now`, and the filters now."""
        people = self._people.copy()
        coast(people, self._since_update(now))
        first, last = self._log_times.searchsorted([min(wanted.tolist()), now]).tolist()
        earlier = slice(max(first - 1, 0), last)
        states = np.empty((len(people), len(wanted), 4))
        interpolate(*self._extended_log(earlier, now, people), wanted, states.view(complex))
        return states, people

    def _extended_log(self, part: slice, now: float, people: np.ndarray) -> tuple[Array, Places]:
        """A part of the log's times and states, followed by those of the filters `people` at `now`."""
        times = np.concatenate([self._log_times[part], [now]])
        log = np.empty((len(people), len(times), 2), complex)
        log[:, :-1] = self._log[:, part]
        log[:, -1, 0] = people["position"]
        log[:, -1, 1] = people["velocity"]
        return times, log

    def _associate(self, now: float, positions: Array, ids: np.ndarray) -> tuple[Indices, Indices]:
        """The rows of the known people who are among some readings, and the rows of those."""
        noise = self._settings.position_noise
        unseen = now - self.last_seen
        spread = noise**2 + self._people["position_variance"] + (_MANOEUVRE / 10 * unseen**2) ** 2
        reach = self._settings.max_speed * unseen + (7 * noise + 0.05)
        return associate(pairs(self._people["position"]), spread, reach, self._ids, positions, ids)

    def _correct(self, now: float, people: np.ndarray, rows: Indices, readings: Array, read: Indices) -> None:
        noise = float(self._settings.position_noise)
        correct(people, rows, readings.view(complex), read, now, noise, float(self._settings.max_speed))

    def _add_newcomers(self, now: float, ids: np.ndarray, readings: Array, matched: Indices) -> None:
        """Begin a filter for each reading that is not `matched`, with a past at its present velocity."""
        read = np.flatnonzero(np.bincount(matched, minlength=len(ids)) == 0)
        rows = np.arange(len(read))
        new = np.zeros(len(read), FILTER)
        new["key"] = self._next_key + rows
        new["born"] = now
        self._next_key += len(read)
        self._correct(now, new, rows, readings, read)
        log = np.empty((len(read), len(self._log_times), 2), complex)
        log[..., 1] = new["velocity"][:, None]
        log[..., 0] = new["position"][:, None] + (self._log_times - now) * log[..., 1]
        self._people = np.concatenate([self._people, new], dtype=FILTER)
        self._ids = np.concatenate([self._ids, ids[read]])
        self._log = np.concatenate([self._log, log])
