"""ZAPP's nodes, and how one is started."""

import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from zapp_core.errors import InputError

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""The environment that keeps each node's linear algebra on one thread."""

MODULES = {
    "controller": "zapp_planner.controller_node",
    "planner": "zapp_planner.planner_node",
    "predictor": "zapp_predictor.node",
    "scan_tracker": "zapp_predictor.scan_tracker_node",
    "adapter": "zapp_ros.adapter_node",
    "recorder": "zapp_ros.recorder_node",
    "rehearsal": "zapp_sim.rehearsal_node",
    "simulator": "zapp_sim.node",
    "soak": "zapp_sim.soak_node",
}

RESTART_DELAY = 1.0

STOP_WAIT = 4.0
"""Seconds that a node gets to end by itself."""

REFUSED = 2
"""The exit status of a node whose parameters or files are wrong, which no restart would mend."""


class OnExit(Enum):
    """What follows when a node ends while the graph runs."""

    END_ALL = auto()
    RESTART = auto()
    GO_ON = auto()


@dataclass(frozen=True)
class NodeSpec:
    """One process. `name` is both the node's and its executable's.

    Attributes:
        longest_solve: seconds for which its parameters let it compute without an answer.
    """

    name: str
    namespace: str
    parameters: Mapping[str, Any]
    remappings: tuple[tuple[str, str], ...] = ()
    on_exit: OnExit = OnExit.END_ALL
    longest_solve: float = 0.0

    @property
    def package(self) -> str:
        return MODULES[self.name].partition(".")[0]

    def ends_graph(self, status: int) -> bool:
        """Whether this exit status of the node ends the others too."""
        return self.on_exit is OnExit.END_ALL or (self.on_exit is OnExit.RESTART and status == REFUSED)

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
        start = [sys.executable, "-P", "-m", "zapp_ros.process.start", MODULES[self.name]]
        return [*start, "--ros-args", *namespace, *self.ros_arguments()]


def absolute_namespace(namespace: str) -> str:
    """`robot` as `/robot`, and the root namespace as an empty string."""
    name = namespace.strip("/")
    if name and not re.fullmatch(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
        raise InputError(f"namespace '{namespace}': use letters, digits and '_', and start with no digit")
    return f"/{name}" if name else ""
