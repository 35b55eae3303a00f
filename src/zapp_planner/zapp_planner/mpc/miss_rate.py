"""The share of recent predictions that missed, which tells an erratic crowd from a steady one."""

import math
from collections import deque

import numpy as np

from zapp_core.arrays import Array
from zapp_core.prediction import Prediction

_AHEAD, _MISS = 1.2, 0.6
"""A prediction this far ahead, s, has missed when nobody is within this distance of it, m."""

_GONE = 1.5
"""With nobody within this distance, m, the person has left the tracker's view, which is no miss."""

_MEMORY = 20.0
"""Evidence fades to 1/e in this time, s."""

_STEADY, _ERRATIC = 0.10, 0.17
"""The miss rates of a steady crowd, such as the recorded ones, and of people who pace about."""

_PRIOR_RATE, _PRIOR_TIME, _PRIOR_PEOPLE = 0.22, 2.4, 8
"""A crowd's miss rate at first: a belief that is worth watching it, or this many of it, for this long, s.

A glance cannot tell the two rates apart, since even an erratic crowd often has a second without a miss.
"""


class MissRate:
    """Matches by position, since many trackers give no ids."""

    def __init__(self) -> None:
        self._pending: deque[tuple[float, Array]] = deque()
        self._missed = self._watched = 0.0
        self._time, self._people = -math.inf, 0

    @property
    def share(self) -> float:
        prior = _PRIOR_TIME * min(max(self._people, 1), _PRIOR_PEOPLE)
        return (self._missed + _PRIOR_RATE * prior) / (self._watched + prior)

    @property
    def erratic(self) -> float:
        """From 0 for a steady crowd to 1 for one that often stops or turns without warning."""
        return float(np.interp(self.share, (_STEADY, _ERRATIC), (0.0, 1.0)))

    def observe(self, prediction: Prediction) -> None:
        """Keep a prediction's likeliest places, and score the earlier ones that are due."""
        now = prediction.stamp
        if (elapsed := min(now - self._time, _AHEAD / 2)) <= 0:
            return
        paths = prediction.means[np.arange(len(prediction.ids)), prediction.probabilities.argmax(axis=1)]
        self._people = len(paths)
        kept = math.exp((self._time - now) / _MEMORY)
        self._missed, self._watched, self._time = kept * self._missed, kept * self._watched, now
        expected = None
        while self._pending and self._pending[0][0] <= now + 1e-6:
            due, places = self._pending.popleft()
            expected = places if now - due < prediction.step else None
        if expected is not None:
            errors = np.linalg.norm(expected[:, None] - paths[:, 0], axis=2).min(axis=1, initial=np.inf)
            errors = errors[errors < _GONE]
            self._missed += elapsed * int(np.count_nonzero(errors > _MISS))
            self._watched += elapsed * len(errors)
        knot = min(round(_AHEAD / prediction.step), paths.shape[1] - 1)
        self._pending.append((now + knot * prediction.step, paths[:, knot]))
