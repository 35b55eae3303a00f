"""The node graph, described once for the launch files and for `zapp sim`."""

import json
import re
import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from zapp_core.config import flatten, load_settings, parameters
from zapp_core.errors import InputError
from zapp_core.settings import Settings
from zapp_sim.node_options import SimulatorOptions
from zapp_sim.scene import Scene, load_scene

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""The environment that keeps each node's linear algebra on one thread."""

_STACK = (
    ("controller", "zapp_planner", "zapp_planner.controller_node"),
    ("planner", "zapp_planner", "zapp_planner.planner_node"),
    ("predictor", "zapp_predictor", "zapp_predictor.node"),
)
_SIMULATOR = ("simulator", "zapp_sim", "zapp_sim.node")


@dataclass(frozen=True)
class NodeSpec:
    """One process. `name` is both the node's and its executable's; `module` runs it with `python -m`."""

    name: str
    package: str
    module: str
    namespace: str
    parameters: Mapping[str, Any]
    remappings: tuple[tuple[str, str], ...] = ()

    def ros_arguments(self) -> list[str]:
        """What follows --ros-args, apart from the namespace. JSON is YAML, and keeps text as text."""
        words = []
        for name, value in self.parameters.items():
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        for source, target in self.remappings:
            words += ["-r", f"{source}:={target}"]
        return words

    def command(self) -> list[str]:
        """The command that starts the node without `ros2`. More ROS arguments may be appended."""
        namespace = ["-r", f"__ns:={self.namespace}"] if self.namespace else []
        return [sys.executable, "-P", "-m", self.module, "--ros-args", *namespace, *self.ros_arguments()]


@dataclass(frozen=True)
class SimGraph:
    """The stack and the simulator, with the scene and the settings that they will load."""

    scene: Scene
    settings: Settings
    stack: tuple[NodeSpec, ...]
    simulator: NodeSpec


def stack_nodes(
    shared: Mapping[str, Any], namespace: str = "", remappings: tuple[tuple[str, str], ...] = ()
) -> tuple[NodeSpec, ...]:
    """Controller, planner and predictor, all with the same parameters."""
    return tuple(NodeSpec(*node, absolute_namespace(namespace), shared, remappings) for node in _STACK)


def sim_graph(
    options: SimulatorOptions,
    config: str = "",
    namespace: str = "",
    overrides: Mapping[str, Any] | None = None,
) -> SimGraph:
    """The graph that runs a scene, with the scene's own configuration unless `config` names another.

    In a namespace, /clock moves there too, so that two simulations on one graph each keep their own time.

    Raises:
        InputError: the scene, the configuration or the namespace is wrong. No node needs to start for that.
    """
    scene = load_scene(options.scene, options.frame_rate or None)
    config, namespace = config or scene.config, absolute_namespace(namespace)
    changed = scene.parameters | flatten(overrides or {})
    settings = load_settings(config, changed)
    shared: dict[str, Any] = {"config": config}
    shared |= {entry.name: entry.value for entry in parameters(settings) if entry.name in changed}
    remappings = (("/clock", f"{namespace}/clock"),) if namespace else ()
    stack = stack_nodes(shared | {"use_sim_time": True}, namespace, remappings)
    simulator = NodeSpec(*_SIMULATOR, namespace, shared | asdict(options), remappings)
    return SimGraph(scene, settings, stack, simulator)


def absolute_namespace(namespace: str) -> str:
    """`robot` as `/robot`, and the root namespace as an empty string."""
    name = namespace.strip("/")
    if name and not re.fullmatch(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
        raise InputError(f"namespace '{namespace}': use letters, digits and '_', and start with no digit")
    return f"/{name}" if name else ""
