"""The stack on a robot: ros2 launch zapp_bringup robot.launch.py config:=my_robot.yaml"""

from dataclasses import fields

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from zapp_bringup.graph import RobotOptions, robot_graph
from zapp_bringup.launching import log_input_warnings, node_action, rviz_action, stop_before_exit
from zapp_bringup.rviz_view import robot_view
from zapp_core.config.schema import parse


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(
            field.name,
            default_value="" if field.default is None else str(field.default),
            description=field.metadata["description"],
        )
        for field in fields(RobotOptions)
    ]
    rviz = DeclareLaunchArgument("rviz", default_value="false", description="Start rviz2 as well.")
    view = DeclareLaunchArgument(
        "rviz_config", default_value="", description="An rviz2 configuration of your own, in place of ZAPP's."
    )
    return LaunchDescription([*declarations, rviz, view, OpaqueFunction(function=_actions)])


def _actions(context: LaunchContext) -> list[Action]:
    log_input_warnings()
    given = {field.name: LaunchConfiguration(field.name).perform(context) for field in fields(RobotOptions)}
    graph = robot_graph(parse(RobotOptions, {name: value for name, value in given.items() if value}))
    viewer = []
    if IfCondition(LaunchConfiguration("rviz")).evaluate(context):
        view = LaunchConfiguration("rviz_config").perform(context) or robot_view(
            graph.settings, bool(given["scene"])
        )
        viewer.append(rviz_action(graph.nodes[0], view, ends_launch=False))
    nodes = [node_action(node) for node in graph.nodes]
    stop_before_exit(nodes)
    return [*viewer, *nodes]
