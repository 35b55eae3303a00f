"""People as a tracker reports them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.errors import InputError
from zapp_core.types.state import MAX_COORDINATE, MAX_RATE

MAX_TRACKS = 10_000

MAX_SIZE = 20.0
"""A wider track, in metres, is in another unit, such as pixels or centimetres. A bus fits."""

REFUSAL = "the adapter refused "
"""A list that stands for an unusable message has one track, with no position and an id that begins so."""

TRACKER_FAULT = "the scan tracker is in doubt: "
"""A list of that kind, with an id that begins so, gives the reason why nobody can be reported."""

MAX_PEOPLE = 150
"""Only this many tracks, the nearest, are followed, predicted and watched."""


@dataclass(frozen=True)
class Track:
    """One person in the odometry frame. `size` is the full width on x and y; zero selects the default."""

    id: str
    position: Sequence[float]
    velocity: Sequence[float] | None = None
    size: Sequence[float] | None = None


@dataclass(frozen=True)
class TrackSet:
    """One tracker message as arrays (N, 2). NaN marks a corrupt position, or a velocity that is not known."""

    stamp: float
    ids: tuple[str, ...]
    positions: Array
    velocities: Array
    sizes: Array

    @classmethod
    def from_tracks(cls, stamp: float, tracks: Sequence[Track], default_size: float) -> "TrackSet":
        """Collect tracks. A corrupt velocity counts as unknown, and a corrupt size as the default.

        Raises:
            InputError: there are more than `MAX_TRACKS`, or one is wider than `MAX_SIZE`.
        """
        check_track_count(len(tracks))
        rows = [(*_pair(track.position), *_pair(track.velocity), *_pair(track.size)) for track in tracks]
        table = np.array(rows, dtype=float).reshape(len(rows), 6)
        positions = table[:, 0:2].copy()
        velocities = table[:, 2:4].copy()
        sizes = table[:, 4:6]
        positions[~(np.abs(positions) < MAX_COORDINATE).all(1)] = np.nan
        velocities[~(np.abs(velocities) < MAX_RATE).all(1)] = np.nan
        sizes = np.where((sizes > 0) & (sizes < math.inf), sizes, default_size)
        ids = tuple(str(track.id) for track in tracks)
        if sizes.max(initial=0.0) > MAX_SIZE:
            index = int(sizes.max(axis=1).argmax())
            raise InputError(
                f"{track_name(ids[index], index)} is {sizes.max():.4g} m wide, and the limit is "
                f"{MAX_SIZE:g} m. Sizes must be in metres, not in pixels or millimetres"
            )
        return cls(stamp, ids, positions, velocities, sizes)

    @property
    def placed(self) -> Mask:
        """Which tracks have a usable position."""
        return ~np.isnan(self.positions[:, 0])

    def nearest(self, point: Sequence[float], count: int) -> "TrackSet":
        """At most `count` tracks: the corrupt ones, then those nearest to `point`."""
        if len(self.ids) <= count:
            return self
        distances = np.nan_to_num(np.hypot(*(self.positions - point).T), nan=-1.0)
        kept = np.argpartition(distances, count)[:count]
        ids = tuple(self.ids[index] for index in kept)
        return TrackSet(self.stamp, ids, self.positions[kept], self.velocities[kept], self.sizes[kept])


def body_radii(sizes: Array, shape: str) -> Array:
    """(N) the radius of the disc round each body of these full widths (N, 2) and that `people.shape`."""
    return (np.maximum if shape == "disc" else np.hypot)(sizes[:, 0], sizes[:, 1]) / 2


def track_name(id: str, index: int) -> str:
    """A track as messages call it: by its id, or else by its place in the list."""
    return f"track '{id}'" if id else f"track number {index + 1}"


def check_track_count(count: int) -> None:
    """Refuse a list that is too long, before any work is spent on it."""
    if count > MAX_TRACKS:
        raise InputError(f"{count} tracks are more than the limit of {MAX_TRACKS}")


def _pair(values: Any) -> tuple[float, float]:
    if values is None:
        return math.nan, math.nan
    try:
        return float(values[0]), float(values[1])
    except (TypeError, ValueError, LookupError, OverflowError):
        return math.nan, math.nan
