"""The stack with the simulator: ros2 launch zapp_bringup sim.launch.py scene:=rush seed:=3"""

from dataclasses import replace

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from zapp_bringup.discovery import guarded_environment, overruled
from zapp_bringup.graph import sim_graph, with_hidden_commands
from zapp_bringup.launching import log_input_warnings, node_action, rviz_action, stop_before_exit
from zapp_bringup.rviz_view import scene_view
from zapp_core.config.schema import parse
from zapp_core.runtime.optional import optional_imports

with optional_imports("sim.launch.py"):
    from zapp_sim.node_options import SimulatorOptions
    from zapp_sim.simulation import Simulation

ARGUMENTS = (
    ("scene", "hallway", "A scene's name in config/scenes, or the path of a scene or a recording."),
    ("seed", "0", "Decides everything random in the scene."),
    ("config", "", "A configuration's name or path. Empty selects the scene's own."),
    ("map", "", "A map_server YAML file, in place of the scene's map."),
    ("record", "", "A new folder to record a rosbag2 in."),
    ("namespace", "", "The namespace of every node and topic, the clock included."),
    ("remap", "", "Rules FROM:=TO that rename topics for every node, between spaces or commas."),
    ("share", "false", "Use your discovery settings as they are. A real base can then hear the commands."),
    ("rviz", "true", "Start rviz2, and begin the scene only once it is watching."),
    ("rviz_config", "", "An rviz2 configuration of your own. Empty fits ZAPP's to the scene."),
    ("keep_running", LaunchConfiguration("rviz"), "Go on after the scene's outcome, and take new goals."),
)


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_actions)])


def _actions(context: LaunchContext) -> list[Action]:
    log_input_warnings()
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    rviz = IfCondition(given["rviz"]).evaluate(context)
    own = {name: given[name] for name in ("scene", "seed", "keep_running")}
    options = parse(SimulatorOptions, {**own, "map_file": given["map"], "wait_for_viewer": rviz})
    graph = sim_graph(options, given["config"], given["namespace"], None, given["record"], given["remap"])
    share = IfCondition(given["share"]).evaluate(context)
    environment = None if share else guarded_environment(context.environment)
    graph = graph if share else with_hidden_commands(graph)
    actions = []
    if not share and (names := ", ".join(overruled(context.environment))):
        actions.append(LogInfo(msg=f"a simulation ignores {names}, unless you pass share:=true"))
    if rviz:
        simulation = Simulation(graph.scene, graph.settings, options.seed)
        view = given["rviz_config"] or scene_view(simulation, graph.settings)
        viewer = graph.stack[0]
        if graph.settings.nav2.role != "controller":  # there, goals are for Nav2's navigator
            viewer = replace(viewer, remappings=graph.simulator.remappings)
        actions.append(rviz_action(viewer, view, environment=environment))
    nodes = [node_action(node, environment) for node in (*graph.stack, graph.simulator)]
    stop_before_exit(nodes)
    return [*actions, *nodes]
