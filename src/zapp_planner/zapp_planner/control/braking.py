"""The stop that stands behind each command, and the choice of a command that has a safe one."""

import itertools
from collections import deque
from collections.abc import Callable

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose
from zapp_core.robots import RobotModel, Velocity
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import RobotState
from zapp_core.types.trajectory import Trajectory
from zapp_planner.control.base_response import BaseResponse
from zapp_planner.safety.checker import StopChecker
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.stop import NO_COURSE, Course, stop_commands

_REST = (0.0, 0.0, 0.0)

_CONCESSIONS = (0.0, 0.25, 0.5, 0.75, 1.0)
"""The shares of the way from the wanted velocity to hard braking that are tried, in turn."""

_BISECTIONS = 3


class Braking:
    """Holds the stop that follows the last admitted command.

    Attributes:
        checker: None for an unchecked stop.
        objection: why the last command that was wanted had to be slowed; empty if it was not.
    """

    def __init__(self, model: RobotModel, settings: Settings) -> None:
        self._model = model
        self._period = 1 / settings.controller.rate
        self._robot = Robot.of(model, self._period)
        self.checker = StopChecker(model, settings) if settings.checks_stop else None
        self._stop: deque[Velocity] = deque()
        self.objection = NO_REASON

    def admit(
        self, wanted: Velocity, last: Velocity, start: RobotState, plan: Trajectory | None, base: BaseResponse
    ) -> Velocity | Reason:
        """The command nearest to `wanted` that leaves a safe stop, or why there is none.

        Args:
            last: the command before.
            start: the robot when the command starts to act.
            plan: whose path the stop follows.
        """
        wanted = self._model.limit(wanted)
        slowest = self._model.approach(last, _REST, self._period)
        gains = np.array([base.gains[0], *base.gains])
        course = NO_COURSE if plan is None else Course(self._velocities(plan) / gains, float(plan.step))
        begin = 0.0 if plan is None else start.stamp + self._period - plan.start
        end = 0.0 if plan is None else plan.end - plan.start

        def stop_after(share: float) -> Array | Reason:
            """The commands of a safe stop that begins that share of the way to `slowest`, or why not."""
            objection = NO_REASON
            for command in self._concessions(wanted, slowest, share):
                commands, reached = stop_commands(self._robot, self._period, command, course, float(begin))
                if self.checker and reached > end and any(command[:2]):
                    objection = Cause.BLOCKED.because(
                        "a stop would overrun the part of the plan that is clear"
                    )
                elif self.checker:
                    objection = self.checker.objection(start, commands * gains, base.lag)
                if not objection:
                    return commands
            self.objection = objection
            return objection

        self.objection = NO_REASON
        stop = _least_concession(stop_after)
        if isinstance(stop, Reason):
            return stop
        command, *rest = map(tuple, stop.tolist())
        self._stop = deque(rest)
        return command

    def objection_to(self, command: Velocity, start: RobotState, base: BaseResponse) -> Reason:
        """Why a robot at `start` could not stop from a command in time; empty if it could."""
        if self.checker is None:
            return NO_REASON
        commands, _ = stop_commands(self._robot, self._period, self._model.limit(command), NO_COURSE, 0.0)
        return self.checker.objection(start, commands * (base.gains[0], *base.gains), base.lag)

    def step(self, last: Velocity) -> Velocity:
        """The next command of the stop. Where there is none, it ramps down from `last` in a straight line."""
        return self._stop.popleft() if self._stop else self._model.approach(last, _REST, self._period)

    def abandon(self) -> None:
        """Forget the stop, since the base is no longer where and as fast as it assumes."""
        self._stop.clear()

    def poses(self, start: RobotState, last: Velocity | None, base: BaseResponse) -> list[Pose]:
        """Where the last command and its stop take a robot that is at `start` when that command acts."""
        commands = np.array([last or _REST, *self._stop, _REST]) * (base.gains[0], *base.gains)
        velocities = [self._model.velocity(start.twist, start.pose[2]), *map(tuple, commands.tolist())]
        poses = [start.pose]
        for before, after in itertools.pairwise(velocities if np.any(velocities) else []):
            poses.append(self._model.move(poses[-1], before, after, self._period))
        return poses

    def warm_up(self) -> None:
        """Load the kernels now, so that the first command takes no longer than the others."""
        commands, _ = stop_commands(self._robot, self._period, _REST, NO_COURSE, 0.0)
        if self.checker:
            self.checker.objection(RobotState(0.0, _REST, _REST), commands, 0.0)

    def _concessions(self, wanted: Velocity, slowest: Velocity, share: float) -> list[Velocity]:
        """The commands that are a share of the way from `wanted` to `slowest`, first with the wanted turn.

        A base whose outline swings can also turn slower, and one that moves sideways can turn later.
        """
        x, y, turn = (float(wanted[axis] + share * (slowest[axis] - wanted[axis])) for axis in range(3))
        turns = [wanted[2]]
        turns += [turn] if self._model.swing and share < 1 else []
        turns += [slowest[2]] if self._model.omnidirectional else []
        return [(x, y, float(self._model.limit((x, y, each))[2])) for each in dict.fromkeys(turns)]

    def _velocities(self, plan: Trajectory) -> Array:
        """(K, 3) the first branch's twists as the model's velocities."""
        knots = zip(plan.twists[0].tolist(), plan.poses[0, :, 2].tolist(), strict=True)
        return np.array([self._model.velocity(twist, yaw) for twist, yaw in knots], dtype=float)


def _least_concession(stop_after: Callable[[float], Array | Reason]) -> Array | Reason:
    """The stop for the least share that has one, found by bisection; else why hard braking has none."""
    refused = 0.0
    for share in _CONCESSIONS:
        if not isinstance(stop := stop_after(share), Reason):
            break
        refused = share
    else:
        return stop
    for _ in range(_BISECTIONS if share else 0):
        middle = (refused + share) / 2
        if isinstance(faster := stop_after(middle), Reason):
            refused = middle
        else:
            share = middle
            stop = faster
    return stop
