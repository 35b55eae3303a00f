"""Recordings grouped by the place where they were made, and the part of each that is held out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zapp_core.errors import InputError
from zapp_core.types.recording import Recording
from zapp_predictor.moment import Moment
from zapp_predictor.training.augment import Spec, random_clip
from zapp_predictor.training.site_maps import SiteMaps

HELD_OUT = 0.15
"""The last part of each recording, by samples, which calibrates and is never trained on."""

_LEAST_WINDOWS = 3
"""A recording is split in time only if it lasts for this many histories and futures."""

_WEIGHT_POWER, _MOST_SECONDS = 0.7, 900.0
_MOST_BARREN_CLIPS = 200


@dataclass(frozen=True)
class Stretch:
    """A span of a recording's time, s."""

    recording: Recording
    span: tuple[float, float]

    @cached_property
    def samples(self) -> int:
        first, last = self.span
        return sum(int(((walk.times >= first) & (walk.times <= last)).sum()) for walk in self.recording.walks)


@dataclass(frozen=True)
class Site:
    """The stretches from one place to train on, and those to calibrate on."""

    training: tuple[Stretch, ...]
    held_out: tuple[Stretch, ...]

    @property
    def name(self) -> str:
        more = len(self.training) - 1
        return self.training[0].recording.name + (f" and {more} more" if more else "")

    @property
    def weight(self) -> float:
        """A power of the seconds recorded: more counts for more, but no one place swamps the rest."""
        seconds = min(sum(stretch.span[1] - stretch.span[0] for stretch in self.training), _MOST_SECONDS)
        return float(seconds**_WEIGHT_POWER)

    @property
    def has_map(self) -> bool:
        return self.training[0].recording.map is not None


def split_into_sites(recordings: Sequence[Recording], spec: Spec) -> list[Site]:
    """Recordings that share a map are one site, and any other is its own.

    Short clips calibrate only where nothing longer is given, and then the last ones do.

    Raises:
        InputError: they are too short to train and calibrate on.
    """
    window, groups = spec.step * (spec.history_steps + spec.future_steps), {}  # type: ignore[var-annotated]
    wholes = [
        Stretch(each, (float(each.spans[:, 0].min()), float(each.spans[:, 1].max()))) for each in recordings
    ]
    lengths = [whole.span[1] - whole.span[0] for whole in wholes]
    if sum(lengths) < _LEAST_WINDOWS * window:
        raise InputError(
            f"{', '.join(each.name for each in recordings)}: lasts {sum(lengths):.0f} s, and training needs "
            f"at least {_LEAST_WINDOWS * window:.0f} s"
        )
    for whole in wholes:
        groups.setdefault(id(whole.recording.map or whole), []).append(whole)
    sites = [_split_in_time(group, window) for group in groups.values()]
    if any(site.held_out for site in sites):
        return sites
    kept = len(wholes) - math.ceil(HELD_OUT * len(wholes))
    return [Site(tuple(wholes[:kept]), tuple(wholes[kept:]))]


def _split_in_time(wholes: Sequence[Stretch], window: float) -> Site:
    """A site whose recordings are mostly short clips is not split."""
    if np.median([whole.span[1] - whole.span[0] for whole in wholes]) < _LEAST_WINDOWS * window:
        return Site(tuple(wholes), ())
    training = []
    held_out = []
    for whole in wholes:
        first, last = whole.span
        recording = whole.recording
        if last - first < _LEAST_WINDOWS * window:
            training.append(whole)
            continue
        times = np.concatenate([walk.times for walk in recording.walks])
        cut = min(float(np.quantile(times, 1 - HELD_OUT)), last - window)
        training.append(Stretch(recording, (first, cut)))
        held_out.append(Stretch(recording, (cut + 1e-6, last)))
    return Site(tuple(training), tuple(held_out))


def sample_moments(
    stretches: Sequence[Stretch],
    spec: Spec,
    people: float,
    rng: np.random.Generator,
    *,
    plain: bool,
    spoilt_share: float = 0.25,
) -> Iterator[Moment]:
    """Random clips, until so many people with a known future have been yielded.

    `spoilt_share` of the clips spoil their recording's own map, unless they are `plain`.
    """
    count = 0
    barren = 0
    maps = SiteMaps(rng, None if plain else spoilt_share)
    shares = np.array([stretch.samples for stretch in stretches], dtype=float)
    while count < people:
        barren = barren + 1
        stretch = stretches[rng.choice(len(stretches), p=shares / shares.sum())]
        for moment in random_clip(
            stretch.recording, stretch.span, spec, rng, maps.draw(stretch.recording), plain=plain
        ):
            if known := int((~np.isnan(moment.future[:, 0, 0])).sum()):
                count = count + known
                barren = 0
                yield moment
        if barren > _MOST_BARREN_CLIPS:
            raise InputError(
                f"{stretch.recording.name}: nobody stays for {spec.step:g} s; check its ids and --frame-rate"
            )
