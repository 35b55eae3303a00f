"""How a node knows its launcher's process. No ROS, so that launchers can import it."""

import os
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

import psutil

VARIABLE = "ZAPP_LAUNCHER"


def launcher_variables() -> dict[str, str]:
    """The environment variables with which a node ends when this process does.

    Unlike the kernel's parent-death signal, they hold across wrappers, and whichever thread starts the node.
    """
    return {VARIABLE: str(os.getpid())}


def is_alive(process: psutil.Process) -> bool:
    """A process that has ended, and that nobody has waited for yet, is not."""
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def orphan_test() -> Callable[[], bool]:
    """A test of whether the launcher has ended: the one in the environment, or `ros2 launch` or `run`.

    A launcher is an ancestor, so another process that has its id now is none. Any other parent, such as a
    script or systemd, may end and leave the node running.
    """
    named = os.environ.get(VARIABLE)
    launchers: list[psutil.Process] = []
    with suppress(psutil.Error):
        parents = psutil.Process().parents()
        if named:
            launchers = [each for each in parents if str(each.pid) == named]
        else:
            launchers = [each for each in parents[:1] if _is_ros2(each.cmdline())]
    return lambda: bool(named or launchers) and not any(map(is_alive, launchers))


def _is_ros2(words: list[str]) -> bool:
    return any(
        os.path.basename(name) == "ros2" and verb in ("launch", "run") for name, verb in pairwise(words)
    )
