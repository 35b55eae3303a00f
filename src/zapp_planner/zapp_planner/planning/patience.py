"""Reaching a goal that somebody stands beside."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.settings import Settings
from zapp_planner.safety.tubes import Tubes

_NEAR, _WAIT = 1.5, 2.5
"""The robot has lingered once it has been within this distance of the goal, m, for this long, s."""

_STANDING = 0.25
_LEAST_MARGIN = 0.05


class Patience:
    """The margin that suits walkers would keep the robot from such a goal for ever.

    So once it has lingered, it may creep nearer to people who stand still. The check is as strict as before.
    """

    def __init__(self, settings: Settings) -> None:
        self._spare = max(settings.planner.agent_margin - _LEAST_MARGIN, 0.0)
        self._drift = _STANDING * settings.horizon
        self._since: float | None = None

    def leeway(self, now: float, remaining: float, people: Tubes) -> Array:
        """(N) how much of each person's margin is given up, with `remaining` metres of the route to go."""
        if remaining > _NEAR or self._since is None or now < self._since:
            self._since = now
        eased = min(max(now - self._since - _WAIT, 0.0), 1.0)
        if not eased:
            return np.zeros(len(people.radii))
        standing = np.hypot(*(people.centers[:, 0, -1] - people.centers[:, 0, 0]).T) < self._drift
        return eased * self._spare * standing
