"""The behaviours, each written as the sequence of goals and motions that the controller drives for it."""

import itertools
import math
from collections.abc import Callable, Generator
from dataclasses import replace

from zapp_core.config.settings import Settings
from zapp_core.errors import ZappError
from zapp_core.geometry.plane import Pose, compose
from zapp_core.robots import robot_model
from zapp_core.types.behaviors import (
    FIRST_MOTION_ID,
    Behavior,
    BehaviorState,
    Dock,
    Drive,
    Motion,
    Phase,
    Spin,
    Undock,
    Wait,
    run_up,
)
from zapp_core.types.reason import NO_REASON, Cause, Reason, first_reason
from zapp_core.types.state import Command, Goal, Status
from zapp_planner.control.controller import Controller
from zapp_planner.control.docking import DockEstimate
from zapp_planner.control.stall import PATIENCE

Script = Generator[None, Command, None]
"""It yields to have one command sent, and is handed that command."""

_RETRIES = 3

_DETECTION_TIME, _DOCK_PATIENCE = 5.0, 10.0
"""The robot waits this long for a detection, and for an obstacle before the dock to go, s."""

_STILL_DOCKED = 0.1
"""A robot that has moved less than this from its dock, m, must drive straight out before anything else."""


class _Failure(ZappError):
    """A behaviour cannot go on. Its argument is the `Reason`."""


class Behaviors:
    """Stands between requests and the controller. A plain goal passes through, after the way out of a dock.

    Attributes:
        motion: the one that the planner must watch over, in place of planning to the goal.
        dock: the one that is approached.
        has_detector: an approach waits for a detection.
    """

    def __init__(self, settings: Settings, controller: Controller) -> None:
        self._settings = settings
        self._controller = controller
        self._ids = itertools.count(FIRST_MOTION_ID)
        self._docked: Dock | None = None
        self._now = self._elapsed = 0.0
        self.has_detector = False
        self.begin(None)

    def begin(self, goal: Goal | None, behavior: Behavior | None = None) -> None:
        """Drop what is under way, and start on a goal, a behaviour, or a `Dock` with its staging goal."""
        self._controller.set_goal(None if behavior or self._docked else goal)
        self._ending: tuple[Status, Reason] | None = None
        self._script = self._perform(goal, behavior) if behavior or (goal and self._docked) else None
        self._is_started = False
        self.motion: Motion | None = None
        self.dock = DockEstimate(self._settings, behavior) if isinstance(behavior, Dock) else None
        self.state = BehaviorState()

    @property
    def has_task(self) -> bool:
        return self._script is not None or self._controller.has_task

    @property
    def docked(self) -> Dock | None:
        """The dock that the robot last approached, until it has left."""
        return self._docked

    def resume(self, docked: Dock | None) -> None:
        """Take up what `docked` was before a restart."""
        self._docked = docked

    def command(self, now: float) -> Command:
        """The controller's command, with the status of the whole behaviour."""
        if self._script is None and self._ending is None:
            return self._controller.command(now)
        waiting = first_reason(self._controller.missing_inputs(now))
        if not (self._is_started or waiting):
            self._now = now
            self._is_started = True
            self._advance(None)
        command = self._controller.command(now)
        if not self._is_started:
            return replace(command, status=Status.BRAKING, reason=waiting)
        if command.reason.cause != Cause.PAUSED:
            self._elapsed += max(now - self._now, 0.0)
        self._now = now
        self._advance(command)
        if self._ending:
            return replace(command, status=self._ending[0], reason=self._ending[1])
        is_between_parts = command.status in (Status.IDLE, Status.ARRIVED)
        return replace(command, status=Status.DRIVING) if is_between_parts else command

    def _advance(self, command: Command | None) -> None:
        if self._script is None:
            return
        try:
            next(self._script) if command is None else self._script.send(command)
        except StopIteration:
            self._script = None
        except _Failure as failure:
            self._script = None
            self._end(Status.REFUSED, failure.args[0])

    def _end(self, status: Status, reason: Reason = NO_REASON) -> None:
        self._controller.set_goal(None)
        self._ending = (status, reason)

    def _perform(self, goal: Goal | None, behavior: Behavior | None) -> Script:
        if self._docked and math.dist(self._pose[:2], self._docked.pose[:2]) > _STILL_DOCKED:
            self._docked = None
        match behavior:
            case None:
                yield from self._leave_dock()
                self._head_for(goal)
                return
            case Dock():
                yield from self._dock(goal)
            case Undock(gear):
                self._docked = self._docked or Dock(self._pose, gear)
                yield from self._leave_dock()
            case Drive(distance, speed):
                target = compose(self._pose, (distance, 0.0, 0.0))
                yield from self._move(Motion(next(self._ids), target, math.copysign(1.0, distance), speed))
            case Spin(angle):
                if robot_model(self._settings.robot).turning_radius:
                    raise _Failure(Cause.GOAL.because("a car cannot turn on the spot"))
                target = compose(self._pose, (0.0, 0.0, angle))
                yield from self._move(Motion(next(self._ids), target, 0.0, turn=angle))
            case Wait(time):
                yield from self._wait(time, lambda: False)
        self._end(Status.ARRIVED)

    def _dock(self, staging: Goal | None) -> Script:
        dock = self.dock
        options = self._settings.dock
        assert dock is not None
        self._require_gear(dock.given.gear)
        if not dock.is_lined_up(self._pose):
            yield from self._leave_dock()
            yield from self._stage(dock, staging)
        self._enter(Phase.DETECTING)
        if self.has_detector:
            dock.forget_detections()
            yield from self._wait(_DETECTION_TIME, lambda: dock.is_detected)
            if not dock.is_detected:
                raise _Failure(Cause.DOCK.because(f"the detector has not seen it for {_DETECTION_TIME:g} s"))
        gear = dock.given.gear
        for retries in itertools.count():
            self.state = BehaviorState(Phase.APPROACHING, retries)
            yield from self._move(
                Motion(next(self._ids), dock.pose, gear, options.speed, dock=dock.pose), dock
            )
            self._docked = Dock(self._pose, gear)
            if not (miss := dock.miss(self._pose)):
                return
            if retries == _RETRIES:
                raise _Failure(
                    Cause.DOCK.because(f"after {retries + 1} approaches the robot is off by {miss}")
                )
            self.state = BehaviorState(Phase.RETRYING, retries + 1)
            yield from self._back_out(Dock(dock.pose, gear))

    def _stage(self, dock: DockEstimate, staging: Goal | None) -> Script:
        self._enter(Phase.STAGING)
        if not dock.given.stages:
            if not dock.is_staged(self._pose):
                raise _Failure(
                    Cause.DOCK.because("the robot is not at the staging pose, and may not go there")
                )
            return
        self._head_for(staging)
        began = self._elapsed
        while (command := (yield)).status != Status.ARRIVED:
            if command.status == Status.REFUSED:
                detail = command.reason.detail
                raise _Failure(Cause.GOAL.because(f"the dock's staging pose cannot be reached: {detail}"))
            _check_time(self._elapsed - began, dock.given.staging_time, "the way to the dock", command)

    def _leave_dock(self) -> Script:
        if self._docked:
            self._enter(Phase.UNDOCKING)
            yield from self._back_out(self._docked)
            self._enter(Phase.NONE)

    def _back_out(self, dock: Dock) -> Script:
        target = compose(dock.pose, (-dock.gear * run_up(self._settings), 0.0, 0.0))
        speed = self._settings.dock.speed
        yield from self._move(Motion(next(self._ids), target, -dock.gear, speed, dock=dock.pose))
        self._docked = None

    def _move(self, motion: Motion, dock: DockEstimate | None = None) -> Script:
        """Drive a motion, which follows `dock` if one is given. People are waited for, and things are not."""
        self._require_gear(motion.gear)
        patience = _DOCK_PATIENCE if motion.dock else PATIENCE
        time_limit = self._settings.dock.time_limit if motion.dock else math.inf
        began = unblocked = self._elapsed
        while True:
            if dock:
                motion = replace(motion, target=dock.pose, dock=dock.pose, is_detected=dock.is_detected)
                self._docked = Dock(dock.pose, motion.gear)
            self.motion = motion
            self._controller.set_motion(motion)
            command = yield
            self.state = replace(self.state, covered=self._controller.covered)
            if command.status == Status.ARRIVED:
                return
            if any(command.twist) or command.reason.cause not in (Cause.BLOCKED, Cause.UNSEEN):
                unblocked = self._elapsed
            if self._elapsed - unblocked >= patience:
                raise _Failure(command.reason)
            _check_time(self._elapsed - began, time_limit, "the stretch at the dock", command)

    def _wait(self, time: float, is_over: Callable[[], bool]) -> Script:
        began = self._elapsed
        while self._elapsed - began < time and not is_over():
            yield

    def _head_for(self, goal: Goal | None) -> None:
        self.motion = None
        self._controller.set_goal(goal)

    def _enter(self, phase: Phase) -> None:
        self.state = replace(self.state, phase=phase)

    def _require_gear(self, gear: float) -> None:
        robot = self._settings.robot
        if gear < 0 and robot.model != "holonomic" and not robot.max_reverse_speed:
            raise _Failure(Cause.GOAL.because("the robot cannot back up, since robot.max_reverse_speed is 0"))

    @property
    def _pose(self) -> Pose:
        measured = self._controller.base.measured
        if measured is None:
            raise _Failure(Cause.CLOCK.because("the clock jumped back, so the robot's pose is not known"))
        return measured.pose


def _check_time(taken: float, allowed: float, what: str, command: Command) -> None:
    if taken > allowed:
        raise _Failure(
            Cause.TIMEOUT.because(f"{what} took over {allowed:g} s; {command.reason}".rstrip("; "))
        )
