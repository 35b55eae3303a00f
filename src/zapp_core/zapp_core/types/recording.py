"""Where people were, over time."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.maps.grid import OccupancyMap


@dataclass(frozen=True)
class Walk:
    """One person's unbroken stay: positions (n, 2), in metres, at increasing times (n), in seconds."""

    id: str
    times: Array
    positions: Array

    def at(self, times: Array) -> Array:
        """Positions (len(times), 2), interpolated linearly, and NaN outside the stay."""
        where = np.stack([np.interp(times, self.times, self.positions[:, axis]) for axis in (0, 1)], axis=-1)
        where[(times < self.times[0] - 1e-6) | (times > self.times[-1] + 1e-6)] = np.nan
        return where


@dataclass(frozen=True)
class Recording:
    """A recorded or scripted crowd. A person who leaves and returns has several walks with one id.

    Attributes:
        robot: the robot's own path, where one drove among the people. It is none of the `walks`.
        map: the walls, in the frame of the positions.
    """

    name: str
    walks: tuple[Walk, ...]
    robot: tuple[Walk, ...] = field(default=(), kw_only=True)
    map: OccupancyMap | None = field(default=None, kw_only=True)

    def robot_at(self, times: Array) -> Array:
        """The robot's positions (len(times), 2); NaN where it was not recorded."""
        path = np.full((len(times), 2), np.nan)
        for walk in self.robot:
            path = np.where(np.isnan(path), walk.at(times), path)
        return path

    @cached_property
    def spans(self) -> Array:
        """(walks, 2) first and last times."""
        return np.array([(walk.times[0], walk.times[-1]) for walk in self.walks]).reshape(-1, 2)

    @cached_property
    def sample_period(self) -> float:
        """The median time between two samples of a person, s."""
        steps = np.concatenate([np.diff(walk.times) for walk in self.walks])
        return float(np.median(steps)) if len(steps) else 0.0

    def present(self, first: float, last: float) -> Indices:
        """The walks that overlap a span of time."""
        return np.flatnonzero((self.spans[:, 0] <= last + 1e-6) & (self.spans[:, 1] >= first - 1e-6))

    def at(self, times: Array) -> tuple[Indices, Array]:
        """The walks present during increasing `times`, and their positions (N, len(times), 2)."""
        present = self.present(times[0], times[-1])
        first, last = self.spans[present, :1], self.spans[present, 1:]
        shifts, stamps, places = self._end_to_end
        positions = np.interp(np.clip(times, first, last) + shifts[present, None], stamps, places)
        positions[(times < first - 1e-6) | (times > last + 1e-6)] = complex(np.nan, np.nan)
        return present, np.stack([positions.real, positions.imag], axis=-1)

    @cached_property
    def _end_to_end(self) -> tuple[Array, Array, np.ndarray]:
        """All walks one after another, so that one interpolation serves everybody: the shift in time that
        puts each there, and the times and positions (x + iy).
        """
        shifts = np.cumsum(np.diff(self.spans)[:, 0] + 1.0) - self.spans[:, 1]
        stamps = np.concatenate(
            [[0.0], *(walk.times + shift for walk, shift in zip(self.walks, shifts, strict=True))]
        )
        return (
            shifts,
            stamps,
            np.concatenate([[0j], *(walk.positions @ np.array([1, 1j]) for walk in self.walks)]),
        )
