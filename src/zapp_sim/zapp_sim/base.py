"""A simulated base that obeys velocity commands, as well as its motors let it."""

import math
from collections import deque

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, Twist
from zapp_core.robots import RobotModel, Velocity
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, TICK
from zapp_sim.scene import Motors

_IDEAL = Motors()


class Base:
    """Once its delay has passed, a command becomes the limited acceleration that reaches it in one tick.

    The wheels follow that with the motors' gain and lag. `twist` is the wheels', as encoders report it, and
    `pose` is the true one, which slip leaves behind.
    """

    def __init__(
        self,
        model: RobotModel,
        pose: Pose,
        twist: Twist,
        motors: Motors = _IDEAL,
        rng: np.random.Generator | None = None,
    ) -> None:
        self.model = model
        self.pose = pose
        self._motors = motors
        self._rng = rng or np.random.default_rng(0)
        self._setpoint = self._wheels = model.velocity(twist, pose[2])
        self._change = (0.0, 0.0, 0.0)
        self._pending: deque[Twist | None] = deque([None] * round(model.settings.delay / SUBSTEP))

    @property
    def twist(self) -> Twist:
        return self.model.twist(self._wheels, self.pose[2])

    def advance(self, command: Twist) -> Array:
        """Send a command and run for one tick. Returns the poses (SUBSTEPS + 1, 3), the first included."""
        self._pending.extend([self._felt(command), *[None] * (SUBSTEPS - 1)])
        slip = self._motors.slip
        lag = self._motors.lag
        grip = (1 - self._rng.uniform(0, 2 * slip, 2)).tolist() if slip else (1.0, 1.0)
        behind = math.exp(-SUBSTEP / lag) if lag else 0.0
        poses = [self.pose]
        for _ in range(SUBSTEPS):
            if (due := self._pending.popleft()) is not None:
                target = self.model.approach(self._setpoint, self.model.velocity(due, self.pose[2]), TICK)
                x, y, turn = ((target[i] - self._setpoint[i]) / SUBSTEPS for i in range(3))
                self._change = (x, y, turn)
            x, y, turn = (self._setpoint[i] + self._change[i] for i in range(3))
            self._setpoint = (x, y, turn)
            before = self._wheels
            driven = _scaled(self._setpoint, *self._motors.gain)
            x, y, turn = (driven[i] + behind * (before[i] - driven[i]) for i in range(3))
            self._wheels = (x, y, turn)
            first = _scaled(before, *grip)
            last = _scaled(self._wheels, *grip)
            self.pose = self.model.move(self.pose, first, last, SUBSTEP)
            poses.append(self.pose)
        return np.array(poses)

    def _felt(self, command: Twist) -> Twist:
        """The part of a command that gets past the dead-band. A corrupt one is zero."""
        if not all(math.isfinite(value) for value in command):
            return 0.0, 0.0, 0.0
        linear, angular = self._motors.dead_band
        return _scaled(command, math.hypot(*command[:2]) >= linear, abs(command[2]) >= angular)


def _scaled(velocity: Velocity, linear: float, angular: float) -> Velocity:
    return velocity[0] * linear, velocity[1] * linear, velocity[2] * angular
