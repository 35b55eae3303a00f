"""Where a recording's frames are at the moment that is being read."""

import math
from typing import Any, NamedTuple

from zapp_core.config.settings import FrameSettings
from zapp_core.geometry.plane import Pose, compose, invert

_LEAST_UPRIGHT = math.cos(math.radians(10))


class Level(NamedTuple):
    """A frame whose z axis is vertical: up for a `side` of 1, and down for -1."""

    pose: Pose = (0.0, 0.0, 0.0)
    side: float = 1.0

    @classmethod
    def of(cls, position: Any, turn: Any) -> "Level | None":
        """From a Point or Vector3 and a Quaternion. None if it is tilted or corrupt."""
        x = turn.x
        y = turn.y
        z = turn.z
        w = turn.w
        norm = x * x + y * y + z * z + w * w or 1.0
        up = 1 - 2 * (x * x + y * y) / norm
        if not (abs(up) >= _LEAST_UPRIGHT and math.isfinite(position.x + position.y)):
            return None
        yaw = math.atan2(2 * (w * z + x * y), norm - 2 * (y * y + z * z))
        return cls((position.x, position.y, yaw), math.copysign(1.0, up))

    def __matmul__(self, inner: "Level") -> "Level":
        x, y, yaw = inner.pose
        return Level(compose(self.pose, (x, self.side * y, self.side * yaw)), self.side * inner.side)


class Frames:
    """The newest transforms, together with the frames that the settings place.

    Attributes:
        odom, base: the frames that the odometry names.
    """

    def __init__(self, settings: FrameSettings) -> None:
        self._settings = settings
        self.odom = settings.odom
        self.base = settings.base
        self._links: dict[str, Any] = {}

    def observe(self, message: Any) -> None:
        """Take in a tf2_msgs/TFMessage."""
        for link in message.transforms:
            self._links[link.child_frame_id.lstrip("/")] = link

    def locate(self, frame: str, robot: Pose) -> Level | None:
        """A frame in the odometry frame, while the robot is at `robot`. None if the bag does not say."""
        frame = frame.lstrip("/")
        if frame in ("", self.odom) or (frame == "map" and self._settings.map_is_odom):
            return Level()
        root, place = self._in_root(frame, robot)
        odom_root, odom = self._in_root(self.odom, robot)
        return Level(invert(odom.pose)) @ place if root == odom_root and place and odom else None

    def _in_root(self, frame: str, robot: Pose) -> tuple[str, Level | None]:
        place = Level()
        passed = {frame}
        while (link := self._link(frame, robot)) and link[0] not in passed:
            frame, step = link
            if step is None:
                return frame, None
            place = step @ place
            passed.add(frame)
        return frame, place

    def _link(self, frame: str, robot: Pose) -> tuple[str, Level | None] | None:
        """A frame's parent, and its place there."""
        settings = self._settings
        if frame in (self.base, settings.base):
            return self.odom, Level(robot)
        if frame == settings.sensor:
            return self.base, Level(settings.sensor_pose, -1.0 if settings.sensor_upside_down else 1.0)
        if link := self._links.get(frame):
            return link.header.frame_id.lstrip("/"), Level.of(
                link.transform.translation, link.transform.rotation
            )
        return None
