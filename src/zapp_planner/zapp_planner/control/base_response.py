"""How a base answers its commands, learned while it drives."""

import math

import numpy as np

from zapp_core.arrays import Array, lean_kernel
from zapp_core.config.settings import RobotSettings
from zapp_core.robots import Velocity
from zapp_core.types.base_estimate import GAIN_RANGE, LONGEST_LAG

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
        self.lag = 0.0
        self.gains = (1.0, 1.0)
        rest = (0.0, 0.0, 0.0)
        self.advance(rest, rest, 1.0, (robot.max_speed, 0.0, 0.0))  # loads the kernels, and teaches nothing

    @property
    def expected(self) -> Velocity:
        """The velocity that a base with this lag and a gain of 1 now has."""
        x, y, turn = self._filtered[self._best].tolist()
        return x, y, turn

    @property
    def fastest(self) -> tuple[float, float]:
        """The highest speed and turn rate that any lag and gain could explain."""
        x, y, turn = self._filtered.T.tolist()
        return GAIN_RANGE[1] * max(map(math.hypot, x, y)), GAIN_RANGE[1] * max(map(abs, turn))

    def restart(self, velocity: Velocity) -> None:
        """Take the base to move steadily at `velocity`."""
        self._filtered[:] = velocity

    def advance(self, first: Velocity, last: Velocity, duration: float, moved: Velocity | None) -> None:
        """Follow a command that changes linearly, and compare with the mean velocity `moved`, if known."""
        means = np.empty_like(self._filtered)
        _follow(self._filtered, np.array([first, last], float), float(duration), means)
        if moved is None:
            return
        seen = np.array(moved) / self._scale
        # An axis that stands is held by its dead-band, a brake or a wall, which says nothing of gain or lag.
        weights = duration * (seen**2 @ _GROUPS > 1e-4)
        if not weights.any():
            return
        gains = np.empty_like(self._energy)
        kept = math.exp(-duration / _MEMORY)
        self._best = _fit(self._energy, self._agreement, kept, weights, means / self._scale, seen, gains)
        linear, angular = (1.0 if abs(gain - 1) < _EXACT else gain for gain in gains[self._best].tolist())
        self.lag = float(_LAGS[self._best])
        self.gains = (linear, angular)


@lean_kernel
def _follow(filtered: Array, commands: Array, duration: float, means: Array) -> None:
    """Advance each lag's filter under a ramp between `commands` (2, 3), and fill in its mean meanwhile."""
    for row, lag in enumerate(_LAGS):
        for axis in range(3):
            begin = commands[0, axis]
            end = commands[1, axis]
            trailing = lag * (end - begin) / duration
            after = (
                end - trailing + (filtered[row, axis] - begin + trailing) * math.exp(-duration / (lag + 1e-9))
            )
            means[row, axis] = (begin + end) / 2 - lag * (after - filtered[row, axis]) / duration
            filtered[row, axis] = after


@lean_kernel
def _fit(
    energy: Array, agreement: Array, kept: float, weights: Array, means: Array, seen: Array, gains: Array
) -> int:
    """Add the evidence of one reading, fill in each lag's gains, and return the lag that fits best."""
    best = 0
    least = math.inf
    for row in range(len(_LAGS)):
        residual = 0.0
        for part in range(2):
            energy[row, part] *= kept
            agreement[row, part] *= kept
            for axis in range(3):
                weighted = _GROUPS[axis, part] * weights[part] * means[row, axis]
                energy[row, part] += weighted * means[row, axis]
                agreement[row, part] += weighted * seen[axis]
            squares = energy[row, part] + _PRIOR
            products = agreement[row, part] + _PRIOR
            gains[row, part] = min(max(products / squares, GAIN_RANGE[0]), GAIN_RANGE[1])
            residual += gains[row, part] * (gains[row, part] * squares - 2 * products)
        if residual < least:
            best = row
            least = residual
    return best
