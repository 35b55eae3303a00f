"""Training on recordings, and calibrating on the part of each that was held out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from zapp.console import progress_bar
from zapp.learning.fitting import Recipe, checkpoint_path, train
from zapp_core.errors import InputError
from zapp_core.recording import Recording
from zapp_core.schema import parse
from zapp_predictor.calibration import MOST_MODES, Calibration, path_scores
from zapp_predictor.cvae.spec import Spec
from zapp_predictor.learned import LearnedPredictor
from zapp_predictor.moment import Moment
from zapp_predictor.training.augment import random_clip
from zapp_predictor.training.dataset import Dataset
from zapp_predictor.weights_file import Weights, load_weights, save_weights

SPEC = Spec(
    step=0.4, history_steps=8, future_steps=12, modes=20, neighbours=6, sees_obstacles=False, head_start=1.0
)

HELD_OUT = 0.15
"""The last part of each recording, by samples, which calibrates and is never trained on."""

_BATCH_PEOPLE = 256
_MOST_EXAMPLES = 450_000
_CALIBRATION_EXAMPLES = 24_000


def train_on_recordings(
    recordings: Sequence[Recording], steps: int, seed: int, out: Path, start_from: str | None
) -> None:
    """Train a pedestrian model, from scratch or from other weights, calibrate it, and write it to `out`."""
    initial = None if start_from is None else load_weights(start_from)
    if initial is not None and initial.architecture != "cvae":
        raise InputError(f"{initial.source}: holds a '{initial.architecture}', which cannot be fine-tuned")
    spec = SPEC if initial is None else parse(Spec, initial.spec, "spec.")
    rng, dataset = np.random.default_rng([seed, 2]), Dataset(spec)
    splits = [_split(recording, spec) for recording in recordings]
    samples = np.array([sum(len(walk.times) for walk in recording.walks) for recording in recordings])
    # A large recording counts for more, but not so much that its place is all the model knows.
    shares = np.sqrt(samples) / np.sqrt(samples).sum()
    total = min(steps * _BATCH_PEOPLE, _MOST_EXAMPLES, 20 * samples.sum())
    with progress_bar("Preparing", total) as report:
        for recording, (span, _), share in zip(recordings, splits, shares, strict=True):
            for moment in _sample(recording, span, spec, share * total, rng, plain=False):
                dataset.add([moment])
                report(min(dataset.people, total), recording.name)
    notes = {
        "recordings": [r.name for r in recordings],
        "samples": samples.tolist(),
        "start_from": initial and initial.notes,
    }
    recipe = Recipe(
        "cvae",
        spec,
        steps,
        seed,
        4e-3 if initial is None else 1e-3,
        _BATCH_PEOPLE,
        weight_decay=0.1,
        whole_paths=True,
    )
    weights = train(recipe, dataset, notes, out, initial)
    each = min(_CALIBRATION_EXAMPLES / len(recordings), 3 * HELD_OUT * samples.min())
    held_out = [
        m
        for r, (_, span) in zip(recordings, splits, strict=True)
        for m in _sample(r, span, spec, each, rng, plain=True)
    ]
    save_weights(_calibrated(weights, held_out), out)
    checkpoint_path(out).unlink(missing_ok=True)


def _split(recording: Recording, spec: Spec) -> tuple[tuple[float, float], tuple[float, float]]:
    """The spans of time to train on and to calibrate on."""
    first, last = float(recording.spans[:, 0].min()), float(recording.spans[:, 1].max())
    window = spec.step * (spec.history_steps + spec.future_steps)
    if last - first < 3 * window:
        raise InputError(
            f"{recording.name}: lasts {last - first:.0f} s, and training needs at least {3 * window:.0f} s"
        )
    times = np.concatenate([walk.times for walk in recording.walks])
    cut = min(float(np.quantile(times, 1 - HELD_OUT)), last - window)
    return (first, cut), (cut + 1e-6, last)


def _sample(
    recording: Recording,
    span: tuple[float, float],
    spec: Spec,
    people: float,
    rng: np.random.Generator,
    *,
    plain: bool,
) -> Iterator[Moment]:
    """Random clips, until so many people with a known future have been yielded."""
    count = barren = 0
    while count < people:
        barren += 1
        for moment in random_clip(recording, span, spec, rng, plain=plain):
            if known := int((~np.isnan(moment.future[:, 0, 0])).sum()):
                count, barren = count + known, 0
                yield moment
        if barren > 200:
            raise InputError(
                f"{recording.name}: nobody stays for {spec.step:g} s; check its ids and --frame-rate"
            )


def _calibrated(weights: Weights, moments: Sequence[Moment]) -> Weights:
    """The weights with their calibration, and with that of constant velocity on the same people.

    Constant velocity gets round tubes whose growth over time is fitted to these errors.
    """
    predictor, scores, errors = LearnedPredictor(weights, MOST_MODES, jacobians=False), [], []
    for moment in moments:
        history = moment.history
        future = np.where(history.established[:, None, None], moment.future, np.nan)
        prediction = predictor.predict(history, np.arange(len(history)), moment.obstacles, moment.ego_path)
        scores.append(path_scores(prediction.means[:, :, 1:], prediction.covariances[:, :, 1:], future))
        coasted = history.positions[:, :1] + predictor.times[1:, None] * history.velocities[:, :1]
        errors.append(np.abs(future - coasted).max(-1))
    missed = np.concatenate(errors)
    known = ~np.isnan(missed)
    growth = np.sqrt(np.where(known, missed**2, 0.0).sum(0) / np.maximum(known.sum(0), 1)) + 1e-6
    tables = {
        "calibration": Calibration.from_scores(np.concatenate(scores)).scales,
        "cv_calibration": Calibration.from_scores(
            np.maximum.accumulate(missed / growth, axis=1)[:, None]
        ).scales,
        "cv_growth": growth,
    }
    return replace(weights, tensors=weights.tensors | tables)
