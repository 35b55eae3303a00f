"""The maps that a site is trained with, so that the model neither learns its rooms nor trusts every wall."""

import copy

import numpy as np

from zapp_core.config.settings import MapSettings
from zapp_core.maps.walkable import WalkableMap
from zapp_core.types.recording import Recording
from zapp_predictor.training.made_maps import drawn_hall, spoilt

_VARIANTS = 32

MADE_SPOILT_SHARE = 0.6
"""Of drawn and generated maps, which hold no real room's lessons to lose."""


class SiteMaps:
    """Hands out a recording's map, clean or spoilt. One that has none gets a hall drawn round it.

    Otherwise the model would tell the places that have maps from the others, and expect their habits.
    Its own map is spoilt in a share of the draws. With no share, it keeps the map that it has, or has none.
    """

    def __init__(self, rng: np.random.Generator, spoilt_share: float | None) -> None:
        self._rng = rng
        self._spoilt_share = spoilt_share
        self._made: dict[tuple[int, int], WalkableMap] = {}

    def draw(self, recording: Recording) -> WalkableMap | None:
        """A map that nobody has been seen on yet."""
        if self._spoilt_share is None and recording.map is None:
            return None
        share = (self._spoilt_share or 0.0) if recording.map else MADE_SPOILT_SHARE
        variant = int(self._rng.integers(_VARIANTS)) if share else 0
        is_spoilt = variant >= (1 - share) * _VARIANTS
        key = (id(recording.map or recording), variant if is_spoilt or not recording.map else 0)
        if key not in self._made:
            grid = recording.map or drawn_hall(recording, self._rng)
            grid = spoilt(grid, self._rng, self._rng.random()) if is_spoilt else grid
            self._made[key] = WalkableMap(grid, MapSettings())
        fresh = copy.copy(self._made[key])
        fresh.forget()
        return fresh
