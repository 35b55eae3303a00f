"""Every weight of the objective. docs/reference/planner.md gives the terms that they belong to."""

from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array

_CALM_JERK, _USUAL_MARGIN, _DODGING_SPEED = 5.0, 0.5, 1.5
"""The `planner.max_jerk`, `planner.agent_margin` and speed limit for which the weights are given."""


class Weights(NamedTuple):
    """Costs are in seconds of travel, and all but the time to go are paid each second."""

    running: float = 0.7
    """The share of the time to go that is taken along the plan. The rest is taken where that stops."""
    acceleration: float = 0.025
    """Of its square."""
    jerk: float = 0.011
    """Of its square."""
    swerve: float = 0.125
    """Of the square of the turn's acceleration."""
    turn_rate: float = 0.11
    """Of its square."""
    reverse: float = 14.0
    """Of driving in the wrong gear: of the share of the speed limit, and of the speed's square."""
    harm: tuple[float, float] = (16.0, 80.0)
    """Of a certain touch by somebody who walks at 1 m/s: on narrow floor, and on wide floor."""
    narrow: float = 3.5
    """On floor up to this wide the two must pass close, m. From twice that, floor is wide."""
    at_rest: float = 0.6
    """The speed that is added to everybody's, since somebody who stands may set off, m/s."""
    core: float = 0.35
    """The share of a tube's width that most people keep to."""
    spread: float = 0.45
    """The harm in any one place halves for a tube of this half-width, m."""
    room_share: float = 0.5
    """Between walls, people expect only this share of the widest gap that the robot could leave them."""
    least_margin: float = 0.25
    """But they expect at least this gap, m."""
    patience: float = 3.0
    """The harm falls to 1/e this far ahead, s."""
    foresight: float = 1.5
    """The same for what the plan costs them."""
    in_the_way: tuple[float, float] = (1.0, 30.0)
    """Of being on each metre that somebody is about to walk: on narrow floor, and on wide floor."""
    in_a_bottleneck: float = 8.0
    """The same, on top, where they cannot go round."""
    lead: float = 1.5
    """They are about to walk what they will within this time, s."""
    elbow_room: float = 0.4
    """A robot that is nearer than this holds them up, m, and they need as much to spare to get round it."""
    displacement: float = 0.3
    """Of the square of how far the robot moves somebody off their heedless path."""
    stop: float = 400.0
    """Of half the square of a stop's shortfall, at each knot."""
    stop_time: float = 0.6
    """That halves this far ahead, s."""
    obstacle: float = 1e4
    """Of half the square of an intrusion into an obstacle's margin, at each knot."""

    def tuned(self, max_jerk: float, agent_margin: float, speed: float) -> "Weights":
        """These weights, scaled by the three things that a user tunes.

        The lower `max_jerk` is, the calmer the ride. The wider `agent_margin` is, the more people count where
        there is room. The slower the robot, the less it gains by dodging, so the more it holds its line.
        """
        calm = _CALM_JERK / max_jerk
        pace = min(max(speed / _DODGING_SPEED, 0.1), 1.0)
        wary = pace * agent_margin / _USUAL_MARGIN
        return self._replace(
            acceleration=calm * self.acceleration,
            jerk=calm**2 * self.jerk,
            swerve=calm * self.swerve,
            turn_rate=calm / pace * self.turn_rate,
            harm=(pace * self.harm[0], wary * self.harm[1]),
            in_the_way=(self.in_the_way[0], wary * self.in_the_way[1]),
        )

    def by_width(self, pair: tuple[float, float], widths: Array) -> Array:
        """A weight at each width of floor. It grows geometrically from the narrow floor's to the wide's."""
        return pair[0] * max(pair[1] / pair[0], 1.0) ** np.clip(widths / self.narrow - 1, 0.0, 1.0)


WEIGHTS = Weights()
