"""A simulated robot's frames on tf."""

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node

from zapp_core.settings import FrameSettings
from zapp_core.state import RobotState
from zapp_ros.convert.fields import write_header, write_yaw


class FrameBroadcaster:
    """Sends the base in the odometry frame, and that in `map`. Create it only where `has_tf2()`."""

    def __init__(self, node: Node, frames: FrameSettings) -> None:
        import tf2_ros

        self._frames, self._moving = frames, tf2_ros.TransformBroadcaster(node)
        if frames.map_is_odom and frames.odom != "map":
            self._static = tf2_ros.StaticTransformBroadcaster(node)
            self._static.sendTransform(
                TransformStamped(header=write_header(0.0, "map"), child_frame_id=frames.odom)
            )

    def send(self, state: RobotState) -> None:
        x, y, yaw = map(float, state.pose)
        header, transform = (
            write_header(state.stamp, self._frames.odom),
            Transform(translation=Vector3(x=x, y=y)),
        )
        transform.rotation = write_yaw(yaw)
        self._moving.sendTransform(
            TransformStamped(header=header, child_frame_id=self._frames.base, transform=transform)
        )
