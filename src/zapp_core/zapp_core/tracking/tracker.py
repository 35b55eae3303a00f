"""From tracks as they come to smooth, evenly sampled histories. Only the past is ever used."""

from dataclasses import dataclass, fields

import numpy as np

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.settings import PeopleSettings
from zapp_core.tracking.association import associate
from zapp_core.tracking.history import NEWCOMER_VELOCITY_STD, History
from zapp_core.tracks import TrackSet

_AGILITY = 0.25
"""Spectral density of a person's acceleration, m^2/s^3."""

REPORTED_VELOCITY_STD = 0.05
"""How unsure a velocity is that a tracker reports, m/s."""

_MANOEUVRE = 3.0
"""An acceleration, in m/s^2, that must not make a person look like somebody else."""

_LOG_PERIOD = 0.045

NOBODY = -1
"""A key that no person has."""


@dataclass
class _People:
    """A constant-velocity Kalman filter a person. Both axes share one covariance (pp, pv, vv)."""

    ids: np.ndarray
    keys: Indices
    sizes: Array
    positions: Array
    velocities: Array
    covariances: Array
    born: Array
    last_seen: Array
    last_named: Array
    log: Array
    """(N, F, 4) position and velocity at the times that the tracker logged."""

    def select(self, rows: Mask) -> "_People":
        return _People(*(getattr(self, field.name)[rows] for field in fields(self)))

    def join(self, other: "_People") -> "_People":
        return _People(
            *(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self))
        )

    def coast(self, duration: float) -> tuple[Array, Array]:
        """Positions and covariances after a time without readings."""
        t = duration
        transition = np.array([[1.0, 0.0, 0.0], [2 * t, 1.0, 0.0], [t * t, t, 1.0]])
        noise = _AGILITY * np.array([t**3 / 3, t**2 / 2, t])
        return self.positions + t * self.velocities, self.covariances @ transition + noise


class Tracker:
    """Keeps `memory` seconds of everybody's past.

    Readings are matched to people by position first and by id second. A person who is not reported
    coasts for `coast_time`; one who is reported with a corrupt position coasts for as long as that lasts.
    """

    def __init__(self, settings: PeopleSettings, memory: float) -> None:
        self._settings, self._memory = settings, memory
        self._next_key = 0
        self.reset()

    def reset(self) -> None:
        self.stamp: float | None = None
        self._log_times = np.zeros(0)
        self._people = self._newcomers(TrackSet.from_tracks(0.0, [], 1.0), np.zeros(0, dtype=int))

    @property
    def last_seen(self) -> Array:
        """(N) when each person in `history` was last reported."""
        return self._people.last_seen

    def update(self, tracks: TrackSet) -> None:
        """Take in one message. One that is older than the last is ignored."""
        if self.stamp is not None and not tracks.stamp >= self.stamp:
            return
        now, people = tracks.stamp, self._people
        elapsed = 0.0 if self.stamp is None else now - self.stamp
        if elapsed > self._settings.coast_time + self._memory:
            self.reset()
            elapsed, people = 0.0, self._people
        people.positions, people.covariances = people.coast(elapsed)
        ids, placed = np.array(tracks.ids, dtype=object), np.flatnonzero(tracks.placed)
        unseen = now - people.last_seen
        spread = (
            self._settings.position_noise**2 + people.covariances[:, 0] + (_MANOEUVRE * unseen**2 / 10) ** 2
        )
        reach = self._settings.max_speed * unseen + 7 * self._settings.position_noise + 0.05
        known, read = associate(
            people.positions, spread, reach, people.ids, tracks.positions[placed], ids[placed]
        )
        self._correct(known, tracks, placed[read])
        if len(placed) < len(ids):
            people.last_named[np.isin(people.ids, ids[~tracks.placed])] = now
        if (gone := now - people.last_named > self._settings.coast_time + 1e-9).any():
            people = people.select(~gone)
        if len(read) < len(placed):
            people = people.join(self._newcomers(tracks, np.delete(placed, read)))
        self._people, self.stamp = people, now
        if not len(self._log_times) or now - self._log_times[-1] >= _LOG_PERIOD:
            first = max(int(np.searchsorted(self._log_times, now - self._memory)) - 1, 0)
            state = np.concatenate([people.positions, people.velocities], axis=1)
            people.log = np.concatenate([people.log[:, first:], state[:, None]], axis=1)
            self._log_times = np.append(self._log_times[first:], now)

    def history(self, now: float, step: float, count: int) -> History:
        """Everybody at `now`, which is not before the last message, and at `count - 1` earlier steps."""
        people, wanted = self._people, now - step * np.arange(count)
        states, covariances = self._states(now, wanted)
        seen = wanted >= people.born[:, None] - 1e-6
        position_std, velocity_std = np.sqrt(covariances[:, ::2].T)
        names = (people.ids.copy(), people.keys, people.sizes.copy())
        return History(now, *names, states[..., :2], states[..., 2:], seen, position_std, velocity_std)

    def witnessed(self, keys: Indices, times: Array) -> Array:
        """(len(keys), len(times), 2) past positions, NaN for anybody who has not been seen since."""
        people = self._people
        positions = np.full((len(keys), len(times), 2), np.nan)
        if self.stamp is not None and len(self._log_times) and times[0] >= self._log_times[0]:
            _, asked, rows = np.intersect1d(keys, people.keys, return_indices=True)
            seen = people.last_seen[rows] >= times[-1] - 1e-6
            positions[asked[seen]] = self._states(self.stamp, times)[0][rows[seen], :, :2]
        return positions

    def _states(self, now: float, wanted: Array) -> tuple[Array, Array]:
        """(N, len(wanted), 4) positions and velocities at times up to `now`, and the covariances now."""
        people = self._people
        positions, covariances = people.coast(0.0 if self.stamp is None else now - self.stamp)
        earlier = self._log_times < now
        times = np.append(self._log_times[earlier], now)
        present = np.concatenate([positions, people.velocities], axis=1)
        log = np.concatenate([people.log[:, earlier], present[:, None]], axis=1)
        index = np.interp(wanted, times, np.arange(len(times)))
        lower = index.astype(int)
        upper, fraction = np.minimum(lower + 1, len(times) - 1), (index - lower)[:, None]
        states = log[:, lower] * (1 - fraction) + log[:, upper] * fraction
        states[..., :2] -= np.maximum(times[0] - wanted, 0.0)[:, None] * states[..., 2:]
        return states, covariances

    def _correct(self, known: Indices, tracks: TrackSet, read: Indices) -> None:
        people = self._people
        pp, pv, vv = people.covariances[known].T
        total = pp + self._settings.position_noise**2
        error = tracks.positions[read] - people.positions[known]
        people.positions[known] += (pp / total)[:, None] * error
        estimated = people.velocities[known] + (pv / total)[:, None] * error
        covariances = np.stack([pp - pp * pp / total, pv - pp * pv / total, vv - pv * pv / total], axis=1)
        people.velocities[known], people.covariances[known] = self._adopt(
            tracks, read, estimated, covariances
        )
        reported = ~np.isnan(tracks.velocities[read, 0])
        people.positions[known[reported]] = tracks.positions[read[reported]]
        people.ids[known] = [tracks.ids[index] for index in read]
        people.sizes[known] = tracks.sizes[read]
        people.last_seen[known] = people.last_named[known] = tracks.stamp

    def _adopt(
        self, tracks: TrackSet, read: Indices, velocities: Array, covariances: Array
    ) -> tuple[Array, Array]:
        """A tracker that reports a velocity has filtered already, so its state is taken as it is."""
        reported = ~np.isnan(tracks.velocities[read, :1])
        trusted = [self._settings.position_noise**2, 0.0, REPORTED_VELOCITY_STD**2]
        velocities = np.where(reported, tracks.velocities[read], velocities)
        excess = np.maximum(np.hypot(*velocities.T) / self._settings.max_speed, 1.0)
        return velocities / excess[:, None], np.where(reported, trusted, covariances)

    def _newcomers(self, tracks: TrackSet, read: Indices) -> _People:
        count, positions = len(read), tracks.positions[read]
        unsure = np.tile([self._settings.position_noise**2, 0.0, NEWCOMER_VELOCITY_STD**2], (count, 1))
        velocities, covariances = self._adopt(tracks, read, np.zeros((count, 2)), unsure)
        back = positions[:, None] + (self._log_times - tracks.stamp)[:, None] * velocities[:, None]
        log = np.concatenate([back, np.broadcast_to(velocities[:, None], back.shape)], axis=2)
        born, last_seen, last_named = np.full((3, count), tracks.stamp)
        ids = np.array([tracks.ids[index] for index in read], dtype=object)
        keys, self._next_key = self._next_key + np.arange(count), self._next_key + count
        times = (born, last_seen, last_named)
        return _People(ids, keys, tracks.sizes[read], positions, velocities, covariances, *times, log)
