"""Where the dock is, by its given pose and by a detector, and where the robot is beside it."""

import math

from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, compose, invert, wrap
from zapp_core.types.behaviors import Dock, run_up

_GATE = (0.5, 0.6)
"""A detection that is further from the given pose, in metres or radians, is of another dock."""

_LEAST_WEIGHT = 0.1
"""Of a new detection in the running mean."""

_LANE = (0.15, 0.3)
"""The robot is lined up within this slope of the dock's axis, and with its heading this near, rad."""

_AT_STAGING = 0.5
"""An approach may begin this far from the staging pose, m."""


class DockEstimate:
    """All is in the odometry frame.

    Attributes:
        given: the dock as it was asked for. Its frame may drift.
    """

    def __init__(self, settings: Settings, dock: Dock) -> None:
        self._settings = settings
        self.given = dock
        self._detected: Pose | None = None
        self._count = 0

    @property
    def pose(self) -> Pose:
        return self._detected or self.given.pose

    @property
    def is_detected(self) -> bool:
        return self._detected is not None

    def observe(self, pose: Pose) -> None:
        """Take in a detection of the pose that the base frame has when docked."""
        x, y, turn = compose(invert(self.given.pose), pose)
        if not (math.hypot(x, y) <= _GATE[0] and abs(turn) <= _GATE[1]):
            return
        self._count += 1
        weight = max(1 / self._count, _LEAST_WEIGHT)
        x, y, turn = compose(invert(self.pose), pose)
        self._detected = compose(self.pose, (weight * x, weight * y, weight * turn))

    def forget_detections(self) -> None:
        self._detected = None
        self._count = 0

    def miss(self, robot: Pose) -> str:
        """By how much a robot is not docked; empty if it is."""
        distance = math.dist(robot[:2], self.pose[:2])
        angle = abs(wrap(robot[2] - self.pose[2]))
        limits = self._settings.dock
        if distance <= limits.tolerance and angle <= limits.heading_tolerance:
            return ""
        return f"{100 * distance:.1f} cm and {math.degrees(angle):.1f} degrees"

    def is_lined_up(self, robot: Pose) -> bool:
        """Whether a robot is on the final approach already."""
        x, y, heading = compose(invert(self.given.pose), robot)
        left = -self.given.gear * x
        tolerance = self._settings.dock.tolerance
        is_on_axis = abs(y) <= tolerance + _LANE[0] * left and abs(heading) <= _LANE[1]
        return is_on_axis and -tolerance <= left <= run_up(self._settings) + _AT_STAGING

    def is_staged(self, robot: Pose) -> bool:
        return math.dist(robot[:2], self.given.staging(self._settings).position) <= _AT_STAGING
