"""The graph as `launch_ros` actions. Only the launch files import this, since it needs `ros2 launch`."""

import atexit
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil
import yaml
from launch.actions import Shutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from zapp_bringup.nodes import ONE_THREAD, RESTART_DELAY, STOP_WAIT, NodeSpec, OnExit
from zapp_bringup.watchdog import LOOK_PERIOD, Watchdog
from zapp_core.errors import InputError, SetupError
from zapp_core.runtime.input_warnings import show_warnings, shown_warning_variables
from zapp_core.runtime.resources import ament_prefixes
from zapp_ros.process.launcher import is_alive, launcher_variables

_EXIT_POLL = 0.02
"""Seconds between looks at a process that was told to end."""

_graphs: list[Sequence[Node]] = []
"""The nodes of each graph in this process. One launch may include several."""


class _WatchedNode(Node):
    """A node that is killed when it hangs, and so respawned. The launch's event loop does the looking."""

    def __init__(self, node: NodeSpec, additional_env: Mapping[str, str], **arguments: Any) -> None:
        self._zapp_name = node.name
        self._watchdog = Watchdog(node)
        super().__init__(additional_env={**additional_env, **self._watchdog.variables}, **arguments)

    def execute(self, context: Any) -> Any:
        context.asyncio_loop.call_later(LOOK_PERIOD, self._look, context)
        return super().execute(context)

    def _look(self, context: Any) -> None:
        if context.is_shutdown:
            return
        context.asyncio_loop.call_later(LOOK_PERIOD, self._look, context)
        pid = (self.process_details or {}).get("pid")
        if pid and (symptom := self._watchdog.look(pid)):
            get_logger("zapp").error(f"the {self._zapp_name} node hangs: {symptom}; killing it")


def log_input_warnings() -> None:
    """From now on, put each warning about input in the launch's log. The nodes then do not repeat it."""
    show_warnings(get_logger("zapp").warning)


def node_action(node: NodeSpec, environment: Mapping[str, str] | None = None) -> Node:
    """A node whose end restarts it, ends the launch or changes nothing, as its `on_exit` says.

    It ends when this process does. `environment` takes the place of the launch's own.
    """

    def on_exit(event: Any, context: Any) -> list[Shutdown]:
        ends = node.ends_graph(event.returncode) and not context.is_shutdown
        return [Shutdown(reason=f"the {node.name} ended")] if ends else []

    restarts = node.on_exit is OnExit.RESTART
    action = partial(_WatchedNode, node) if restarts else Node
    return action(
        package=node.package,
        executable=node.name,
        namespace=node.namespace or None,
        ros_arguments=node.ros_arguments(),
        env=environment,
        additional_env=ONE_THREAD | launcher_variables() | shown_warning_variables(),
        output="screen",
        respawn=restarts,
        respawn_delay=RESTART_DELAY,
        on_exit=on_exit,
    )


def rviz_action(
    beside: NodeSpec,
    view: Mapping[str, Any] | str,
    ends_launch: bool = True,
    environment: Mapping[str, str] | None = None,
) -> Node:
    """rviz2 with the namespace, the clock and the topic names of another node. It ends with this process.

    Args:
        view: rviz2's configuration, or the path of one.
    """
    if not any((prefix / "share" / "rviz2").is_dir() for prefix in ament_prefixes()):
        raise SetupError("rviz2 is missing. Pass rviz:=false, or run: sudo apt install ros-jazzy-rviz2")
    return Node(
        package="rviz2",
        executable="rviz2",
        exec_name="rviz2",
        prefix="setpriv --pdeathsig TERM" if shutil.which("setpriv") else None,
        namespace=beside.namespace or None,
        arguments=["-d", _view_file(view)],
        ros_arguments=["--log-level", "warn"],  # at info it logs each scan that waits for a localiser
        parameters=[{"use_sim_time": beside.parameters.get("use_sim_time", False)}],
        remappings=list(beside.remappings),
        env=environment,
        on_exit=Shutdown(reason="rviz2 was closed") if ends_launch else None,
    )


def stop_before_exit(nodes: Sequence[Node]) -> None:
    """On SIGTERM or SIGHUP, stop the first node, then the rest, and only then let the signal take effect.

    `ros2 launch` dies of either at once. A container or a service that ends with it would kill the
    controller before its last command.
    """
    if not _graphs:
        for number in (signal.SIGTERM, signal.SIGHUP):
            _stop_first(number)
    _graphs.append(nodes)


def _view_file(view: Mapping[str, Any] | str) -> str:
    """The user's file, or else one that lasts as long as this process."""
    if isinstance(view, str):
        if not os.path.isfile(path := os.path.expanduser(view)):
            raise InputError(f"rviz_config: {view} is no file")
        return path
    folder = tempfile.mkdtemp(prefix="zapp-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    Path(folder, "zapp.rviz").write_text(yaml.safe_dump(view, sort_keys=False))
    return os.path.join(folder, "zapp.rviz")


def _stop_first(number: int) -> None:
    previous = signal.getsignal(number)

    def stop(*_: object) -> None:
        """It blocks the launch's event loop, which therefore restarts no node."""
        _terminate([nodes[0] for nodes in _graphs])
        _terminate([node for nodes in _graphs for node in nodes[1:]])
        signal.signal(number, previous or signal.SIG_DFL)
        signal.raise_signal(number)

    if previous != signal.SIG_IGN:
        signal.signal(number, stop)


def _terminate(nodes: Sequence[Node]) -> None:
    pids = {(node.process_details or {}).get("pid") for node in nodes}
    children = [child for child in psutil.Process().children() if child.pid in pids]
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.terminate()
    deadline = time.monotonic() + STOP_WAIT
    while any(map(is_alive, children)) and time.monotonic() < deadline:  # the launch must reap them itself
        time.sleep(_EXIT_POLL)
