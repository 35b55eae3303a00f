"""While running: how many people stayed inside their tubes, and wider tubes when too few did."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.confidence import principal_axes
from zapp_core.types.prediction import Prediction
from zapp_predictor.calibration import path_scores

WINDOW = 600
"""The newest so many paths count."""

LEAST_PATHS = 40
MOST_WIDENING = 3.0

Truth = Callable[[Indices, Array], Array]
"""Where the people with these keys (N) were at these times (T): (N, T, 2), NaN where that is not known."""


@dataclass(frozen=True)
class _Promise:
    times: Array
    keys: Indices
    means: Array
    covariances: Array
    widths: Array


class CoverageMonitor:
    """Scores one prediction a model step, once its horizon has passed.

    The scale is the calibrated one, or the `stated` quantile of the recent scores if that is larger. It is
    never narrower than calibrated, and at most three times as wide.
    """

    def __init__(self, stated: float, calibrated: float, modes: int, steps: int) -> None:
        self.stated = stated
        self.calibrated = calibrated
        self.scale = calibrated
        self._modes = modes
        self._steps = steps
        self._pending: deque[_Promise] = deque()
        self._scores: deque[float] = deque(maxlen=WINDOW)
        self._held: deque[bool] = deque(maxlen=WINDOW)
        principal_axes(np.eye(2))  # loads the kernel

    @property
    def achieved(self) -> float | None:
        """The share of recent paths that stayed inside; None until one has been scored."""
        return sum(self._held) / len(self._held) if self._held else None

    def forget_pending(self) -> None:
        self._pending.clear()

    def scores(self, prediction: Prediction, future: Array) -> Array:
        """(A) the least scale that holds each true path (A, T, 2) over the horizon."""
        return _best_scores(*self._used(prediction), future[:, : self._steps])

    def publish(self, prediction: Prediction, keys: Indices) -> Prediction:
        """The prediction with its tubes' size, which is kept for scoring. `keys` name its people."""
        self.promise(prediction, keys)
        return replace(prediction, confidence_scale=self.scale)

    def promise(self, prediction: Prediction, keys: Indices) -> None:
        """Keep a prediction that goes out with the present `scale`. `keys` name its people to `settle`."""
        times = prediction.stamp + prediction.step * np.arange(1, self._steps + 1)
        if len(keys) and (
            not self._pending or times[0] > self._pending[-1].times[0] + 0.99 * prediction.step
        ):
            self._pending.append(_Promise(times, keys, *self._used(prediction), self._widths(keys)))

    def settle(self, now: float, truth: Truth) -> None:
        """Score the predictions whose horizon has passed, and adapt the scale."""
        while self._pending and self._pending[0].times[-1] <= now + 1e-6:
            promise = self._pending.popleft()
            scores = _best_scores(promise.means, promise.covariances, truth(promise.keys, promise.times))
            known = ~np.isnan(scores)
            self._scores.extend(scores[known].tolist())
            self._held.extend((scores <= promise.widths)[known].tolist())
            self._adapt(promise.keys[known], scores[known])

    def _widths(self, keys: Indices) -> Array:
        """(A) the scale that each person's tubes have now."""
        return np.full(len(keys), self.scale)

    def _adapt(self, keys: Indices, scores: Array) -> None:
        """Set the scale, after these people's scores have joined the recent ones."""
        if len(self._scores) >= LEAST_PATHS:
            self.scale = self._holding(np.array(self._scores))

    def _holding(self, scores: Array) -> float:
        needed = quantile(scores, self.stated)
        return min(max(needed, self.calibrated), MOST_WIDENING * self.calibrated)

    def _used(self, prediction: Prediction) -> tuple[Array, Array]:
        """The means and covariances of the modes that the planner uses, over the horizon."""
        order = np.argsort(-prediction.probabilities, axis=1, kind="stable")[:, : self._modes]
        used = (np.arange(len(order))[:, None], order, slice(1, self._steps + 1))
        return prediction.means[used], prediction.covariances[used]


def quantile(scores: Array, share: float) -> float:
    """`np.quantile` with the method "higher", at a fraction of its cost."""
    return float(np.sort(scores)[math.ceil((len(scores) - 1) * share)])


def _best_scores(means: Array, covariances: Array, future: Array) -> Array:
    return path_scores(means, covariances, future)[..., -1].min(axis=1)
