"""`detected_dock_pose`, as the pose that the robot's frame has when it is docked."""

import math

from geometry_msgs.msg import PoseStamped
from scipy.spatial.transform import Rotation

from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, compose
from zapp_ros.convert.fields import read_time
from zapp_ros.frames.locator import FrameLocator
from zapp_ros.frames.placement import Placement

_STEEPEST = math.radians(45)
"""The direction into a dock is no further from level than this."""


def read_detection(message: PoseStamped, settings: Settings, frames: FrameLocator) -> Pose:
    """In the odometry frame, facing into the dock. The rotation is applied as by Nav2's docking server."""
    frame = frames.locate(message.header.frame_id, read_time(message.header.stamp))
    marker = frame @ Placement.of(message.pose.position, message.pose.orientation)
    roll, pitch, yaw = settings.dock.detection_rotation
    x, y, z = marker.rotation @ Rotation.from_euler("YXZ", (pitch, roll, yaw)).apply((1.0, 0.0, 0.0))
    if abs(z) > math.sin(_STEEPEST):
        raise InputError("with dock.detection_rotation, its x axis points up or down, and not into the dock")
    return compose((*marker.pose[:2], math.atan2(y, x)), (*settings.dock.detection_offset, 0.0))
