"""Tracks that the sensor in whose frame they come cannot have measured."""

import math

from zapp_core.config.settings import FrameSettings
from zapp_core.errors import InputError
from zapp_core.types.tracks import track_name
from zapp_msgs.msg import TrackArray

MAX_RANGE = 300.0
"""No sensor on a robot finds people further off, m. In millimetres, nobody whom it finds is nearer."""


def check_sensor_tracks(message: TrackArray, frames: FrameSettings, base: str) -> None:
    """Raise InputError for a list, in a frame on the robot, whose people would be placed where they are not.

    Args:
        base: the Odometry's child frame.
    """
    frame = message.header.frame_id.lstrip("/")
    is_optical = "_optical" in frame
    if is_optical and frame == frames.sensor.lstrip("/"):
        raise InputError(
            f"it is in the optical frame '{frame}', whose z axis points ahead, and frames.sensor places only "
            "level frames. Publish the camera's mount on tf_static instead"
        )
    is_sensor = frame not in (base, frames.base.lstrip("/"))
    for index, track in enumerate(message.tracks):
        position = track.position
        distance = math.hypot(position.x, position.y, position.z if is_optical else 0.0)
        if MAX_RANGE < distance < math.inf:
            raise InputError(
                f"{track_name(track.id, index)} is {distance:.4g} m from '{frame}', and the limit is "
                f"{MAX_RANGE:g} m. Positions must be in metres, not in pixels or millimetres"
            )
        if is_sensor and position.x == position.y == position.z == 0:
            raise InputError(f"{track_name(track.id, index)} has no depth: it is at the origin of '{frame}'")
