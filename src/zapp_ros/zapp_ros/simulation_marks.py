"""How a launcher tells nodes that they belong to a simulation. No ROS, so that launchers can import it."""

import re
import secrets

GUARD_VARIABLE = "ZAPP_REFUSE_REAL_BASE"
"""Set for the nodes of a simulation that uses plain topic names, on which a real base might turn up."""


def private_prefix() -> str:
    """A new namespace that no other program can know. ROS's tools hide names that start with '_'."""
    return f"/_simulation_{secrets.token_hex(6)}"


def public_name(topic: str) -> str:
    """A topic's full name, less a `private_prefix`."""
    return re.sub(r"^/_simulation_[0-9a-f]+(?=/)", "", topic)
