"""A car-like base."""

from zapp_core.geometry.plane import Pose
from zapp_core.robots.diffdrive import DiffDrive
from zapp_core.robots.model import Velocity, clamp


class Ackermann(DiffDrive):
    """A unicycle at the middle of the rear axle, with |turn rate| <= |speed| / `min_turning_radius`.

    That bound comes before the limit on the turn's acceleration: a car that brakes stops turning.
    """

    @property
    def turning_radius(self) -> float:
        return self.settings.min_turning_radius

    def limit(self, velocity: Velocity) -> Velocity:
        return self._steerable(super().limit(velocity))

    def approach(self, velocity: Velocity, target: Velocity, duration: float) -> Velocity:
        return self._steerable(super().approach(velocity, target, duration))

    def move(self, pose: Pose, first: Velocity, last: Velocity, duration: float) -> Pose:
        return super().move(pose, self._steerable(first), self._steerable(last), duration)

    def _steerable(self, velocity: Velocity) -> Velocity:
        return velocity[0], 0.0, clamp(velocity[2], abs(velocity[0]) / self.turning_radius)
