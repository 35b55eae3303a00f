"""Moments of a recording exactly as it was annotated, for scoring.

No history holds a sample from after its time.
"""

from collections.abc import Iterator

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walkable import WalkableMap
from zapp_core.maps.walls import NO_WALLS
from zapp_core.tracking.history import NEWCOMER_VELOCITY_STD, History
from zapp_core.types.recording import Recording, Walk
from zapp_predictor.cvae.spec import NOWHERE
from zapp_predictor.moment import Moment

PERSON_SIZE = 0.5
SAMPLE_STD = 0.02
"""How well a recorded position is known, m."""

_EPSILON = 1e-3


def history_from_samples(stamp: float, keys: np.ndarray, samples: Array, step: float) -> History:
    """From positions (N, H, 2), newest first and NaN before a person appeared.

    Velocities are backward differences.
    """
    seen = ~np.isnan(samples[..., 0])
    positions = samples.copy()
    velocities = np.zeros_like(samples)
    for age in range(samples.shape[1]):
        newer = velocities[:, age - 1] if age else 0.0
        if age:
            positions[:, age] = np.where(
                seen[:, age, None], samples[:, age], positions[:, age - 1] - step * newer
            )
        older = min(age + 1, samples.shape[1] - 1)
        measured = seen[:, older, None] & (older > age)
        velocities[:, age] = np.where(measured, (samples[:, age] - samples[:, older]) / step, newer)
    sizes = np.full((len(keys), 2), PERSON_SIZE)
    velocity_std = NEWCOMER_VELOCITY_STD * ~seen[:, 1]
    position_std = np.full(len(keys), SAMPLE_STD)
    ids = keys.astype(str).astype(object)
    return History(stamp, ids, keys, sizes, positions, velocities, seen, position_std, velocity_std)


def known_path(path: Array, beside: Array) -> Array:
    """The robot's path (K, 2), standing where its record ends; far from `beside`, if it has none now."""
    known = np.count_nonzero(np.cumprod(~np.isnan(path[:, 0])))
    return (
        path[np.minimum(np.arange(len(path)), known - 1)] if known else np.full(path.shape, NOWHERE) + beside
    )


def annotated_moments(
    recording: Recording, step: float, history_steps: int, future_steps: int
) -> Iterator[Moment]:
    """A moment for each person's newest sample at every step, in order of time.

    Others who are present are neighbours only: their future is NaN. Walls open as people are seen in them.
    """
    first, sampled = float(recording.spans[:, 0].min()), {}  # type: ignore[var-annotated]
    for index, walk in enumerate(recording.walks):
        slots = np.ceil((walk.times - first) / step - _EPSILON)
        for time in walk.times[np.append(np.diff(slots) > 0, True)].tolist():
            sampled.setdefault(round((time - first) / _EPSILON), (time, []))[1].append(index)
    walkable = recording.map and WalkableMap(recording.map, MapSettings())
    back = step * np.arange(history_steps)
    ahead = step * np.arange(1, future_steps + 1)
    for _, (now, targets) in sorted(sampled.items()):
        present = recording.present(now, now)
        samples = np.array([_known_at(recording.walks[index], now - back) for index in present])
        future = np.full((len(present), future_steps, 2), np.nan)
        future[np.isin(present, targets)] = [recording.walks[index].at(now + ahead) for index in targets]
        ego_path = known_path(recording.robot_at(now + np.append(0.0, ahead)), samples[0, 0])
        history = history_from_samples(now, present, samples, step)
        if walkable:
            walkable.observe(now, samples[:, 0])
        yield Moment(history, Zonotope.stack([]), ego_path, future, walkable.walls if walkable else NO_WALLS)


def _known_at(walk: Walk, times: Array) -> Array:
    """Positions at `times`, newest first, from no later sample; extrapolated past the last."""
    count = max(int(np.searchsorted(walk.times, times[0] + _EPSILON)), 1)
    stamps = walk.times[:count]
    places = walk.positions[:count]
    velocity = (places[-1] - places[-2]) / (stamps[-1] - stamps[-2]) if count > 1 else np.zeros(2)
    known = np.stack([np.interp(times, stamps, places[:, axis]) for axis in (0, 1)], axis=-1)
    known += np.maximum(times - stamps[-1], 0.0)[:, None] * velocity
    known[times < stamps[0] - _EPSILON] = np.nan
    return known
