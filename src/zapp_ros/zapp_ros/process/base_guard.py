"""Ending a simulation on a graph that has a real base.

The base cannot hear its commands. But their odometry, scans, maps and tf would mix.
"""

import os
import time
from typing import Any

from rclpy.node import Node

from zapp_core.errors import ZappError
from zapp_ros import topics
from zapp_ros.node.base import ZappNode
from zapp_ros.node.wiring import UNNAMED, full_name
from zapp_ros.process.simulation_marks import GUARD_VARIABLE, public_name

DISCOVERY_TIME = 1.0
"""How long a node listens for a base before it publishes anything, s. Discovery is sometimes slower."""

LOOKS_PER_COMMAND = 2
"""How often the graph is looked at between two commands."""

_GUARDING = ("controller", "simulator")
"""The nodes that look out."""

_OWN_NODES = ("controller", "planner", "predictor", "simulator", "recorder")


def is_guarding(name: str) -> bool:
    """Whether the node of this name must look out for a real base."""
    return name in _GUARDING and bool(os.environ.get(GUARD_VARIABLE))


def listen_for_base(name: str) -> None:
    """Raise `ZappError` if a base is there already. Call it before the node, and so its publishers, exist."""
    probe = Node(name, enable_rosout=False, start_parameter_services=False)
    try:
        time.sleep(DISCOVERY_TIME)
        refuse_base(probe)
    finally:
        probe.destroy_node()


def watch_for_base(node: ZappNode) -> None:
    """Raise `ZappError` now, or from the node's executor, when a base turns up."""
    refuse_base(node)
    node.create_steady_timer(
        1 / (LOOKS_PER_COMMAND * node.settings.controller.rate), lambda: refuse_base(node)
    )


def refuse_base(node: Node) -> None:
    """Raise `ZappError` if the graph shows a base. A program that only listens to the commands is none."""
    if evidence := _rival_odometry(node) or _listener_with_odometry(node):
        raise ZappError(
            f"a real base seems to be in ROS domain {node.context.get_domain_id()}: {evidence}. Give the "
            "simulation another ROS_DOMAIN_ID or a namespace. If that is no base, pass --share or share:=true"
        )


def _rival_odometry(node: Node) -> str:
    """In words, who publishes on the simulator's own `odom`; empty if nobody does."""
    odom = node.resolve_topic_name(topics.ODOM.name)
    publishers = node.get_publishers_info_by_topic(odom)
    if others := _foreign(publishers):
        return f"{full_name(others[0])} publishes {odom}"
    return f"{odom} has {len(publishers)} publishers" if len(publishers) > 1 else ""


def _listener_with_odometry(node: Node) -> str:
    """In words, who hears the plain `cmd_vel` while it, or this namespace, has odometry; or empty.

    That finds a base behind a multiplexer, or one whose odometry has another name.
    """
    commands = public_name(node.resolve_topic_name(topics.CMD_VEL.name))
    namespace = node.get_namespace().rstrip("/")
    listeners = sorted(map(full_name, _foreign(node.get_subscriptions_info_by_topic(commands))))
    for topic, kinds in node.get_topic_names_and_types() if listeners else ():
        if "nav_msgs/msg/Odometry" in kinds:
            for source in map(full_name, _foreign(node.get_publishers_info_by_topic(topic))):
                if source in listeners or topic.startswith(f"{namespace}/"):
                    return f"{listeners[0]} listens on {commands}, and {source} publishes {topic}"
    return ""


def _foreign(endpoints: list[Any]) -> list[Any]:
    return [each for each in endpoints if each.node_name not in (*_OWN_NODES, UNNAMED)]
