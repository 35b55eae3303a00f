"""Where the robot will be once the commands that are on their way have acted."""

import math
from collections import deque
from itertools import takewhile

from zapp_core.robots import RobotModel, Velocity
from zapp_core.types.state import RobotState

_MEMORY = 3.0


class Forecast:
    """Assumes that the base, after its delay, reaches each command within one control `period`."""

    def __init__(self, model: RobotModel, period: float) -> None:
        self.model = model
        self._period = period
        self._commands: deque[tuple[float, Velocity]] = deque()

    def reset(self) -> None:
        self._commands.clear()

    def expect(self, time: float, velocity: Velocity) -> None:
        """A command that starts to act at `time`. It replaces any that were expected from then on."""
        commands = self._commands
        while commands and commands[-1][0] > time - self._period / 4:
            commands.pop()
        while commands and commands[0][0] < time - _MEMORY:
            commands.popleft()
        commands.append((time, velocity))

    def advance(self, state: RobotState, until: float) -> RobotState:
        """The state at `until`. Where no command is known, the robot keeps its velocity."""
        model = self.model
        time = state.stamp
        pose = state.pose
        if until <= time:
            return state
        velocity = model.velocity(state.twist, pose[2])
        recent = takewhile(lambda command: command[0] > time - self._period, reversed(self._commands))
        acting = [command for command in recent if command[0] < until][::-1]
        for (begin, target), (following, _) in zip(acting, [*acting[1:], (math.inf, velocity)], strict=False):
            if begin > time:
                pose = model.move(pose, velocity, velocity, begin - time)
                time = begin
            end = min(begin + self._period, following, until)
            if end > time + 1e-9:
                reached = model.approach(velocity, target, begin + self._period - time)
                share = (end - time) / (begin + self._period - time)
                x, y, turn = (old + share * (new - old) for old, new in zip(velocity, reached, strict=True))
                pose = model.move(pose, velocity, (x, y, turn), end - time)
                velocity = (x, y, turn)
                time = end
        pose = model.move(pose, velocity, velocity, until - time)
        return RobotState(until, pose, model.twist(velocity, pose[2]))
