"""The process that launched a node, and whether it still runs. No ROS, so that launchers can import it."""

import os
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

VARIABLE = "ZAPP_LAUNCHER"

_STATE, _PARENT, _START_TIME = 2, 3, 21
"""Fields of /proc/PID/stat, counted from 0."""

_ENDED_STATES = ("Z", "X")
_ROS2_VERBS = (b"launch", b"run")


@dataclass(frozen=True)
class Launcher:
    """A process, by its id and its start time: the id alone may pass to another process."""

    pid: str
    start_time: str

    def is_running(self) -> bool:
        """Whether the process lives. One that has ended, and that nobody has waited for yet, does not."""
        fields = _stat(self.pid)
        return bool(fields) and fields[_START_TIME] == self.start_time and fields[_STATE] not in _ENDED_STATES


def launcher_variables() -> dict[str, str]:
    """The environment variables with which a node ends when this process does.

    Unlike the kernel's parent-death signal, they hold across wrappers, and whichever thread starts the node.
    """
    fields = _stat("self")
    return {VARIABLE: f"{fields[0]}:{fields[_START_TIME]}"} if fields else {}


def find_launcher() -> Launcher | None:
    """The launcher that the environment names, or else a parent that is `ros2 launch` or `ros2 run`.

    Any other parent, such as a script or systemd, may end and leave the node running.
    """
    if named := os.environ.get(VARIABLE):
        pid, _, start_time = named.partition(":")
        return Launcher(pid, start_time)
    own = _stat("self")
    if own and (parent := _stat(own[_PARENT])) and _is_ros2(parent[0]):
        return Launcher(parent[0], parent[_START_TIME])
    return None


def _is_ros2(pid: str) -> bool:
    words = _read(pid, "cmdline").split(b"\0")
    return any(
        os.path.basename(program) == b"ros2" and verb in _ROS2_VERBS for program, verb in pairwise(words)
    )


def _stat(pid: str) -> list[str]:
    """The fields of /proc/PID/stat, or none if there is no such process. The name may hold any character."""
    head, _, tail = _read(pid, "stat").decode(errors="replace").rpartition(") ")
    return [*head.split(" (", 1), *tail.split()] if head else []


def _read(pid: str, name: str) -> bytes:
    try:
        return Path("/proc", pid, name).read_bytes()
    except (FileNotFoundError, ProcessLookupError, PermissionError):
        return b""
