"""How a node and its launcher know each other's process. No ROS, so that launchers can import it."""

import os
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

VARIABLE = "ZAPP_LAUNCHER"

_STATE, _PARENT, _USER_TIME, _SYSTEM_TIME, _START_TIME = 2, 3, 13, 14, 21
"""Fields of /proc/PID/stat, counted from 0."""

_ENDED_STATES = ("Z", "X")
_ROS2_VERBS = (b"launch", b"run")


@dataclass(frozen=True)
class Process:
    """A process, by its id and its start time: the id alone may pass to another process."""

    pid: str
    start_time: str

    def is_running(self) -> bool:
        """Whether the process lives. One that has ended, and that nobody has waited for yet, does not."""
        fields = _stat(self.pid)
        return bool(fields) and fields[_START_TIME] == self.start_time and fields[_STATE] not in _ENDED_STATES

    def activity(self) -> tuple[str, float]:
        """The letter of the main thread's state, and its seconds of processor time so far."""
        if not (fields := _stat(f"{self.pid}/task/{self.pid}")):
            return _ENDED_STATES[-1], 0.0
        ticks = int(fields[_USER_TIME]) + int(fields[_SYSTEM_TIME])
        return fields[_STATE], ticks / os.sysconf("SC_CLK_TCK")


def own_process() -> Process | None:
    """This process as /proc shows it, or None without /proc."""
    fields = _stat("self")
    return Process(fields[0], fields[_START_TIME]) if fields else None


def child_process(pid: int) -> Process | None:
    """The child of this process with that id. None if it has gone, or /proc numbers processes otherwise."""
    fields, own = _stat(str(pid)), own_process()
    is_child = fields and own and fields[_PARENT] == own.pid == str(os.getpid())
    return Process(fields[0], fields[_START_TIME]) if is_child else None


def launcher_variables() -> dict[str, str]:
    """The environment variables with which a node ends when this process does.

    Unlike the kernel's parent-death signal, they hold across wrappers, and whichever thread starts the node.
    """
    own = own_process()
    return {VARIABLE: f"{own.pid}:{own.start_time}"} if own else {}


def find_launcher() -> Process | None:
    """The launcher that the environment names, or else a parent that is `ros2 launch` or `ros2 run`.

    Any other parent, such as a script or systemd, may end and leave the node running.
    """
    if named := os.environ.get(VARIABLE):
        pid, _, start_time = named.partition(":")
        return Process(pid, start_time)
    own = _stat("self")
    if own and (parent := _stat(own[_PARENT])) and _is_ros2(parent[0]):
        return Process(parent[0], parent[_START_TIME])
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
