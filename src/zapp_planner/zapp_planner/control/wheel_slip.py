"""Wheels that turn while the localiser shows the robot in one place."""

import math
from typing import NamedTuple

from zapp_core.geometry.plane import Pose, compose, invert, wrap
from zapp_core.robots import RobotModel, Velocity
from zapp_core.types.reason import NO_REASON, Cause

_WINDOW = 3.0
"""The wheels must have turned in vain for this long, s, so that no single correction counts as slip."""

LEAST_TRAVEL = 0.3
"""Odometry must have run this far to be judged, m."""

_NOISE = 0.1
"""A localiser's fixes scatter by this much, m."""

_GRIP = 0.25
"""Wheels grip while the robot makes this share of the way that they report."""

LEVER = 0.3
"""The metres that a radian of heading counts as."""

_SILENCE = 4.0
"""A localiser that has corrected nothing for this long agrees with the odometry, s."""

CRAWL = (0.1, 0.3)
"""The speed and turn rate at which slipping wheels go on trying, m/s and rad/s."""

_REASON = Cause.STALLED.because(
    "the wheels turn, but the localiser shows the robot in one place; free the robot, or check the localiser"
)


class _Fix(NamedTuple):
    """The robot by odometry and on the map, as (x, y, unwrapped yaw x `LEVER`), and its time in motion."""

    by_odometry: Pose
    on_map: Pose
    driven: float


class WheelSlip:
    """Compares the robot's way by odometry with its way on the map, each time that the localiser moves that.

    Attributes:
        reason: empty while the wheels grip.
    """

    def __init__(self) -> None:
        self.reason = NO_REASON
        self._anchor: _Fix | None = None
        self._last: tuple[float, Pose, Pose] | None = None
        self._yaw = self._frame_yaw = self._driven = self._fixed = 0.0

    def observe(self, now: float, pose: Pose, frame: Pose, is_driven: bool) -> None:
        """Take in the robot's pose, and that of the map's frame, both in the odometry frame."""
        then, last_pose, last_frame = self._last or (now, pose, frame)
        self._last = (now, pose, frame)
        self._yaw += wrap(pose[2] - last_pose[2])
        self._frame_yaw += wrap(frame[2] - last_frame[2])
        self._driven += (now - then) * is_driven
        if self._anchor is None or frame != last_frame or self._driven - self._fixed > _SILENCE:
            self._fixed = self._driven
            x, y, _ = compose(invert(frame), pose)
            on_map = (x, y, LEVER * (self._yaw - self._frame_yaw))
            self._judge(_Fix((pose[0], pose[1], LEVER * self._yaw), on_map, self._driven))

    def restrain(self, model: RobotModel, wanted: Velocity, present: Velocity, period: float) -> Velocity:
        """`wanted`, or while the wheels slip, the step from `present` toward a crawl along the same path."""
        excess = max(math.hypot(*wanted[:2]) / CRAWL[0], abs(wanted[2]) / CRAWL[1])
        if not self.reason or excess <= 1:
            return wanted
        return model.approach(present, (wanted[0] / excess, wanted[1] / excess, wanted[2] / excess), period)

    def _judge(self, fix: _Fix) -> None:
        anchor = self._anchor = self._anchor or fix
        reported = math.dist(fix.by_odometry, anchor.by_odometry)
        if math.dist(fix.on_map, anchor.on_map) > _NOISE + _GRIP * reported:
            self.reason = NO_REASON
            self._anchor = fix
        elif reported > LEAST_TRAVEL and fix.driven - anchor.driven >= _WINDOW:
            self.reason = _REASON
            self._anchor = fix
