"""The graph as `launch_ros` actions. Only the launch files import this, since it needs `ros2 launch`."""

from typing import Any

from launch.actions import Shutdown
from launch_ros.actions import Node

from zapp_bringup.nodes import ONE_THREAD, RESTART_DELAY, NodeSpec, OnExit
from zapp_core.errors import SetupError
from zapp_core.resources import ament_prefixes, config_dir


def node_action(node: NodeSpec) -> Node:
    """A node whose end restarts it, ends the launch or changes nothing, as its `on_exit` says."""

    def on_exit(event: Any, context: Any) -> list[Shutdown]:
        ends = node.ends_graph(event.returncode) and not context.is_shutdown
        return [Shutdown(reason=f"the {node.name} ended")] if ends else []

    return Node(
        package=node.package,
        executable=node.name,
        namespace=node.namespace or None,
        ros_arguments=node.ros_arguments(),
        additional_env=ONE_THREAD,
        output="screen",
        respawn=node.on_exit is OnExit.RESTART,
        respawn_delay=RESTART_DELAY,
        on_exit=on_exit,
    )


def rviz_action(beside: NodeSpec, fixed_frame: str, ends_launch: bool = True) -> Node:
    """rviz2 with the namespace and the clock of another node."""
    if not any((prefix / "share" / "rviz2").is_dir() for prefix in ament_prefixes()):
        raise SetupError("rviz2 is missing. Pass rviz:=false, or run: sudo apt install ros-jazzy-rviz2")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=beside.namespace or None,
        arguments=["-d", str(config_dir() / "zapp.rviz"), "-f", fixed_frame],
        parameters=[{"use_sim_time": beside.parameters.get("use_sim_time", False)}],
        remappings=list(beside.remappings),
        on_exit=Shutdown(reason="rviz2 was closed") if ends_launch else None,
    )
