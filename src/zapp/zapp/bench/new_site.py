"""A predictor at a new site: without a map, with a clean and a spoilt one, and in its first seconds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zapp.learning.scoring import Scorer, Scores
from zapp_core.types.recording import Recording, Walk
from zapp_predictor.training.made_maps import drawn_hall, spoilt

FIRST_SECONDS = 10.0

HEADINGS = (
    "left out",
    "ADE without a map",
    "clean",
    "spoilt",
    "cut tubes, clean",
    "spoilt",
    f"first {FIRST_SECONDS:g} s, clean",
    "spoilt",
)


@dataclass(frozen=True)
class SiteScores:
    """The `first_*` are over clips of `FIRST_SECONDS`, each of which begins with nothing learned."""

    no_map: Scores
    clean: Scores
    spoilt: Scores
    first_clean: Scores
    first_spoilt: Scores

    def cells(self) -> list[str]:
        tubes = (self.clean, self.spoilt, self.first_clean, self.first_spoilt)
        return [
            *(f"{each.ade:.3f}" for each in (self.no_map, self.clean, self.spoilt)),
            *(f"{each.clipped_coverage:.1%}, {each.clipped_area:.2f} m^2" for each in tubes),
        ]


def score_site(scorer: Scorer, recordings: Sequence[Recording], seed: int) -> SiteScores:
    """A recording without a map gets a hall drawn round it. Each one's map is spoilt in its own way."""
    rng = np.random.default_rng(seed)
    grids = [each.map or drawn_hall(each, rng) for each in recordings]
    bare, clean, rough = (
        [replace(each, map=grid) for each, grid in zip(recordings, maps, strict=True)]
        for maps in ([None] * len(grids), grids, [spoilt(grid, rng) for grid in grids])
    )
    clipped = ([clip for each in own for clip in _clips(each)] for own in (clean, rough))
    return SiteScores(*map(scorer.score, (bare, clean, rough, *clipped)))


def _clips(recording: Recording) -> Iterator[Recording]:
    for start in np.arange(recording.spans.min(), recording.spans.max(), FIRST_SECONDS):
        walks = []
        for index in recording.present(start, start + FIRST_SECONDS):
            walk = recording.walks[index]
            if (kept := (walk.times >= start - 1e-6) & (walk.times <= start + FIRST_SECONDS + 1e-6)).any():
                walks.append(Walk(walk.id, walk.times[kept], walk.positions[kept]))
        if walks:
            yield replace(recording, walks=tuple(walks))
