"""A simulated robot's frames on tf."""

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node

from zapp_core.config.settings import FrameSettings
from zapp_core.geometry.plane import Pose
from zapp_core.types.state import RobotState
from zapp_ros.convert.fields import write_header, write_yaw


class FrameBroadcaster:
    """Sends `frames.sensor`, the base and the odometry frame. Create it only where `has_tf2()`."""

    def __init__(self, node: Node, frames: FrameSettings) -> None:
        import tf2_ros

        self._frames = frames
        self._moving = tf2_ros.TransformBroadcaster(node)
        fixed = []
        if frames.map_is_odom and frames.odom != "map":
            fixed.append(_transform(0.0, "map", frames.odom, (0.0, 0.0, 0.0)))
        if frames.sensor:
            fixed.append(_transform(0.0, frames.base, frames.sensor, frames.sensor_pose))
        if fixed:
            self._static = tf2_ros.StaticTransformBroadcaster(node)
            self._static.sendTransform(fixed)

    def send(self, state: RobotState) -> None:
        self._moving.sendTransform(_transform(state.stamp, self._frames.odom, self._frames.base, state.pose))


def _transform(stamp: float, parent: str, child: str, pose: Pose) -> TransformStamped:
    x, y, yaw = map(float, pose)
    transform = Transform(translation=Vector3(x=x, y=y), rotation=write_yaw(yaw))
    return TransformStamped(header=write_header(stamp, parent), child_frame_id=child, transform=transform)
