"""Meeting other people's nodes, whatever quality of service and Twist type they chose."""

import hashlib
import pickle
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_ros import topics

WIRING_PERIOD = 0.5
"""Seconds between looks at who publishes and who listens."""

UNNAMED = "_NODE_NAME_UNKNOWN_"
"""An endpoint is discovered before its node's name is. That of a plain DDS program never gets one."""


def listen_to_any(node: Node, topic: topics.Topic, callback: Callable[[Any], None], raw: bool) -> None:
    """Hear each message once: reliably and latched where its publisher offers that, and else as it comes.

    No one subscription does so. The copies that several receive share the time at which they were sent.
    A latched topic's message is also dropped when it repeats the last one.
    """
    latched = topic.requested is topics.LATCHED
    last_sent = None
    last_digest = b""

    def on_copy(serialised: bytes, info: Mapping[str, Any]) -> None:
        nonlocal last_sent, last_digest
        if info["source_timestamp"] == last_sent:
            return
        last_sent = info["source_timestamp"]
        message = serialised if raw else deserialize_message(serialised, topic.type)
        content = digest(message) if latched else b""
        if not (latched and content == last_digest):
            last_digest = content
            callback(message)

    # Waiting copies are taken in this order, so one that may be out of date never has the last word.
    for qos in (topics.BEST_EFFORT, *([topics.RELIABLE] if latched else []), topic.requested):
        events = SubscriptionEventCallbacks(use_default_callbacks=qos is topics.BEST_EFFORT)
        node.create_subscription(topic.type, topic.name, on_copy, qos, event_callbacks=events, raw=True)


def digest(message: Any) -> bytes:
    """A map is too large to keep for comparing, and its serialised form has padding that varies."""
    hashed = hashlib.blake2b()
    pickle.dump(message, SimpleNamespace(write=hashed.update))
    return hashed.digest()


def publishing_nodes(publishers: list[Any]) -> list[str]:
    """The full names of the nodes of these endpoints, each once. A killed node lingers beside its restart."""
    return sorted({full_name(each) for each in publishers if each.node_name != UNNAMED})


def full_name(endpoint: Any) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def twist_mismatch(node: Node, topic: str, stamped: bool) -> Reason:
    """The reason why a subscriber of `topic`, a full name, cannot hear the commands; empty when all can."""
    ours, other = (kind.__name__ for kind in ((TwistStamped, Twist) if stamped else (Twist, TwistStamped)))
    for subscriber in node.get_subscriptions_info_by_topic(topic):
        if subscriber.topic_type == f"geometry_msgs/msg/{other}":
            return Cause.WIRING.because(
                f"'{subscriber.node_name}' listens on '{topic}' for {other}, and the commands are {ours}; "
                f"set controller.stamped to {str(not stamped).lower()}"
            )
    return NO_REASON


def unheard(node: Node, topic: str) -> Reason:
    """The reason why no base can hear the commands on `topic`, a full name; empty when somebody listens."""
    if any(each.node_name != "recorder" for each in node.get_subscriptions_info_by_topic(topic)):
        return NO_REASON
    return Cause.WIRING.because(f"no base listens on '{topic}'; start its driver, or remap 'cmd_vel'")
