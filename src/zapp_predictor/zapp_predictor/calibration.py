"""Split conformal prediction: the size of the tubes that gives a stated coverage."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_core.confidence import principal_axes
from zapp_core.errors import InputError
from zapp_predictor.weights_file import Weights

LEVELS = np.linspace(0.5, 0.999, 500)
"""The coverages for which a scale is stored."""

MOST_MODES = 3


def path_scores(means: Array, covariances: Array, future: Array) -> Array:
    """The least scale at which a true path stays inside a mode's confidence zonotopes, up to each step.

    Args:
        means, covariances: (N, M, T, 2) and (N, M, T, 2, 2).
        future: (N, T, 2).

    Returns:
        (N, M, T); NaN from the first step at which the truth is not known.
    """
    axes = principal_axes(covariances + 1e-12 * np.eye(2))
    errors = future[:, None] - means
    along, across = (
        np.abs(errors[..., 0] * x + errors[..., 1] * y) / (x * x + y * y)
        for x, y in np.moveaxis(axes, (-1, -2), (0, 1))
    )
    return np.maximum.accumulate(np.maximum(along, across), axis=-1)


def horizon_steps(horizon: float, step: float, future_steps: int) -> int:
    """The model's steps that cover a planning horizon, as far as the model predicts."""
    return min(math.ceil(horizon / step - 1e-6), future_steps)


@dataclass(frozen=True)
class Calibration:
    """`scales` (M, T, LEVELS), for m + 1 modes over t + 1 steps; 0 where the data are too few."""

    scales: Array

    @classmethod
    def from_scores(cls, scores: Array) -> "Calibration":
        """From the `path_scores` (N, M, T) of people who were not trained on, with modes most likely first.

        A coverage q takes the ceil((n + 1) q)-th smallest of n scores.
        """
        best = np.minimum.accumulate(scores, axis=1)
        scales = np.zeros((*best.shape[1:], len(LEVELS)))
        for mode, step in np.ndindex(best.shape[1:]):
            known = np.sort(best[~np.isnan(best[:, mode, step]), mode, step])
            ranks = np.ceil((len(known) + 1) * LEVELS - 1e-9).astype(int)
            scales[mode, step] = np.append(np.maximum(known, 1e-3), 0.0)[np.minimum(ranks - 1, len(known))]
        return cls(scales)

    @classmethod
    def stored_in(cls, weights: Weights, name: str = "calibration") -> "Calibration":
        if name not in weights.tensors:
            raise InputError(
                f"predictor.coverage: {weights.source} holds no calibration, which training on recordings "
                "adds; the nearest valid choice is 0"
            )
        return cls(weights.tensors[name])

    def scale(self, coverage: float, modes: int, steps: int) -> float:
        """The tubes' half-widths, in standard deviations. Raises InputError if the data cannot support it."""
        row = self.scales[min(modes, len(self.scales)) - 1, steps - 1]
        scale = float(row[min(int(np.searchsorted(LEVELS, coverage - 1e-9)), len(LEVELS) - 1)])
        if not scale:
            most = LEVELS[row > 0].max(initial=0.0)
            raise InputError(
                f"predictor.coverage: the weights were calibrated on too few people for {coverage:g}; "
                f"the nearest valid choice is {most:.3g}"
            )
        return scale
