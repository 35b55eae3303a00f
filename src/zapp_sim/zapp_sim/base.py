"""A simulated base that obeys velocity commands."""

import math
from collections import deque

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, Twist
from zapp_core.robots import RobotModel
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, TICK


class Base:
    """Once its delay has passed, a command becomes the limited acceleration that reaches it in one tick."""

    def __init__(self, model: RobotModel, pose: Pose, twist: Twist) -> None:
        self.model, self.pose = model, pose
        self._velocity = model.velocity(twist, pose[2])
        self._change = (0.0, 0.0, 0.0)
        self._pending: deque[Twist | None] = deque([None] * round(model.settings.delay / SUBSTEP))

    @property
    def twist(self) -> Twist:
        return self.model.twist(self._velocity, self.pose[2])

    def advance(self, command: Twist) -> Array:
        """Send a command and run for one tick. Returns the poses (SUBSTEPS + 1, 3), the first included."""
        usable = all(math.isfinite(value) for value in command)
        self._pending.extend([command if usable else (0.0, 0.0, 0.0), *[None] * (SUBSTEPS - 1)])
        poses = [self.pose]
        for _ in range(SUBSTEPS):
            before = self._velocity
            if (due := self._pending.popleft()) is not None:
                target = self.model.approach(before, self.model.velocity(due, self.pose[2]), TICK)
                x, y, turn = ((target[i] - before[i]) / SUBSTEPS for i in range(3))
                self._change = (x, y, turn)
            self._velocity = (
                before[0] + self._change[0],
                before[1] + self._change[1],
                before[2] + self._change[2],
            )
            self.pose = self.model.move(self.pose, before, self._velocity, SUBSTEP)
            poses.append(self.pose)
        return np.array(poses)
