"""A simulated detector of the charger's marker, such as a camera with an AprilTag would be."""

import cmath
import math

import numpy as np
from delivery_world import DOCKED
from geometry_msgs.msg import PoseStamped
from referee import Snapshot
from ward_node import WardNode

from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_pose

_PERIOD = 0.1

_NOISE = (0.004, 0.004, math.radians(0.7))
"""Standard deviations of x, y and yaw."""

_MARKER = 0.24
"""The marker is this far ahead of the docked robot's frame, m."""

_RANGE = 1.5
_HALF_VIEW = math.radians(43)


class DockDetector:
    """Publishes the dock's true pose in the robot's frame, with noise, while the marker is in view."""

    def __init__(self, ward: WardNode, prefix: str, rng: np.random.Generator) -> None:
        self._rng = rng
        self._published = -math.inf
        self._publisher = ward.create_publisher(PoseStamped, f"{prefix}/detected_dock_pose", 1)
        ward.observers.append(self._look)

    def _look(self, now: Snapshot) -> None:
        place = (DOCKED.origin - now.robot.position) / now.robot.facing
        axis = DOCKED.axis / now.robot.facing
        marker = place + _MARKER * axis
        if (
            abs(marker) < _RANGE
            and abs(cmath.phase(marker)) < _HALF_VIEW
            and now.time - self._published >= _PERIOD
        ):
            self._published = now.time
            pose = self._rng.normal((place.real, place.imag, cmath.phase(axis)), _NOISE)
            self._publisher.publish(
                PoseStamped(header=write_header(now.time, "base_link"), pose=write_pose(*pose))
            )
