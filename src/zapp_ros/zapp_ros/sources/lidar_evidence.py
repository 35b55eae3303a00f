"""Signs, in the configuration and on the graph, that a lidar is meant to send on a topic."""

import re
from collections.abc import Iterator

from rclpy.node import Node

from zapp_core.config.settings import Settings
from zapp_ros import topics
from zapp_ros.node.wiring import publishing_nodes
from zapp_ros.process.simulation_marks import public_name

_LASER_SCAN = "sensor_msgs/msg/LaserScan"
_ODOMETRY = "nav_msgs/msg/Odometry"

_LIDAR_FRAME = re.compile("laser|lidar|scan", re.IGNORECASE)
"""`frames.sensor` may also place a camera. Drivers and URDFs name a lidar's frame with one of these."""

Evidence = tuple[int, str]
"""How many lidars there are at least, and in words what shows it."""


def configured(node: Node, settings: Settings, topic: str) -> Iterator[Evidence]:
    """What the parameters and the remapping rules say of one of `scan.topics`."""
    if settings.people.from_scan and not settings.cloud.topics:
        yield 1, "people.from_scan is set"
    if settings.scan.use == "required":
        yield 1, "scan.use is 'required'"
    if settings.scan.topic_names != (topics.SCAN.name,):
        yield 1, "scan.topics names it"
    if public_name(target := node.resolve_topic_name(topic)) != node.resolve_topic_name(
        topic, only_expand=True
    ):
        yield 1, f"it is remapped to {target}"
    if _LIDAR_FRAME.search(settings.frames.sensor):
        yield 1, f"frames.sensor is '{settings.frames.sensor}'"


def advertised(node: Node, topic: str) -> Iterator[Evidence]:
    """The publishers on a topic, of any type and quality of service. Each node stands for one lidar."""
    publishers = node.get_publishers_info_by_topic(node.resolve_topic_name(topic))
    names = publishing_nodes(publishers)
    if wrong := [each.topic_type for each in publishers if each.topic_type != _LASER_SCAN]:
        yield 1, f"a publisher there has the type {wrong[0]}, not {_LASER_SCAN}"
    if len(names) > 1:
        yield len(names), f"{' and '.join(names)} publish there; each lidar needs a frame of its own"
    elif publishers:
        yield 1, f"{names[0] if names else 'a program'} has a publisher there"


def misnamed(node: Node, topic: str) -> Iterator[Evidence]:
    """A LaserScan on another topic of this robot: in its namespace, and not beside other odometry."""
    own = node.resolve_topic_name(topic)
    odom = node.resolve_topic_name(topics.ODOM.name)
    if public_name(own) != own:  # a simulation that hides its topics has no other
        return
    namespace = node.get_namespace().rstrip("/") + "/"
    nearby = [(name, kinds) for name, kinds in node.get_topic_names_and_types() if name.startswith(namespace)]
    with_odometry = {_folder(name) for name, kinds in nearby if _ODOMETRY in kinds}
    other_robots = tuple(with_odometry - {namespace, _folder(odom)})
    for name, kinds in nearby:
        is_ours = public_name(name) == name != own and not name.startswith(other_robots)
        if _LASER_SCAN in kinds and is_ours and node.count_publishers(name):
            yield 1, f"{name} carries scans; name it in scan.topics, or set scan.use to 'ignored'"


def _folder(topic: str) -> str:
    return topic.rpartition("/")[0] + "/"
