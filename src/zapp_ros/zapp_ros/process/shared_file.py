"""The file that a launcher holds for each node that it restarts. No ROS, so that launchers can import it.

It has no name and lies in memory, so it lasts as long as the launcher, and no later launch can find it.
It begins with the node's heartbeat, and the rest is the node's memory.
"""

import os

from zapp_core.errors import SetupError

VARIABLE = "ZAPP_NODE_FILE"

HEARTBEAT_OFFSET = 0
MEMORY_OFFSET = 256


def create_shared_file(node: str) -> tuple[int, dict[str, str]]:
    """A new file's descriptor, and the environment variables by which the node finds it."""
    descriptor = os.memfd_create(f"zapp-{node}")
    return descriptor, {VARIABLE: f"/proc/{os.getpid()}/fd/{descriptor}"}


def open_shared_file() -> int | None:
    """A descriptor of this node's file, or None if its launcher gave it none.

    Raises:
        SetupError: the launcher's file is out of reach.
    """
    if not (path := os.environ.get(VARIABLE)):
        return None
    try:
        return os.open(path, os.O_RDWR)
    except OSError as error:
        raise SetupError(
            f"cannot open {path}, which keeps this node's memory across restarts: {error.strerror}. "
            "A node must run as its launcher's user, with its launcher's privileges"
        ) from error
