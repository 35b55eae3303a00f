"""The limit on how fast the commands' acceleration changes in ordinary driving."""

import math

from zapp_core.robots import RobotModel, Velocity


class JerkLimit:
    """Limits the second difference of the linear commands. The checked stop may exceed that."""

    def __init__(self, model: RobotModel, max_jerk: float, period: float) -> None:
        self._model = model
        self._most = max_jerk * period**2
        self._can_bind = self._most < 2 * model.settings.max_acceleration * period
        self._present = self._allowed = 0j

    def limited(self, wanted: Velocity, present: Velocity) -> Velocity:
        """The velocity nearest to `wanted` that may follow the `present` one.

        It also eases off in time to level out at rest and at the speed limit. A change that was not its
        own, such as a checked stop, may end at once.
        """
        if not self._can_bind:
            return wanted
        speed = complex(*present[:2])
        before = speed - self._present
        change = complex(*wanted[:2]) - speed
        if before and abs(speed - self._allowed) > self._most / 10:
            before *= min(max((change / before).real, 0.0), 1.0)
        change = before + (change - before) * self._most / max(abs(change - before), self._most)
        if speed:
            ahead = speed / abs(speed)
            top = math.hypot(*self._model.limit((1e6 * ahead.real, 1e6 * ahead.imag, 0.0))[:2])
            along = (change / ahead).real
            eased = min(max(along, -self._levelling(abs(speed))), self._levelling(top - abs(speed)))
            change += (eased - along) * ahead
        self._present = speed
        self._allowed = speed + change if abs(speed + change) > 1e-12 else 0j
        return self._allowed.real, self._allowed.imag, wanted[2]

    def _levelling(self, room: float) -> float:
        """The greatest change of speed in a period that can still level out within `room`, m/s."""
        periods = math.floor((math.sqrt(1 + 8 * max(room, 0.0) / self._most) - 1) / 2)
        return max(room, 0.0) / (periods + 1) + periods * self._most / 2
