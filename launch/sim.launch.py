"""The stack with the simulator: ros2 launch zapp_bringup sim.launch.py scene:=rush seed:=3"""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from zapp_bringup.graph import sim_graph
from zapp_bringup.launching import node_action, rviz_action
from zapp_core.schema import parse
from zapp_sim.node_options import SimulatorOptions

ARGUMENTS = (
    ("scene", "hallway", "A scene's name in config/scenes, or the path of a scene or a recording."),
    ("seed", "0", "Decides everything random in the scene."),
    ("config", "", "A configuration's name or path. Empty selects the scene's own."),
    ("map", "", "A map_server YAML file, in place of the scene's map."),
    ("record", "", "A new folder to record a rosbag2 in."),
    ("namespace", "", "The namespace of every node and topic, the clock included."),
    ("rviz", "true", "Start rviz2, and begin the scene only once it is watching."),
    ("keep_running", LaunchConfiguration("rviz"), "Go on after the scene's outcome, and take new goals."),
)


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_actions)])


def _actions(context: LaunchContext) -> list[Action]:
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    rviz = IfCondition(given["rviz"]).evaluate(context)
    own = {name: given[name] for name in ("scene", "seed", "keep_running")}
    options = parse(SimulatorOptions, {**own, "map_file": given["map"], "wait_for_viewer": rviz})
    graph = sim_graph(options, given["config"], given["namespace"], record=given["record"])
    viewer = [rviz_action(graph.stack[0], graph.settings.frames.odom)] if rviz else []
    return [*viewer, *(node_action(node) for node in (*graph.stack, graph.simulator))]
