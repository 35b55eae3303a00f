"""Room to answer somebody who stops or turns back, which no prediction foresees."""

import numpy as np

from zapp_core.settings import Settings
from zapp_planner.planning.misses import Misses
from zapp_planner.safety.tubes import Tubes

_STEADY, _ERRATIC = 0.04, 0.15
"""The shares of missed predictions at which the berth begins, and is whole, as it is without evidence.

About 0.03 miss in the recorded crowds, and over 0.2 among people who pace about.
"""

_PACE, _WAIT = 0.3, 8.0
"""The berth shrinks while the robot advances at less than this share of its speed limit, and grows back
above it. Standing still uses it up in this time, s.
"""


class Berth:
    """A wide gap from people who are hard to predict. It must not close a passage, a crowd or a goal."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._misses = Misses(_ERRATIC, settings.planner.step)
        self.restore()

    def restore(self) -> None:
        """Take back what was given up for lack of progress, as for a new goal."""
        self._left = 1.0
        self._last: tuple[float, float] | None = None

    def tubes(self, now: float, remaining: float, people: Tubes) -> Tubes | None:
        """The line from each person's next step to their likeliest place at each knot, grown by the berth.

        Somebody whose present place is less certain than the berth is wide gets none: the robot would swerve
        round a guess, where it should brake.

        Args:
            remaining: metres of the route to go.
        """
        if not self._settings.planner.berth:
            return None
        self._misses.observe(now, people)
        self._account(now, remaining)
        need = float(np.interp(self._misses.share, (_STEADY, _ERRATIC), (0.0, 1.0)))
        width = self._settings.planner.berth * need * self._left
        placed = np.abs(people.generators[:, 0, 0, -2:]).max(axis=(1, 2)) < self._settings.planner.berth
        people = Tubes(*(part[placed] for part in people))
        paths = people.centers[:, :1]
        if not (width and len(paths)):
            return None
        half_way = (paths - paths[:, :, 1:2]) / 2
        half_way[:, :, 0] = 0.0
        generators = np.concatenate([people.generators[:, :1, :, :-2], half_way[..., None, :]], axis=3)
        return Tubes.of(paths - half_way, generators, people.radii + width)

    def _account(self, now: float, remaining: float) -> None:
        if self._last is not None and (elapsed := now - self._last[0]) > 0:
            pace = (self._last[1] - remaining) / elapsed / self._settings.robot.max_speed
            pace = min(max(pace, -1.0), 1.0)  # a new route makes `remaining` jump
            self._left = min(max(self._left + (pace / _PACE - 1) * elapsed / _WAIT, 0.0), 1.0)
        self._last = now, remaining
