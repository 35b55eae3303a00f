"""How a base answers its commands, learned while it drives."""

import math

import numpy as np

from zapp_core.base_estimate import GAIN_RANGE, LONGEST_LAG
from zapp_core.robots import Velocity
from zapp_core.settings import RobotSettings

_LAGS = np.linspace(0.0, LONGEST_LAG, 21)
"""The time constants that are tried, s."""

_MEMORY = 30.0
"""Evidence fades to 1/e in this much driving, s."""

_PRIOR = 0.04
"""The seconds at the speed limit that the belief in a gain of 1 is worth."""

_EXACT = 0.04
"""A gain this near 1 is taken to be 1."""

_GROUPS = np.array([[1.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
"""Sums a velocity's entries into its linear and its angular part."""


class BaseResponse:
    """Fits `velocity = gain * command / (1 + lag * s)` by least squares, with one filter for each lag tried.

    Attributes:
        lag: the time constant, s. Delay beyond `robot.delay` shows here too.
        gains: of the speed and of the turn rate.
    """

    def __init__(self, robot: RobotSettings) -> None:
        self._scale = np.array([robot.max_speed, robot.max_speed, robot.max_turn_rate])
        self._filtered = np.zeros((len(_LAGS), 3))
        self._energy, self._agreement = np.zeros((2, len(_LAGS), 2))
        self._best = 0
        self.lag, self.gains = 0.0, (1.0, 1.0)

    @property
    def expected(self) -> Velocity:
        """The velocity that a base with this lag and a gain of 1 now has."""
        x, y, turn = self._filtered[self._best].tolist()
        return x, y, turn

    @property
    def fastest(self) -> tuple[float, float]:
        """The highest speed and turn rate that any lag and gain could explain."""
        speed, turn = GAIN_RANGE[1] * np.sqrt(self._filtered**2 @ _GROUPS).max(axis=0)
        return speed, turn

    def restart(self, velocity: Velocity) -> None:
        """Take the base to move steadily at `velocity`."""
        self._filtered[:] = velocity

    def advance(self, first: Velocity, last: Velocity, duration: float, moved: Velocity | None) -> None:
        """Follow a command that changes linearly, and compare with the mean velocity `moved`, if known."""
        lags, begin, end = _LAGS[:, None], np.array(first), np.array(last)
        trailing, before = lags * (end - begin) / duration, self._filtered
        self._filtered = end - trailing + (before - begin + trailing) * np.exp(-duration / (lags + 1e-9))
        if moved is None:
            return
        mean = ((begin + end) / 2 - lags * (self._filtered - before) / duration) / self._scale
        seen = np.array(moved) / self._scale
        # An axis that stands is held by its dead-band, a brake or a wall, which says nothing of gain or lag.
        weights, kept = duration * (seen**2 @ _GROUPS > 1e-4), math.exp(-duration / _MEMORY)
        if not weights.any():
            return
        self._energy = kept * self._energy + weights * (mean**2 @ _GROUPS)
        self._agreement = kept * self._agreement + weights * (mean * seen @ _GROUPS)
        energy, agreement = self._energy + _PRIOR, self._agreement + _PRIOR
        gains = np.clip(agreement / energy, *GAIN_RANGE)
        self._best = int((gains * (gains * energy - 2 * agreement)).sum(axis=1).argmin())
        linear, angular = (1.0 if abs(gain - 1) < _EXACT else gain for gain in gains[self._best].tolist())
        self.lag, self.gains = float(_LAGS[self._best]), (linear, angular)
