"""Training a pedestrian model on recordings and generated floors, and calibrating it on what was held out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zapp.console import progress_bar
from zapp.learning.calibrating import calibrated
from zapp.learning.fitting import Recipe, checkpoint_path, train
from zapp.learning.sites import Site, sample_moments, split_into_sites
from zapp_core.config.schema import parse
from zapp_core.errors import InputError
from zapp_core.runtime.optional import optional_imports
from zapp_core.types.recording import Recording
from zapp_predictor.cvae.spec import Spec
from zapp_predictor.moment import Moment
from zapp_predictor.training.dataset import Dataset
from zapp_predictor.training.examples import ExampleTable, Mixture
from zapp_predictor.ways.spec import ARCHITECTURE, WaysSpec
from zapp_predictor.weights_file import Weights, load_weights, save_weights

_BATCH_PEOPLE = 384
_MOST_EXAMPLES, _MOST_REPEATS = 80_000, 12
"""A site gives at most this many examples, and at most this many for each of its samples."""

FLOOR_KINDS = {"walkers": (1.0, 0.2), "halls": (1.0, 0.12), "responses": (0.5, 0.06)}
"""For each source in `floors`: how many it makes for each one that is asked for, and its share of a batch."""

_WITHHELD, _WITHHELD_IF_DRAWN = 0.07, 0.4
"""This share of a place's people is shown no walls; more, where its walls are only drawn."""

_CALIBRATION_EXAMPLES = 3000
"""From each site."""

_RATE, _FINE_TUNING_RATE, _WEIGHT_DECAY = 3e-3, 5e-4, 0.1


@dataclass(frozen=True)
class Prepared:
    """The examples of a site, with its `weight`, or of generated floors, with their `share` of a batch."""

    name: str
    table: ExampleTable
    held_out: Sequence[Moment] = ()
    weight: float = 0.0
    share: float = 0.0
    withheld: float = _WITHHELD


def train_on_recordings(
    recordings: Sequence[Recording], steps: int, seed: int, out: Path, start_from: str | None, floors: int = 0
) -> None:
    """Train a pedestrian model, from scratch or from other weights, calibrate it, and write it to `out`."""
    initial = None if start_from is None else load_weights(start_from)
    if initial is not None and initial.architecture not in ("cvae", ARCHITECTURE):
        raise InputError(f"{initial.source}: holds a '{initial.architecture}', which cannot be fine-tuned")
    if initial is not None and initial.architecture == "cvae":
        if floors:
            raise InputError(f"--floors: {initial.source} holds a 'cvae', which sees no walls")
        _tune_cvae(recordings, steps, seed, out, initial)
        return
    spec = WaysSpec() if initial is None else parse(WaysSpec, initial.spec, "spec.")
    sites = split_into_sites(recordings, spec)
    parts = []
    with progress_bar("Preparing", len(sites)) as report:
        for site in sites:
            parts.append(prepare_site(site, spec, steps, seed))
            report(len(parts), site.name)
    parts += [prepare_floors(kind, floors, spec, seed) for kind in FLOOR_KINDS if floors]
    train_prepared(parts, spec, steps, seed, out, initial)


def prepare_site(site: Site, spec: WaysSpec, steps: int, seed: int) -> Prepared:
    rng = np.random.default_rng([seed, 2])
    table = ExampleTable(spec, _training_moments(site, spec, steps, rng))
    withheld = _WITHHELD if site.has_map else _WITHHELD_IF_DRAWN
    return Prepared(site.name, table, _held_out_moments(site, spec, seed), site.weight, withheld=withheld)


def prepare_floors(kind: str, count: int, spec: WaysSpec, seed: int) -> Prepared:
    """Examples from one of the `FLOOR_KINDS`, with seeds from 0 up."""
    with optional_imports("--floors"):
        from zapp.learning import floors

    each, share = FLOOR_KINDS[kind]
    count = math.ceil(each * count)

    def moments() -> Iterator[Moment]:
        for floor in range(count):
            yield from getattr(floors, kind)(floor, spec, np.random.default_rng([seed, floor, 3]))
            report(floor + 1, "")

    with progress_bar(f"Simulating {kind}", count) as report:
        return Prepared(f"{count} generated floors: {kind}", ExampleTable(spec, moments()), share=share)


def train_prepared(
    parts: Sequence[Prepared],
    spec: WaysSpec,
    steps: int,
    seed: int,
    out: Path,
    initial: Weights | None = None,
) -> None:
    """Train on the parts, each by its weight, calibrate on what they held out, and write the result."""
    total = sum(part.weight for part in parts) / (1 - sum(part.share for part in parts))
    weights = [part.weight + part.share * total for part in parts]
    mixture = Mixture([part.table for part in parts], weights, [part.withheld for part in parts])
    notes = {
        "recordings": [part.name for part in parts],
        "samples": [len(part.table.rows) for part in parts],
        "start_from": initial and initial.notes,
    }
    rate = _RATE if initial is None else _FINE_TUNING_RATE
    recipe = Recipe(ARCHITECTURE, spec, steps, seed, rate, _BATCH_PEOPLE, _WEIGHT_DECAY)
    trained = train(recipe, mixture, notes, out, initial)
    _finish(trained, [part.held_out for part in parts], out)


def _tune_cvae(recordings: Sequence[Recording], steps: int, seed: int, out: Path, initial: Weights) -> None:
    spec = parse(Spec, initial.spec, "spec.")
    rng = np.random.default_rng([seed, 2])
    sites = split_into_sites(recordings, spec)
    dataset = Dataset(spec)
    for site in sites:
        dataset.add(list(_training_moments(site, spec, steps, rng)))
    notes = {
        "recordings": [site.name for site in sites],
        "samples": [dataset.people],
        "start_from": initial.notes,
    }
    recipe = Recipe("cvae", spec, steps, seed, 1e-3, 256, _WEIGHT_DECAY, whole_paths=True)
    trained = train(recipe, dataset, notes, out, initial)
    _finish(trained, [_held_out_moments(site, spec, seed) for site in sites], out)


def _training_moments(
    site: Site, spec: Spec | WaysSpec, steps: int, rng: np.random.Generator
) -> Iterator[Moment]:
    samples = sum(stretch.samples for stretch in site.training)
    count = min(_MOST_EXAMPLES, steps * _BATCH_PEOPLE, _MOST_REPEATS * samples)
    return sample_moments(site.training, spec, count, rng, plain=False)


def _held_out_moments(site: Site, spec: Spec | WaysSpec, seed: int) -> list[Moment]:
    rng = np.random.default_rng([seed, 4])
    count = min(_CALIBRATION_EXAMPLES, 3 * sum(stretch.samples for stretch in site.held_out))
    return list(sample_moments(site.held_out, spec, count, rng, plain=True))


def _finish(weights: Weights, held_out: Sequence[Sequence[Moment]], out: Path) -> None:
    save_weights(calibrated(weights, held_out), out)
    checkpoint_path(out).unlink(missing_ok=True)
