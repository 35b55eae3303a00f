"""Feedback laws for a `Motion`: along a straight line, and round on the spot."""

import math

from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, compose, invert, rotate, wrap
from zapp_core.robots import RobotModel, Velocity
from zapp_core.robots.model import clamp
from zapp_core.types.behaviors import Motion
from zapp_core.types.state import RobotState
from zapp_planner.control import arrival
from zapp_planner.control.following import turn_to

_REST = (0.0, 0.0, 0.0)

_EASING_TIME, _LAST_SPEED = 1.0, 0.06
"""The speed falls with this time constant toward a line's end, s, down to this, m/s, which motors obey."""

_LOOKAHEAD = 0.2
"""The robot heads for the point of the line that is this far on, m. A car adds half its turning radius."""

_SQUARING_UP = 0.15
"""Over this last stretch, m, the heading comes to count for more than the line."""

_GAIN = 2.5
"""On the heading, and on a holonomic base's distance from the line, 1/s."""

_STANDING_TURN = 0.4
"""With the heading this far off, rad, a base that can turns before it drives."""

_SHORT, _NEAR = 0.003, 0.009
"""The robot stops this far short of a line's end, m, and sets off again only from further than this."""

_STILL = 0.004
"""A slower base is at rest, m/s."""


class Steering:
    """Drives one motion, whose target may move a little.

    Attributes:
        covered: since it began: metres along a line, or radians of a turn.
    """

    def __init__(self, settings: Settings, motion: Motion) -> None:
        self._settings = settings
        self.motion = motion
        self._period = 1 / settings.controller.rate
        self._last: Pose | None = None
        self._is_stopping = False
        self.covered = 0.0

    def observe(self, pose: Pose) -> None:
        x, _, turn = compose(invert(self._last or pose), pose)
        self.covered += self.motion.gear * x if self.motion.gear else turn
        self._last = pose

    def velocity(
        self, model: RobotModel, measured: RobotState, ahead: RobotState, end: tuple[float, float]
    ) -> Velocity | None:
        """The velocity to reach one period after `ahead`; None once the robot is at rest at the end.

        Args:
            ahead: the robot when the next command starts to act.
            end: where the planner finds that a line must end, which may be short of its target.
        """
        if not self.motion.gear:
            return self._turning(model, measured, ahead)
        gear = self.motion.gear
        present = model.velocity(ahead.twist, ahead.pose[2])
        left = self._left(ahead.pose, end) - gear * ahead.twist[0] * self._period / 2
        if self._is_stopping and math.hypot(*measured.twist[:2]) < _STILL > math.hypot(*ahead.twist[:2]):
            if self._left(measured.pose, end) <= _NEAR:
                return None
            self._is_stopping = False
        self._is_stopping |= left <= _SHORT
        wanted = _REST if self._is_stopping else self._along_line(model, ahead.pose, left)
        return model.approach(present, wanted, self._period)

    def _left(self, pose: Pose, end: tuple[float, float]) -> float:
        """The metres along the line to the nearer of its target and `end`."""
        back = invert(self.motion.target)
        gear = self.motion.gear
        return min(gear * compose(back, (*end, 0.0))[0], 0.0) - gear * compose(back, pose)[0]

    def _along_line(self, model: RobotModel, pose: Pose, left: float) -> Velocity:
        motion = self.motion
        limits = model.settings
        _, aside, heading = compose(invert(motion.target), pose)
        easing = min(max(left / _EASING_TIME, _LAST_SPEED), math.sqrt(limits.max_acceleration * left))
        speed = min(motion.speed, easing, (left - _SHORT / 2) / self._period)
        if model.omnidirectional:
            along = (
                speed * max(1 - abs(heading) / _STANDING_TURN, 0.0) / math.hypot(1, aside / _LOOKAHEAD * 2)
            )
            x, y = rotate(motion.gear * along, clamp(-_GAIN * aside / 2, speed), motion.target[2])
            return x, y, -_GAIN * heading
        lookahead = _LOOKAHEAD + model.turning_radius / 2
        error = wrap(-motion.gear * math.atan2(aside, lookahead) * min(left / _SQUARING_UP, 1.0) - heading)
        if model.turning_radius:
            return motion.gear * speed, 0.0, 4 * speed * error / lookahead
        return motion.gear * speed * max(1 - abs(error) / _STANDING_TURN, 0.0), 0.0, _GAIN * error

    def _turning(self, model: RobotModel, measured: RobotState, ahead: RobotState) -> Velocity | None:
        left = self.motion.turn - self.covered
        if abs(left) < math.pi / 2 and arrival.faces(self._settings, measured, ahead, self.motion.target[2]):
            return None
        return turn_to(model, measured.pose[2] + clamp(left, math.pi * 0.75), ahead, self._period)
