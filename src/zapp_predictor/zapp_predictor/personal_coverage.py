"""While running: wider tubes for whoever keeps leaving theirs, and for everybody only when many do."""

from collections import Counter, OrderedDict, deque
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.types.prediction import Prediction
from zapp_predictor.coverage import LEAST_PATHS, MOST_WIDENING, WINDOW, CoverageMonitor, quantile

_FEW = 2
"""This many people, those who miss most, have no say in widening everybody's tubes."""

_OWN_WINDOW, _OWN_MISSES = 25, 8
"""A person's tube is widened to hold all but fewer than this many of their last so many paths.

One sharp turn spoils the paths of several steps, and says little about the next.
"""

_MOST_NARROWING, _NARROWING_PATHS, _CAUTION = 0.7, 300, 0.9
"""Tubes narrow to this share at most, after this many paths, so as to miss this share of what is allowed."""

_MOST_REMEMBERED = 400


class PersonalCoverage(CoverageMonitor):
    """`scale` follows the site, and a person's own factor goes into their covariances.

    It takes many people to widen the scale, while anybody's misses count against narrowing it.
    """

    def __init__(self, stated: float, calibrated: float, modes: int, steps: int) -> None:
        super().__init__(stated, calibrated, modes, steps)
        self._owners: deque[int] = deque(maxlen=WINDOW)
        self._own: OrderedDict[int, deque[float]] = OrderedDict()
        self._needed: dict[int, float] = {}

    def _widths(self, keys: Indices) -> Array:
        needed = np.array([self._needed.get(key, 0.0) for key in keys.tolist()])
        return np.minimum(np.maximum(needed, self.scale), MOST_WIDENING * self.calibrated)

    def publish(self, prediction: Prediction, keys: Indices) -> Prediction:
        factors = (self._widths(keys) / self.scale)[:, None, None, None, None]
        self.promise(prediction, keys)
        return replace(
            prediction, covariances=prediction.covariances * factors**2, confidence_scale=self.scale
        )

    def _adapt(self, keys: Indices, scores: Array) -> None:
        self._owners.extend(keys.tolist())
        for key, score in zip(keys.tolist(), scores.tolist(), strict=True):
            own = self._own.setdefault(key, deque(maxlen=_OWN_WINDOW))
            own.append(score)
            self._own.move_to_end(key)
            self._needed[key] = sorted(own)[-_OWN_MISSES] if len(own) >= _OWN_MISSES else 0.0
        while len(self._own) > _MOST_REMEMBERED:
            del self._needed[self._own.popitem(last=False)[0]]
        owners = np.array(self._owners)
        recent = np.array(self._scores)
        worst = [key for key, _ in Counter(owners[recent > self.calibrated].tolist()).most_common(_FEW)]
        others = recent[(owners != np.array(worst, int)[:, None]).all(axis=0)]
        self.scale = self._holding(others) if len(others) >= LEAST_PATHS else self.calibrated
        if len(recent) >= _NARROWING_PATHS:
            enough = quantile(recent, 1 - _CAUTION * (1 - self.stated))
            self.scale = min(self.scale, max(enough, _MOST_NARROWING * self.calibrated))
