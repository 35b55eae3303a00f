"""The whole of a recording in bounded memory: its plots and its path."""

import math

import numpy as np

from zapp.explain.moments import Moment
from zapp_core.arrays import Array

_BINS = 2000
_MOST_STRETCHES = 20_000

_LONGEST_STRIDE = 0.6
"""A longer step between two moments is a jump, and is not drawn, m."""


class Plots:
    """For each span of `period` seconds, the least and the greatest of each quantity. NaN is no value.

    The period doubles whenever the spans run out.
    """

    NAMES = ("speed", "commanded", "replayed", "gap", "to_go")

    def __init__(self) -> None:
        self.period = 0.1
        self._bounds = np.full((_BINS, len(self.NAMES), 2), np.nan)
        self._used = 0

    def observe(self, moment: Moment) -> None:
        while (index := int(moment.time / self.period + 1e-6)) >= _BINS:
            merged = np.fmin(self._bounds[::2], self._bounds[1::2])
            self._bounds = np.concatenate([merged, merged * np.nan])
            self.period = 2 * self.period
        values = np.array(
            [
                moment.speed,
                math.hypot(*moment.command.twist[:2]),
                math.hypot(*moment.replayed.twist[:2]) if moment.replayed else math.nan,
                moment.gaps.min() if len(moment.gaps) else math.nan,
                math.dist(moment.goal.position, moment.state.pose[:2]) if moment.goal else math.nan,
            ]
        )
        np.fmin(self._bounds[index], values[:, None] * (1, -1), out=self._bounds[index])
        self._used = index + 1

    @property
    def series(self) -> dict[str, Array]:
        """By name, (N, 2)."""
        return dict(zip(self.NAMES, (self._bounds[: self._used] * (1, -1)).swapaxes(0, 1), strict=True))


class Trail:
    """The robot's path as short stretches, one for each way from one cell of a grid to another.

    A way that is driven again costs nothing, and the cells grow when there are too many.
    """

    def __init__(self) -> None:
        self._cell = 0.1
        self._stretches: dict[tuple[int, ...], tuple[float, ...]] = {}
        self._last: tuple[float, float] | None = None

    def observe(self, moment: Moment) -> None:
        here = moment.pose[:2]
        step = math.inf if self._last is None else math.dist(here, self._last)
        if step < self._cell:
            return
        if self._last and step < self._cell + _LONGEST_STRIDE:
            self._add((*self._last, *here))
        self._last = here
        if len(self._stretches) > _MOST_STRETCHES:
            old = self._stretches
            self._stretches = {}
            self._cell = 2 * self._cell
            for stretch in old.values():
                self._add(stretch)

    @property
    def stretches(self) -> Array:
        """(N, 4) x and y of each one's two ends."""
        return np.array([*self._stretches.values(), *([2 * self._last] if self._last else [])]).reshape(-1, 4)

    def _add(self, stretch: tuple[float, ...]) -> None:
        self._stretches.setdefault(tuple(round(value / self._cell) for value in stretch), stretch)
