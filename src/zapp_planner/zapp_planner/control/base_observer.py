"""A real base, presented to the planner and the controller as the ideal one that they assume."""

from zapp_core.config.settings import Settings
from zapp_core.robots import RobotModel, Velocity, robot_model
from zapp_core.robots.forecast import Forecast
from zapp_core.types.base_estimate import BaseEstimate
from zapp_core.types.state import RobotState
from zapp_planner.control.base_response import BaseResponse
from zapp_planner.control.command_gaps import CommandGaps
from zapp_planner.control.dead_band import DeadBand
from zapp_planner.control.speedometer import Speedometer

_DEAD_BANDS = (0.15, 0.4)
"""The largest dead-bands that are overcome, m/s and rad/s."""

_MODEL_ERROR = 0.15
"""The share of the velocity by which the base may differ from its fitted response."""

_TWIST_AGE = 0.1
"""How old the velocity in a reading may be, s, since drivers smooth it."""


class BaseObserver:
    """Estimates the state that commands continue from, and makes up for gain and dead-band in them.

    The estimate's velocity is the commanded one, so that a base which falls short still gathers speed. It
    keeps near what odometry confirms, and becomes the measured one when the base is faster than commanded.
    Its pose is the coasting point x + lag * v, which for a first-order lag moves exactly as commanded.

    Attributes:
        measured: the newest reading, with any twist that the driver leaves out.
        gaps: when the base had no commands.
    """

    def __init__(self, model: RobotModel, settings: Settings) -> None:
        robot = settings.robot
        self._model = model
        self._period = 1 / settings.controller.rate
        self._longest_gap = settings.controller.odom_timeout
        self._delay = robot.delay
        self._accelerations = (robot.max_acceleration, robot.max_turn_acceleration)
        self._dead_bands = [
            DeadBand(largest, acceleration, robot.delay, self._period)
            for largest, acceleration in zip(_DEAD_BANDS, self._accelerations, strict=True)
        ]
        self._wanted = Forecast(model, self._period)
        self._sent = Forecast(model, self._period)
        self._speedometer = Speedometer(model, self._longest_gap)
        self.response = BaseResponse(robot)
        self.gaps = CommandGaps(settings.controller)
        self.measured: RobotState | None = None
        self.estimate: BaseEstimate | None = None
        self._velocity: Velocity = (0.0, 0.0, 0.0)
        self._input = self._velocity

    @property
    def model(self) -> RobotModel:
        """The robot with the limits that its base achieves."""
        return self._wanted.model

    def observe(self, reading: RobotState) -> None:
        """Take in valid odometry that is no older than the last."""
        before = self.measured
        model = self._model
        response = self.response
        if reading == self._speedometer.newest:
            return
        state, moved = self._speedometer.observe(reading)
        self.measured = state
        velocity = model.velocity(state.twist, state.pose[2])
        # Where pose and twist disagree, as on a base that is held, the commands say nothing of the motion.
        if (
            before is None
            or self.gaps.covers(state.stamp)
            or (moved is None and state.stamp > before.stamp)
            or self._is_disturbed(before, state)
        ):
            self._velocity = self._input = velocity
            response.restart(velocity)
        elif (elapsed := state.stamp - before.stamp) > 0:
            first = self._input
            self._input = _followed(self._sent, self._input, before, state.stamp)
            response.advance(first, self._input, elapsed, moved)
            commanded = _parts(_followed(self._wanted, self._velocity, before, state.stamp))
            expected = _parts(response.expected)
            seen = _parts(velocity)
            self._velocity = _joined([self._confirmed(i, commanded[i], expected[i], seen[i]) for i in (0, 1)])
            for dead_band, owed, done in zip(self._dead_bands, expected, seen, strict=True):
                dead_band.observe(abs(owed), abs(done), elapsed)
        pose = model.move(state.pose, velocity, velocity, response.lag)
        ideal = RobotState(state.stamp, pose, model.twist(self._velocity, pose[2]))
        if self.estimate is None or self.estimate.gains != response.gains:
            # Steering gently is the planner's part. Feedback and braking may use all that the base can do.
            self._wanted.model = robot_model(BaseEstimate(ideal, 0.0, response.gains).limits(model.settings))
        self.estimate = BaseEstimate(ideal, response.lag, response.gains)

    def ahead(self, now: float) -> RobotState:
        """The estimate for the time when a command sent now starts to act."""
        assert self.estimate is not None
        return self._wanted.advance(self.estimate.state, now + self._delay)

    def command_for(self, wanted: Velocity) -> Velocity:
        """The command under which the base does `wanted`."""
        linear, angular = self.response.gains
        return wanted[0] / linear, wanted[1] / linear, wanted[2] / angular

    def send(self, now: float, command: Velocity) -> Velocity:
        """Note a command, and return it with any pulse that gets it past the dead-band."""
        self.gaps.note_command(now)
        parts = _parts(command)
        gains = self.response.gains
        self._wanted.expect(now + self._delay, _joined([parts[0] * gains[0], parts[1] * gains[1]]))
        self._sent.expect(now + self._delay, command)
        return self._model.limit(_joined([self._dead_bands[i].overcome(now, parts[i]) for i in (0, 1)]))

    def _is_disturbed(self, before: RobotState, after: RobotState) -> bool:
        """Whether no answer to our commands explains the motion, as under a joystick or after a bump."""
        elapsed = after.stamp - before.stamp
        most = self.response.fastest
        was, seen = (_parts(self._model.velocity(state.twist, state.pose[2])) for state in (before, after))
        slack = [_DEAD_BANDS[i] + 2 * self._accelerations[i] * max(elapsed, self._period) for i in (0, 1)]
        return elapsed > self._longest_gap or any(
            abs(seen[i]) > most[i] + slack[i] or abs(seen[i] - was[i]) > slack[i] for i in (0, 1)
        )

    def _confirmed(self, part: int, commanded: complex, expected: complex, measured: complex) -> complex:
        """One part of the commanded velocity, corrected where odometry differs from the fitted response."""
        expected *= self.response.gains[part]
        error = measured - expected
        slower = abs(measured) < abs(expected)
        allowed = _MODEL_ERROR * abs(expected) + self._accelerations[part] * _TWIST_AGE
        allowed = max(allowed, _DEAD_BANDS[part]) if slower else allowed
        if abs(error) <= allowed:
            return commanded
        return commanded + error * (1 - allowed / abs(error)) if slower else measured


def _followed(commands: Forecast, velocity: Velocity, since: RobotState, until: float) -> Velocity:
    """An ideal base's velocity at `until`, if it had `velocity` at the reading `since`."""
    model = commands.model
    state = commands.advance(RobotState(since.stamp, since.pose, model.twist(velocity, since.pose[2])), until)
    return model.velocity(state.twist, state.pose[2])


def _parts(velocity: Velocity) -> list[complex]:
    """The linear and the angular part, each as one number."""
    return [complex(velocity[0], velocity[1]), complex(velocity[2])]


def _joined(parts: list[complex]) -> Velocity:
    return parts[0].real, parts[0].imag, parts[1].real
