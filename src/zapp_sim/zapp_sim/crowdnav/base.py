"""The setting's base."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Twist
from zapp_sim.base import Base
from zapp_sim.crowdnav.options import STEP
from zapp_sim.crowds.crowd import SUBSTEP


class InstantBase(Base):
    """Takes a command at once, cut to the speed limits, and keeps it for a step. It has no delay."""

    def advance(self, command: Twist) -> Array:
        velocity = self._wheels = self.model.limit(self.model.velocity(self._felt(command), self.pose[2]))
        poses = [self.pose]
        for _ in range(round(STEP / SUBSTEP)):
            self.pose = self.model.move(self.pose, velocity, velocity, SUBSTEP)
            poses.append(self.pose)
        return np.array(poses)
