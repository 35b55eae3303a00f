"""The graph as `launch_ros` actions. Only the launch files import this, since it needs `ros2 launch`."""

from launch.actions import Shutdown
from launch_ros.actions import Node

from zapp_bringup.graph import ONE_THREAD, NodeSpec
from zapp_core.errors import SetupError
from zapp_core.resources import ament_prefixes, config_dir


def node_action(node: NodeSpec) -> Node:
    """A node whose end ends the launch."""
    return Node(
        package=node.package,
        executable=node.name,
        namespace=node.namespace or None,
        ros_arguments=node.ros_arguments(),
        additional_env=ONE_THREAD,
        output="screen",
        on_exit=Shutdown(reason=f"the {node.name} ended"),
    )


def rviz_action(beside: NodeSpec, fixed_frame: str) -> Node:
    """rviz2 with the namespace and the clock of another node. Closing its window ends the launch."""
    if not any((prefix / "share" / "rviz2").is_dir() for prefix in ament_prefixes()):
        raise SetupError("rviz2 is missing. Pass rviz:=false, or run: sudo apt install ros-jazzy-rviz2")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=beside.namespace or None,
        arguments=["-d", str(config_dir() / "zapp.rviz"), "-f", fixed_frame],
        parameters=[{"use_sim_time": beside.parameters.get("use_sim_time", False)}],
        remappings=list(beside.remappings),
        on_exit=Shutdown(reason="rviz2 was closed"),
    )
