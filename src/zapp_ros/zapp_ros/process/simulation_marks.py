"""How a launcher tells nodes that they belong to a simulation. No ROS, so that launchers can import it."""

import re
import secrets

GUARD_VARIABLE = "ZAPP_REFUSE_REAL_BASE"
"""Set for the nodes of a simulation that uses plain topic names, on which a real base might turn up."""

_MARK = "/_simulation"
"""ROS's tools hide names with a part that starts with '_'."""


def private_prefix() -> str:
    """A new namespace that no other program can know."""
    return f"{_MARK}_{secrets.token_hex(6)}"


def hidden_name(topic: str, namespace: str) -> str:
    """A topic's full name with a mark that no robot's has, after the namespace if it lies in that."""
    own = namespace.rstrip("/")
    own = own if topic.startswith(f"{own}/") else ""
    return own + _MARK + topic.removeprefix(own)


def public_name(topic: str) -> str:
    """A topic's full name, less a `private_prefix` or the mark of a `hidden_name`."""
    return re.sub(rf"{_MARK}(_[0-9a-f]+)?(?=/)", "", topic, count=1)
