"""Every weight of the objective. docs/method.md gives the terms that they belong to."""

from typing import NamedTuple

_CALM_JERK, _DODGING_SPEED = 5.0, 1.5
"""The `planner.max_jerk`, m/s^3, and the speed limit, m/s, for which the weights are given."""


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
    turn_rate: float = 0.08
    """Of its square."""
    reverse: float = 14.0
    """Of driving in the wrong gear: of the share of the speed limit, and of the speed's square."""
    harm: float = 10.0
    """Of a certain touch by somebody who walks at 1 m/s, on floor so narrow that the two must pass close."""
    open_harm: float = 80.0
    """The same on wide floor, where the robot can keep out of everybody's way."""
    narrow: float = 3.5
    """Floor is narrow up to this width across somebody's path, m, and wide from twice that."""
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
    in_the_way: float = 1.0
    """Of being on each metre that somebody is about to walk."""
    in_a_bottleneck: float = 4.0
    """The same, on top, where they cannot go round."""
    lead: float = 1.5
    """They are about to walk what they will within this time, s."""
    elbow_room: float = 0.4
    """A robot that is nearer than this holds them up, m, and they need as much to spare to get round it."""
    displacement: float = 0.3
    """Of the square of how far the robot moves somebody off their heedless path."""
    stop: float = 400.0
    """Of half the square of a stop's shortfall, at each knot."""
    stop_time: float = 0.9
    """That halves this far ahead, s."""
    obstacle: float = 1e4
    """Of half the square of an intrusion into an obstacle's margin, at each knot."""

    def tuned(self, max_jerk: float, speed: float) -> "Weights":
        """These weights for a robot with that `planner.max_jerk` and speed limit.

        The lower the first is, the calmer the ride. The slower the robot, the less it gains by dodging a
        walker, so the more it holds its line and is passed.
        """
        calm, pace = _CALM_JERK / max_jerk, min(max(speed / _DODGING_SPEED, 0.1), 1.0)
        return self._replace(
            acceleration=calm * self.acceleration,
            jerk=calm**2 * self.jerk,
            swerve=calm * self.swerve,
            turn_rate=calm / pace * self.turn_rate,
            harm=pace * self.harm,
            open_harm=pace * self.open_harm,
        )


WEIGHTS = Weights()
