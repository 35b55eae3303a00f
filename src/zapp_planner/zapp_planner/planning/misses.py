"""How often people have lately done something that their prediction did not foresee."""

import math
from collections import deque

import numpy as np

from zapp_core.arrays import Array
from zapp_planner.safety.tubes import Tubes

_AHEAD, _MISS = 1.2, 0.6
"""A prediction this far ahead, s, has missed when nobody is within this distance of it, m."""

_GONE = 2.5
"""With nobody within this distance, m, the person has left the tracker's view, which is no miss."""

_MEMORY = 20.0
"""Evidence fades to 1/e in this time, s."""

_PRIOR_WEIGHT = 8.0
"""The person-seconds of evidence that the prior is worth."""


class Misses:
    """Matches by position, since many trackers give no ids. Without evidence, `share` is the `prior`."""

    def __init__(self, prior: float, step: float) -> None:
        self._prior, self._step = prior, step
        self._pending: deque[tuple[float, Array]] = deque()
        self._missed = self._watched = 0.0
        self._time = -math.inf

    @property
    def share(self) -> float:
        return (self._missed + self._prior * _PRIOR_WEIGHT) / (self._watched + _PRIOR_WEIGHT)

    def observe(self, now: float, people: Tubes) -> None:
        """Take in tubes that begin at `now`, and score the earlier ones that are due."""
        paths, elapsed = people.centers[:, 0], min(now - self._time, _AHEAD / 2)
        if elapsed <= 0:
            return
        kept = math.exp((self._time - now) / _MEMORY)
        self._missed, self._watched, self._time = kept * self._missed, kept * self._watched, now
        expected = None
        while self._pending and self._pending[0][0] <= now + 1e-6:
            due, places = self._pending.popleft()
            expected = places if now - due < self._step else None
        if expected is not None:
            errors = np.linalg.norm(expected[:, None] - paths[:, 0], axis=2).min(axis=1, initial=np.inf)
            errors = errors[errors < _GONE]
            self._missed += elapsed * int(np.count_nonzero(errors > _MISS))
            self._watched += elapsed * len(errors)
        knot = min(round(_AHEAD / self._step), paths.shape[1] - 1)
        self._pending.append((now + knot * self._step, paths[:, knot].copy()))
