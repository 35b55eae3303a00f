"""The node graphs, described once for the launch files and for `zapp sim` and `zapp robot`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zapp_bringup.nodes import MODULES, NodeSpec, OnExit, absolute_namespace
from zapp_bringup.remapping import (
    COMMANDING,
    hiding_rules,
    private_rules,
    read_rules,
    resolved,
    robot_rules,
    with_rules,
)
from zapp_core.config.dock_file import read_docks
from zapp_core.config.loading import find_file, flatten, load_settings, override, parameters, resolve_name
from zapp_core.config.schema import option, parse
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError, SetupError
from zapp_core.maps.map_file import read_map
from zapp_core.maps.masks import read_keep_out_mask, read_speed_mask
from zapp_core.runtime.resources import config_dir
from zapp_core.runtime.textfile import read_yaml

if TYPE_CHECKING:  # a robot need not have the simulator
    from zapp_sim.node_options import SceneOptions, SimulatorOptions
    from zapp_sim.scene import Scene

_SIMULATED_SENSORS = {"frames.map_is_odom": True, "scan.topics": "scan", "cloud.topics": ""}
"""The simulator's frames and sensors take the place of the robot's own."""


@dataclass(frozen=True)
class SimGraph:
    """The stack and the simulator, with the scene and the settings that they will load."""

    scene: "Scene"
    settings: Settings
    stack: tuple[NodeSpec, ...]
    simulator: NodeSpec


@dataclass(frozen=True)
class RobotOptions:
    """The arguments of robot.launch.py, and the options of `zapp robot`."""

    config: str = option("diffdrive", "A configuration's name in config/, or the path of a parameter file.")
    namespace: str = option("", "The namespace of every node and topic.")
    map: str = option("", "A map_server YAML file, in place of map.file or the scene's map.")
    record: str = option("", "A new folder to record a rosbag2 in.")
    use_sim_time: bool | None = option(None, "Follow /clock. By default the parameter file decides.")
    scene: str = option("", "Drive to this scene's goal among its simulated people and walls.")
    seed: int = option(0, "Decides everything random in the scene.", 0, 2**53)
    remap: str = option("", "Rules FROM:=TO that rename topics for every node, between spaces or commas.")


@dataclass(frozen=True)
class RobotGraph:
    settings: Settings
    nodes: tuple[NodeSpec, ...]


def sim_graph(
    options: "SimulatorOptions",
    config: str = "",
    namespace: str = "",
    overrides: Mapping[str, Any] | None = None,
    record: str = "",
    remap: str = "",
) -> SimGraph:
    """The graph that runs a scene, with the scene's own configuration unless `config` names another.

    In a namespace, /clock and tf move there too, so that two simulations on one graph keep apart.

    Raises:
        InputError: an argument, or a file that it names, is wrong. No node needs to start for that.
    """
    scene = options.load_scene()
    namespace = absolute_namespace(namespace)
    changed = _scene_world(scene) | _SIMULATED_SENSORS | scene.parameters | flatten(overrides or {})
    settings, shared = _configure(config or scene.config, changed)
    own = tuple((topic, namespace + topic) for topic in ("/clock", "/tf", "/tf_static") if namespace)
    remappings = read_rules(remap, namespace, settings) + own
    stack = [
        NodeSpec(name, namespace, shared | {"use_sim_time": True}, remappings) for name in _stack(settings)
    ]
    simulator = NodeSpec("simulator", namespace, shared | asdict(options), remappings)
    return SimGraph(scene, settings, (*stack, *_recorder(stack[0], record)), simulator)


def robot_graph(options: RobotOptions, overrides: Mapping[str, Any] | None = None) -> RobotGraph:
    """The graph that drives a base. A scene adds its people and walls, and never changes the robot's limits.

    Raises:
        InputError: an argument, or a file that it names, is wrong. No node needs to start for that.
    """
    changed = flatten(overrides or {})
    namespace = absolute_namespace(options.namespace)
    sim_time = changed.pop("use_sim_time", options.use_sim_time)
    rehearsal = _rehearsal(options) if options.scene else None
    scene = rehearsal.load_scene() if rehearsal else None
    if scene:
        changed = _scene_on_robot(scene, load_settings(options.config, changed)) | changed
    elif options.map:
        changed["map.file"] = _absolute(options.map)
    settings, shared = _configure(options.config, changed)
    if scene:
        from zapp_sim.simulation import Simulation

        Simulation(scene, settings, options.seed)
    elif settings.map.file:
        read_map(settings.map.file)
    _check_site_files(settings)
    sim_time = sim_time_in(options.config) if sim_time is None else sim_time
    shared["use_sim_time"] = bool(parse(RobotOptions, {"use_sim_time": sim_time}).use_sim_time)

    own_tf = ("/tf", "/tf_static") if namespace and settings.frames.namespaced_tf else ()
    remappings = robot_rules(options.remap, namespace, settings)
    remappings += tuple((topic, namespace + topic) for topic in own_tf)
    names = _stack(settings)
    if scene and not settings.people.from_scan and settings.scan.use != "ignored":
        names.append("scan_tracker")
    if settings.adapter.type != "none":
        names.append("adapter")
    solves = {"planner": settings.planner.time_limit}
    nodes = [
        NodeSpec(name, namespace, shared, remappings, OnExit.RESTART, solves.get(name, 0.0)) for name in names
    ]
    if scene and rehearsal:  # a restart would lay the scene out anew, and send the robot off again
        nodes = [_behind_rehearsal(node, scene) for node in nodes]
        nodes.append(NodeSpec("rehearsal", namespace, shared | asdict(rehearsal), remappings))
    return RobotGraph(settings, (*nodes, *_recorder(nodes[0], options.record)))


def with_private_topics(nodes: Sequence[NodeSpec], settings: Settings) -> tuple[NodeSpec, ...]:
    """The nodes of a graph in no namespace, with topic names that no other program can know."""
    rules = private_rules(nodes[0].remappings, settings)
    return tuple(replace(node, remappings=rules) for node in nodes)


def with_hidden_commands(graph: SimGraph) -> SimGraph:
    """The graph with plain topic names, but for those by which it would move a real robot.

    The scene's goal is one of them. The controller hears it beside the plain `goal_pose`.
    """

    def hiding(node: NodeSpec, names: Sequence[str]) -> NodeSpec:
        return replace(node, remappings=hiding_rules(node.remappings, node.namespace, names))

    stack = tuple(hiding(node, COMMANDING) for node in graph.stack)
    return replace(graph, stack=stack, simulator=hiding(graph.simulator, (*COMMANDING, "goal_pose")))


def _check_site_files(settings: Settings) -> None:
    """Raise InputError for an unusable mask or dock database."""
    readers = (read_keep_out_mask, read_speed_mask, read_docks)
    for file, read in zip(
        (settings.zones.keep_out, settings.zones.speed, settings.dock.database), readers, strict=True
    ):
        if file:
            read(file)


def _stack(settings: Settings) -> list[str]:
    """The controller comes first, and so is stopped first."""
    return ["controller", "planner", "predictor", *(["scan_tracker"] if settings.people.from_scan else [])]


def _rehearsal(options: RobotOptions) -> "SceneOptions":
    try:
        import zapp_sim.simulation  # noqa: F401
        from zapp_sim.node_options import SceneOptions
    except ImportError as error:
        raise SetupError(f"scene: simulated people need zapp_sim and what it depends on: {error}") from error
    return SceneOptions(options.scene, options.seed, map_file=options.map)


def _scene_on_robot(scene: "Scene", own: Settings) -> dict[str, Any]:
    """What a scene changes on a real robot. Real people count too, so it only widens what people may be."""
    names = ("size", "max_speed", "position_noise")
    given = {name: value for name, value in scene.parameters.items() if name.startswith("people.")}
    given.pop("people.from_scan", None)  # that is about the robot's own sensors
    theirs = override(own, given).people
    people = {f"people.{name}": max(getattr(theirs, name), getattr(own.people, name)) for name in names}
    return people | (_scene_world(scene) if scene.has_map else {"map.required": False})


def _behind_rehearsal(node: NodeSpec, scene: "Scene") -> NodeSpec:
    """The node, wired so that every list of people passes through the rehearsal.

    The scan tracker does not get a scene's map, since it would take real people in its walls for walls.
    """

    def full(name: str) -> str:
        return resolved(name, node.remappings, node.namespace)

    if node.name == "adapter":
        return node
    rules = [("tracks", full("tracked_people"))]
    if node.name == "scan_tracker":
        rules = [("tracked_people", full("lidar_people"))]
        rules += [("map", "~/no_map")] if scene.has_map else []
    return replace(node, remappings=with_rules(node.remappings, node.namespace, tuple(rules)))


def _configure(config: str, changed: Mapping[str, Any]) -> tuple[Settings, dict[str, Any]]:
    """The settings, and the parameters from which a node comes to the same ones."""
    settings = load_settings(config, changed)
    values = {entry.name: entry.value for entry in parameters(settings) if entry.name in changed}
    return settings, {"config": config, **values}


def _scene_world(scene: "Scene") -> dict[str, Any]:
    """A scene's map takes the place of the robot's own."""
    return {"map.file": "", "map.required": scene.has_map}


def _recorder(beside: NodeSpec, folder: str) -> list[NodeSpec]:
    """The robot does not depend on it, and a restart would find its folder taken."""
    if not folder:
        return []
    path = Path(_absolute(folder))
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and a recording never overwrites; name a new folder")
    parent = next(above for above in path.parents if os.path.lexists(above))
    if not (parent.is_dir() and os.access(parent, os.W_OK)):
        raise InputError(f"cannot record in {path}: {parent} is not a folder that can be written to")
    values = {**beside.parameters, "folder": str(path)}
    return [replace(beside, name="recorder", parameters=values, on_exit=OnExit.GO_ON)]


def sim_time_in(config: str) -> Any:
    """What a valid configuration, or else the one that it extends, gives ZAPP's nodes as use_sim_time."""
    path = find_file(config, config_dir(), "configuration")
    values = {}
    for key, value in flatten(read_yaml(path)).items():
        node, _, name = key.partition(".ros__parameters.")
        if node.replace(".", "/").rpartition("/")[2] in ("*", "**", *MODULES):
            values[name] = value
    if "use_sim_time" not in values and values.get("extends"):
        return sim_time_in(resolve_name(path, str(values["extends"])))
    return values.get("use_sim_time", False)


def _absolute(path: str) -> str:
    return os.path.abspath(os.path.expanduser(path))
