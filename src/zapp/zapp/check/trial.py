"""The few short, slow moves from which a base and its lidar are measured."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from zapp.check import clear_floor
from zapp.check.base_fit import Response, fit_response
from zapp.check.mount_fit import Mount, fit_place, fit_yaw
from zapp_core.arrays import Places
from zapp_core.config.settings import Settings
from zapp_core.errors import ZappError
from zapp_core.geometry.plane import Pose, Twist, compose, invert
from zapp_core.robots import robot_model
from zapp_core.types.scan import Scan
from zapp_core.types.state import RobotState

PERIOD = 0.1
"""Between commands, s."""

SPEED, TURN_RATE = 0.3, 0.8
"""The fastest moves, m/s and rad/s."""

SILENCE = 2.0
"""For this long the base gets no command, to see whether it stops, s."""

_HOLD = 1.2
"""The length of a step, s."""

_SLOWER = 0.6
"""The share of the fastest command that the other steps have. Two sizes tell a delay from a ramp."""

_NUDGES, _NUDGED = (0.01, 0.03), (0.08, 0.15)
"""The first move on each axis rises by this much with each command, until the base has gone this far."""

_STOPPING_ROOM, _TURNING_ROOM = 0.45, 0.15
"""What must be clear ahead of a robot that moves, and round one that turns, m."""

_MOST_GAIN = 2.0
_STILL, _STILL_TIME, _LONGEST_STOP = 0.003, 0.5, 8.0

_FORWARD, _TURN = 0, 1
_REST = (0.0, 0.0, 0.0)

Script = Generator[Twist | None, None, None]
"""Yields each command; None is to send nothing."""


class TrialAborted(ZappError):
    """The moves cannot go on. The message says why."""


@dataclass(frozen=True)
class Measurements:
    """Of the speed, of the turn rate unless the robot is a car, and of the lidar's mount.

    Attributes:
        time_out: how long the base drove on without commands, s; None if it did not stop.
    """

    speed: Response
    turn: Response | None
    mount: Mount
    time_out: float | None


class Trial:
    """Drives only forward and on the spot, and checks the floor before each move and with each command.

    It goes about a metre, turns round, and comes back. A car goes straight on. The lidar's yaw may be wrong,
    so the first move is a few centimetres, with the floor clear all round. The rest rely on what it shows.

    Args:
        mount: the lidar's, as far as it is known.
    """

    def __init__(self, settings: Settings, mount: Mount | None) -> None:
        self._settings = settings
        self._model = robot_model(settings.robot)
        self._mount = mount or Mount()
        self._is_mounted = mount is not None
        self._tops = (min(SPEED, settings.robot.max_speed), min(TURN_RATE, settings.robot.max_turn_rate))
        self._state: RobotState | None = None
        self._scan: Scan | None = None
        self._now = 0.0
        self._readings: list[tuple[float, float, float]] = []
        self._commands: list[tuple[float, float, float]] = []
        self._steps_from = [math.inf, math.inf]
        self._silent_from = math.inf
        self._time_out: float | None = None
        self._script = self._perform()
        self.is_done = False

    def observe_odom(self, state: RobotState) -> None:
        if not state.is_valid or (self._state and state.stamp <= self._state.stamp):
            return
        ahead, _, turn = compose(invert(self._state.pose), state.pose) if self._state else _REST
        _, gone, turned = self._readings[-1] if self._readings else _REST
        self._readings.append((state.stamp, gone + ahead, turned + turn))
        self._state = state

    def observe_scan(self, scan: Scan) -> None:
        """Take in a scan with the angles that the driver gave. Its pose plays no part."""
        self._scan = scan

    @property
    def has_inputs(self) -> bool:
        return bool(self._state and self._scan)

    @property
    def is_at_rest(self) -> bool:
        return max(abs(self._gone(axis, self._readings[-1][0] - _STILL_TIME)) for axis in (0, 1)) < _STILL

    def step(self, now: float) -> Twist | None:
        """The command to send now, if any. Raises TrialAborted, and the caller must then stop the base."""
        self._now = now
        try:
            command = next(self._script)
        except StopIteration:
            self.is_done = True
            return _REST
        if command:
            self._commands.append((now, command[0], command[2]))
        return command

    def measurements(self) -> Measurements:
        commands, readings = (np.array(rows) for rows in (self._commands, self._readings))
        commands, readings = (rows[rows[:, 0] < self._silent_from] for rows in (commands, readings))
        fits = [
            fit_response(commands[:, [0, 1 + axis]], readings[:, [0, 1 + axis]], start)
            for axis, start in enumerate(self._steps_from)
            if start < math.inf
        ]
        return Measurements(fits[0], fits[1] if len(fits) > 1 else None, self._mount, self._time_out)

    def _perform(self) -> Script:
        yield from self._come_to_rest()
        start = self._look()
        yield from self._nudge(_FORWARD, self._all_round)
        yield from self._measure_mount(fit_yaw, start)
        self._steps_from[_FORWARD] = self._now
        for share in (1.0, _SLOWER, 1.0):
            yield from self._step(_FORWARD, share)
        yield from self._measure_mount(fit_yaw, start)
        if not self._model.turning_radius:
            yield from self._turn_round()
        yield from self._step(_FORWARD, 1.0)
        yield from self._fall_silent()

    def _turn_round(self) -> Script:
        began = self._now
        yield from self._nudge(_TURN, self._turning_room)
        self._steps_from[_TURN] = self._now
        start = self._look()
        yield from self._step(_TURN, 1.0)
        yield from self._measure_mount(fit_place, start)
        stepped = self._now
        yield from self._step(_TURN, _SLOWER)
        rate = max(self._gone(_TURN, stepped) / _HOLD / _SLOWER, self._tops[_TURN] / 4)
        yield from self._step(_TURN, 1.0, (math.pi - self._gone(_TURN, began)) / rate)

    def _nudge(self, axis: int, check: Callable[[], str]) -> Script:
        """Raise the command little by little until the base has moved."""
        began = self._now
        value = 0.0
        held = 0.0
        while self._gone(axis, began) < _NUDGED[axis]:
            value = min(value + _NUDGES[axis], self._tops[axis])
            held += PERIOD * (value == self._tops[axis])
            if self._gone(axis, began) < -_NUDGED[axis] / 2:
                raise TrialAborted(
                    "the odometry goes against the command; swap the motors' or encoders' signs"
                )
            if held > _HOLD + _NUDGED[axis] / self._tops[axis]:
                raise TrialAborted(
                    "the base does not follow its commands; release its emergency stop, and enable it"
                )
            self._require(check)
            yield _along(axis, value)
        yield from self._come_to_rest()

    def _step(self, axis: int, share: float, duration: float = _HOLD) -> Script:
        yield from self._hold(axis, share * self._tops[axis], duration)
        yield from self._come_to_rest()

    def _hold(self, axis: int, value: float, duration: float, silence: float = 0.0) -> Script:
        """Send one value, and then for `silence` seconds nothing."""
        if axis == _FORWARD:
            self._require(lambda: self._lane(value * (duration + silence) + _STOPPING_ROOM))
        began = self._now
        while (elapsed := self._now - began) < duration + silence - PERIOD / 2:
            self._require(self._turning_room if axis == _TURN else lambda: self._lane(_STOPPING_ROOM))
            if abs(self._gone(axis, began)) > _MOST_GAIN * value * elapsed + _NUDGED[axis]:
                raise TrialAborted("the base goes over twice as fast as it is told; check its wheels' sizes")
            yield _along(axis, value) if elapsed < duration - PERIOD / 2 else None

    def _fall_silent(self) -> Script:
        self._silent_from = self._now
        yield from self._hold(_FORWARD, _SLOWER * self._tops[_FORWARD], _HOLD, SILENCE)
        times, gone, _ = np.array(self._readings).T
        moments = np.arange(self._silent_from + _HOLD, times[-1], PERIOD)
        speeds = np.diff(np.interp(moments, times, gone))
        if speeds[-1] < speeds.max() / 2:
            self._time_out = PERIOD * float(np.flatnonzero(speeds > speeds.max() / 2)[-1] + 1)
        yield from self._come_to_rest()

    def _come_to_rest(self) -> Script:
        """Send zeros until the base has stood for a while, and a delayed command can no longer start it."""
        began = self._now
        while self._now - began < 2 * _STILL_TIME or not self.is_at_rest:
            if self._now - began > _LONGEST_STOP:
                raise TrialAborted("the odometry does not come to rest; is something else driving the base?")
            self._require(lambda: "")
            yield _REST

    def _look(self) -> tuple[Places, Pose]:
        assert self._scan and self._state
        return clear_floor.returns_of(self._scan), self._state.pose

    def _measure_mount(
        self, fit: Callable[[Mount, Places, Places, Pose], Mount | None], start: tuple[Places, Pose]
    ) -> Script:
        """The fit takes a moment, so fresh readings are awaited after it."""
        returns, pose = self._look()
        if not (mount := fit(self._mount, start[0], returns, compose(invert(start[1]), pose))):
            raise TrialAborted(
                "the scans before and after a move do not match; try again among walls and furniture"
            )
        self._mount = mount
        self._is_mounted = True
        for _ in range(round(_STILL_TIME / PERIOD)):
            yield _REST

    def _gone(self, axis: int, since: float) -> float:
        earlier = next((row for row in reversed(self._readings) if row[0] <= since), self._readings[0])
        return self._readings[-1][1 + axis] - earlier[1 + axis]

    def _require(self, check: Callable[[], str]) -> None:
        assert self._scan and self._state
        if self._now - self._state.stamp > self._settings.controller.odom_timeout:
            raise TrialAborted("the odometry has stopped")
        if self._now - self._scan.stamp > 2 * self._settings.scan.timeout:
            raise TrialAborted("the scans have stopped")
        if obstruction := check():
            raise TrialAborted(obstruction)

    def _lane(self, length: float) -> str:
        assert self._scan
        return clear_floor.ahead(self._model, self._mount, self._scan, length)

    def _turning_room(self) -> str:
        assert self._scan
        return clear_floor.around(self._model, self._mount, self._scan, _TURNING_ROOM)

    def _all_round(self) -> str:
        """Without a mount, the lidar must show the floor in every direction."""
        assert self._scan
        room = 2 * _TURNING_ROOM
        yaws = [] if self._is_mounted else (np.arange(8) * math.tau / 8).tolist()
        if any(clear_floor.ahead(self._model, Mount((0.0, 0.0, yaw)), self._scan, room / 2) for yaw in yaws):
            return "the lidar does not show clear floor all round; give its rough mount in frames.sensor_pose"
        return clear_floor.around(self._model, self._mount, self._scan, room) or self._lane(room / 2)


def _along(axis: int, value: float) -> Twist:
    return (0.0, 0.0, value) if axis == _TURN else (value, 0.0, 0.0)
