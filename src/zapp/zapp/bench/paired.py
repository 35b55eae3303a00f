"""What the default method saves against another on the same seeds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import bootstrap

from zapp.bench.report import markdown_table
from zapp.bench.trials import Entry, Record
from zapp.methods import METHODS

MEASURES = ("time", "waited", "contacts")


@dataclass(frozen=True)
class Saving:
    """By how many percent the default's mean is below a method's, with a paired bootstrap's 95% interval.

    A seed on which either crashed is left out. A timeout counts with its time.
    """

    scene: str
    method: str
    measure: str
    pairs: int
    percent: float
    low: float
    high: float


def savings(entries: Sequence[Entry], records: Sequence[Sequence[Record]]) -> list[Saving]:
    """One for each measure that is above zero in at least 10 of a method's scenes."""
    runs = list(zip(entries, records, strict=True))
    defaults = {entry.scene.name: own for entry, own in runs if entry.method == "default"}
    found = []
    for entry, own in runs:
        if entry.method == "default" or entry.scene.name not in defaults:
            continue
        whole = [
            pair
            for pair in zip(
                defaults[entry.scene.name], own, strict=False
            )  # the paper's rows have fewer seeds
            if all(record["outcome"] != "crash" for record in pair)
        ]
        for measure in MEASURES:
            ours, theirs = ([pair[side].get(measure) or 0.0 for pair in whole] for side in (0, 1))
            if np.count_nonzero(theirs) >= 10:
                interval = bootstrap((ours, theirs), _saved, paired=True, method="percentile", rng=0)
                figures = map(float, (_saved(ours, theirs), *interval.confidence_interval))
                found.append(Saving(entry.scene.name, entry.method, measure, len(whole), *figures))
    return found


def savings_text(found: Sequence[Saving]) -> str:
    rows = (
        [s.scene, METHODS[s.method].label, s.measure, s.pairs, f"{s.percent:.1f} [{s.low:.1f}, {s.high:.1f}]"]
        for s in found
    )
    return markdown_table(("scene", "against", "measure", "pairs", "the default saves %"), rows)


def _saved(ours: Sequence[float], theirs: Sequence[float], axis: int = -1) -> np.ndarray:
    return 100 * (1 - np.sum(ours, axis) / np.maximum(np.sum(theirs, axis), 1e-9))
