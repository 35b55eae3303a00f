"""The conformal calibration that is stored with a pedestrian model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.config.settings import PredictorSettings
from zapp_predictor.calibration import MOST_MODES, Calibration, path_scores
from zapp_predictor.factory import learned_predictor
from zapp_predictor.moment import Moment
from zapp_predictor.weights_file import Weights

_USUAL_COVERAGE, _USUAL_HORIZON = 0.95, 0.75
"""Newcomers are calibrated for this coverage, over this share of the model's horizon."""

_LEAST_NEWCOMERS, _LEAST_SITE_PATHS = 100, 1000


def calibrated(weights: Weights, sites: Sequence[Sequence[Moment]]) -> Weights:
    """The weights with their calibration, and with that of constant velocity on the same people.

    The tubes hold at each site, and not only on average, since a new site may be like any of them.

    People who have just appeared are calibrated apart: `newcomer_scale` widens their tubes by what they need
    beyond the others. Constant velocity gets round tubes whose growth over time is fitted to these errors.
    """
    weights = replace(weights, tensors={k: v for k, v in weights.tensors.items() if k != "newcomer_scale"})
    moments = [moment for site in sites for moment in site]
    established = np.concatenate([moment.history.established for moment in moments])
    owners = np.repeat(np.arange(len(sites)), [sum(len(moment.history) for moment in site) for site in sites])
    scores = [_best_scores(weights, modes, moments) for modes in range(1, MOST_MODES + 1)]
    missed = np.concatenate([_coasting_errors(moment, weights.spec["step"]) for moment in moments])[
        established
    ]
    known = ~np.isnan(missed)
    growth = np.sqrt(np.where(known, missed**2, 0.0).sum(0) / np.maximum(known.sum(0), 1)) + 1e-6
    tables = {
        "calibration": np.concatenate(
            [_widest_scales(each[established], owners[established]) for each in scores]
        ),
        "newcomer_scale": np.array([_newcomer_scale(each, established) for each in scores]),
        "cv_calibration": Calibration.from_scores(
            np.maximum.accumulate(missed / growth, axis=1)[:, None]
        ).scales,
        "cv_growth": growth,
    }
    return replace(weights, tensors=weights.tensors | tables)


def _widest_scales(scores: Array, owners: Indices) -> Array:
    """(1, T, LEVELS) from scores (N, T): the largest of their pooled scale, and those of the larger sites."""
    large = np.flatnonzero(np.bincount(owners, ~np.isnan(scores[:, 0])) >= _LEAST_SITE_PATHS)
    groups = [scores, *(scores[owners == site] for site in large)]
    return np.max([Calibration.from_scores(group[:, None]).scales for group in groups], axis=0)


def _best_scores(weights: Weights, modes: int, moments: Sequence[Moment]) -> Array:
    """(N, T) the least scale at which one of so many modes holds each path up to each step."""
    options = PredictorSettings(modes=modes, heedless_probability=0.0, jacobians=False)
    predictor = learned_predictor(weights, options)
    scores = []
    for moment in moments:
        everybody = np.arange(len(moment.history))
        found = predictor.predict(moment.history, everybody, moment.obstacles, moment.ego_path, moment.walls)
        scores.append(
            path_scores(found.means[:, :, 1:], found.covariances[:, :, 1:], moment.future).min(axis=1)
        )
    return np.concatenate(scores)


def _coasting_errors(moment: Moment, step: float) -> Array:
    times = step * np.arange(1, moment.future.shape[1] + 1)
    history = moment.history
    return np.abs(moment.future - history.positions[:, :1] - times[:, None] * history.velocities[:, :1]).max(
        -1
    )


def _newcomer_scale(scores: Array, established: np.ndarray) -> float:
    """The ratio of the scale that newcomers need to that which the others need; at least 1."""
    column = scores[:, round(_USUAL_HORIZON * scores.shape[1]) - 1]
    new, old = (column[group & ~np.isnan(column)] for group in (~established, established))
    if min(len(new), len(old)) < _LEAST_NEWCOMERS:
        return 1.0
    return max(float(np.quantile(new, _USUAL_COVERAGE) / np.quantile(old, _USUAL_COVERAGE)), 1.0)
