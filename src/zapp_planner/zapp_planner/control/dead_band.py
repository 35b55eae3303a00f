"""Getting small commands past a base that ignores them."""

import math

_STUCK = 0.2
"""A base that does under this share of a command has ignored it."""

_GROWTH = 4.0
"""The pulses grow by this much for each metre, or radian, that the base owes, 1/s."""


class DeadBand:
    """Integral action on the speed or the turn rate: it raises ignored commands to pulses, until one tells.

    A pulse lasts as long as the base needs to reach it. The next waits until the answer could have been seen.
    """

    def __init__(self, largest: float, acceleration: float, delay: float, period: float) -> None:
        self._largest = largest
        self._acceleration = acceleration
        self._delay = delay
        self._period = period
        self._height = 0.0
        self._began = -math.inf

    def observe(self, expected: float, measured: float, elapsed: float) -> None:
        """Compare the rate that the base should have had, for `elapsed` seconds, with the one that it has."""
        grown = min(self._height + _GROWTH * expected * elapsed, self._largest)
        self._height = grown if measured < _STUCK * expected else 0.0

    def overcome(self, now: float, command: complex) -> complex:
        """The command, or a pulse in its direction."""
        if not 0 < abs(command) < self._height:
            return command
        width = max(self._height / self._acceleration, self._period) - self._period / 2
        if now > self._began + width + self._delay + self._period:
            self._began = now
        return command * self._height / abs(command) if now < self._began + width else command
