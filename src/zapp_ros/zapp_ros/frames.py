"""The frames that inputs may come in."""

from zapp_core.errors import InputError
from zapp_core.settings import FrameSettings


class FrameError(InputError):
    """An input cannot be placed in the odometry frame."""


def require_odom_frame(frame: str, frames: FrameSettings) -> None:
    """Raise FrameError unless `frame` is the odometry frame. An empty name stands for it."""
    if frame and frame.lstrip("/") != frames.odom.lstrip("/"):
        raise FrameError(f"it is in frame '{frame}', and plans are made in '{frames.odom}' (frames.odom)")
