"""From a frame's name to its place in the odometry frame."""

import time
from collections.abc import Callable
from functools import cached_property

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from scipy.spatial.transform import Rotation

from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose
from zapp_core.robots.odometry import LONGEST_GAP, OdometryLog
from zapp_core.runtime.timing import CLOCK_SLACK, stamp_fault
from zapp_core.types.reason import Cause
from zapp_core.types.state import RobotState
from zapp_ros.frames.placement import SAME_FRAME, FrameError, Placement
from zapp_ros.frames.tf import TfTree, has_tf2

SETTLING_TIME = 3.0
"""Seconds that odometry and tf get to be discovered, before their absence is worth a line in the log."""

_SENSOR_WITHOUT_TF = (
    "for a sensor on the robot set frames.sensor and frames.sensor_pose, or for a depth sensor "
    "frames.camera and frames.camera_pose"
)
_MAP_WITHOUT_TF = (
    "if the odometry starts at the map's origin, set frames.map_is_odom, or for a file set map.frame to the "
    "odometry frame"
)


class FrameLocator:
    """Frames on the robot are placed with odometry, and all others with tf.

    Attributes:
        odom: the frame that plans are made in, as the Odometry messages name it; until then, `frames.odom`.
        base: likewise their child frame.
        heard: whether an Odometry message has come.
    """

    def __init__(
        self, node: Node, settings: Settings, now: Callable[[], float], tree: TfTree | None = None
    ) -> None:
        self._node = node
        self._settings = settings.frames
        self._now = now
        self.odom = _bare(settings.frames.odom)
        self.base = _bare(settings.frames.base)
        self.heard = False
        self.odometry = OdometryLog(settings.controller.odom_timeout)
        self._began: float | None = None
        self._joined = tree

    @property
    def settling(self) -> bool:
        """Whether a frame may be missing only because this node has just begun to listen."""
        self._began = self._began or time.monotonic()
        return time.monotonic() < (self._joined.joined if self._joined else self._began) + SETTLING_TIME

    def reset(self) -> None:
        """Forget everything that has a time."""
        self.odometry.clear()
        if self._joined:
            self._joined.clear()

    def observe(self, message: Odometry, state: RobotState) -> bool:
        """Take in odometry. True means that it has moved to another frame, in which no history holds.

        Raises:
            FrameError: its frame differs from that of a moment ago, as when two bases share the topic.
        """
        self._began = self._began or time.monotonic()  # loading a node may outlast the settling time
        frame = _bare(message.header.frame_id) or self.odom
        newest = self.odometry.newest
        moved = self.heard and frame != self.odom
        if moved and newest and abs(state.stamp - newest.stamp) < LONGEST_GAP:
            raise FrameError(f"it is in frame '{frame}', and a moment ago it was in '{self.odom}'")
        if moved:
            self.odometry.clear()
        self.odom = frame
        self.base = _bare(message.child_frame_id) or self.base
        self.heard = True
        if not stamp_fault(self._now(), state.stamp):
            self.odometry.add(state)
        return moved

    def is_odom(self, frame: str) -> bool:
        """An empty name stands for the odometry frame, and with `frames.map_is_odom` so does `map`."""
        return _bare(frame) in ("", self.odom) or (self._settings.map_is_odom and _bare(frame) == "map")

    def require_odom(self, frame: str) -> None:
        """Raise FrameError for any other frame, once odometry has named its own."""
        if self.heard and not self.is_odom(frame):
            raise self._error(frame, "it must be made in that frame")

    def is_on_robot(self, frame: str) -> bool:
        frame = _bare(frame)
        known = frame in (*self._own, _bare(self._settings.sensor), _bare(self._settings.camera))
        return not self.is_odom(frame) and (known or self._carrier(frame) is not None)

    def locate(self, frame: str, stamp: float | None = None) -> Placement:
        """Where a frame was at `stamp`; with None or zero, where it is now.

        Raises:
            FrameError: naming the two frames, and what is missing.
        """
        frame = _bare(frame)
        if self.is_odom(frame):
            return SAME_FRAME
        if self.is_on_robot(frame):
            return Placement.planar(self._robot_pose(frame, stamp)) @ self.mount(frame, stamp)
        return self._lookup(self.odom, frame, stamp, self._settings.timeout)

    def floor_pose(self, frame: str, stamp: float | None = None) -> Pose:
        """`locate`, for a frame that holds planar data."""
        placement = self.locate(frame, stamp)
        if placement.is_upside_down or not placement.is_level:
            raise self._error(frame, "its z axis does not point up")
        return placement.pose

    @property
    def _own(self) -> tuple[str, str]:
        return self.base, _bare(self._settings.base)

    @cached_property
    def _tree(self) -> TfTree | None:
        self._joined = self._joined or (TfTree(self._node) if has_tf2() else None)
        return self._joined

    def _carrier(self, frame: str) -> str | None:
        """The robot's own frame that tf hangs this one from."""
        ancestors = self._tree.ancestors(frame) if self._tree else []
        return next((own for own in self._own if own in ancestors), None)

    def mount(self, frame: str, stamp: float | None = None) -> Placement:
        """A frame on the robot, in the robot's own. Raises FrameError."""
        frame = _bare(frame)
        if frame in self._own:
            return SAME_FRAME
        if frame == _bare(self._settings.sensor):
            return Placement.planar(self._settings.sensor_pose, self._settings.sensor_upside_down)
        if frame == _bare(self._settings.camera):
            pose = self._settings.camera_pose
            return Placement(Rotation.from_euler("xyz", pose[3:]).as_matrix(), np.array(pose[:3]))
        return self._lookup(self._carrier(frame) or self.base, frame, stamp, CLOCK_SLACK)

    def _robot_pose(self, frame: str, stamp: float | None) -> Pose:
        if pose := self.odometry.pose_at(stamp or self._now()):
            return pose
        if stamp and (fault := stamp_fault(self._now(), stamp)):
            raise self._error(frame, f"it is {fault}", Cause.CLOCK)
        raise self._error(frame, "no odometry has come for the time of its stamp", Cause.STALE_ODOM)

    def _lookup(self, target: str, frame: str, stamp: float | None, slack: float) -> Placement:
        if self._tree is None:
            remedy = _MAP_WITHOUT_TF if frame == "map" else _SENSOR_WITHOUT_TF
            raise self._error(frame, f"tf2_ros is missing; install ros-jazzy-tf2-ros-py, or {remedy}")
        try:
            return self._tree.lookup(target, frame, stamp, self._now(), slack)
        except InputError as error:
            remedy = (
                f"; start the localiser, or {_MAP_WITHOUT_TF}"
                if frame == "map"
                else f"; {_SENSOR_WITHOUT_TF}"
            )
            raise self._error(frame, f"{error}{remedy}") from error

    def _error(self, frame: str, detail: str, cause: Cause = Cause.FRAME) -> FrameError:
        return FrameError(f"it is in frame '{frame}', and plans are made in '{self.odom}'; {detail}", cause)


def _bare(frame: str) -> str:
    """A name without ROS 1's leading slash."""
    return frame.lstrip("/")
