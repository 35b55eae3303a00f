"""A recording as a series of moments, about ten a second, in the map's frame."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from zapp.explain.playback import Playback
from zapp.explain.replay import Replay
from zapp.explain.topics import Role
from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, compose, invert
from zapp_core.robots import RobotModel, robot_model
from zapp_core.types.reason import Cause, Reason
from zapp_core.types.scan import Scan
from zapp_core.types.state import Command, Goal, RobotState, Status
from zapp_core.types.tracks import Track

_PERIOD = 0.09
"""Odometry alone makes a moment at most this often, s."""

_SILENCE = 1.0
"""The controller, or a sensor, is silent when nothing has come from it for this long, s."""

_NO_STATUS = Reason("the controller sends no status; it is down, hangs or is cut off", "controller")
_ORIGIN = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Moment:
    """All but `pose` is in the odometry frame.

    Attributes:
        time: since the recording began, s.
        frame: the odometry frame in the map's; None where no transform says.
        speed, turn_rate: as the odometry has them, m/s and rad/s.
        people: each with the `gaps` (N) between their outline and the robot's, m.
        replayed: the command under other settings.
    """

    time: float
    state: RobotState
    frame: Pose | None
    speed: float
    turn_rate: float
    command: Command
    goal: Goal | None
    people: Sequence[Track]
    radii: Array
    gaps: Array
    scans: Sequence[Scan]
    plan: Array
    replayed: Command | None

    @property
    def shown_frame(self) -> Pose:
        return self.frame or _ORIGIN

    @property
    def pose(self) -> Pose:
        return compose(self.shown_frame, self.state.pose)


def moments(playback: Playback, replay: Replay | None = None) -> Iterator[Moment]:
    """One for each status. While none comes, the odometry makes them."""
    model = robot_model(playback.settings.robot)
    heard: dict[Role, float] = {}
    last: Moment | None = None
    for role in playback:
        heard[role] = now = playback.time - playback.start
        if replay:
            replay.observe(role)
        is_silent = now - heard.get(Role.STATUS, -math.inf) > _SILENCE
        is_due = role is Role.ODOM and is_silent and (last is None or now - last.time >= _PERIOD)
        if is_due or (role is Role.STATUS and (Role.ODOM in heard or Role.ODOM not in playback.roles)):
            command = playback.command
            if is_silent and Role.STATUS in heard:
                command = Command(_ORIGIN, command.status, _NO_STATUS)
            has_people = (
                now - max(heard.get(each, -math.inf) for each in (Role.PEOPLE, Role.TRACKS)) <= _SILENCE
            )
            last = _moment(playback, model, command, has_people, last, replay.command if replay else None)
            yield last


def is_under_way(command: Command) -> bool:
    return command.status in (Status.DRIVING, Status.EVADING, Status.BRAKING)


def hindrance(command: Command) -> Reason:
    """Its reason, or else what limits its speed, unless that is only the shape of the route."""
    return command.reason or (Reason() if command.limit.cause == Cause.ROUTE else command.limit)


def _moment(
    playback: Playback,
    model: RobotModel,
    command: Command,
    has_people: bool,
    last: Moment | None,
    replayed: Command | None,
) -> Moment:
    state = playback.state
    frame = playback.map_frame
    people = [each for each in playback.people if math.isfinite(sum(each.position))] if has_people else []
    sizes = np.array([max(each.size or (0.0,)) for each in people])
    radii = np.where((sizes > 0) & (sizes < math.inf), sizes, playback.settings.people.size) / 2
    places = np.array([each.position for each in people]).reshape(-1, 2)
    return Moment(
        playback.time - playback.start,
        state,
        frame and invert(frame),
        *_rates(state, last),
        command,
        playback.goal,
        people,
        radii,
        model.distance_to(places, state.pose) - radii,
        [scan for scan in playback.scans.values() if abs(state.stamp - scan.stamp) < _SILENCE / 2],
        playback.plan if is_under_way(command) else playback.plan[:0],
        replayed,
    )


def _rates(state: RobotState, last: Moment | None) -> tuple[float, float]:
    """The speed and the turn rate. Some drivers leave the twist at zero, and then the poses give them."""
    if any(state.twist) or last is None or any(last.state.twist):
        return math.hypot(*state.twist[:2]), abs(state.twist[2])
    if (elapsed := state.stamp - last.state.stamp) <= 0:
        return last.speed, last.turn_rate
    x, y, turn = compose(invert(last.state.pose), state.pose)
    return math.hypot(x, y) / elapsed, abs(turn) / elapsed
