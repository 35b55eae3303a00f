"""Listening to a robot's topics."""

import time
from collections import deque
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Infinite
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, QoSProfile, qos_check_compatible
from sensor_msgs.msg import PointCloud2

from zapp_ros import topics
from zapp_ros.convert.clouds import unpack_cloud
from zapp_ros.convert.fields import read_time, type_name
from zapp_ros.frames.tf import TfTree, has_tf2
from zapp_ros.node.wiring import full_name

NAME = "zapp_check"

ODOMETRY, SCAN, GRID, TRACKS, CLOCK = (
    type_name(topic.type) for topic in (topics.ODOM, topics.SCAN, topics.MAP, topics.TRACKS, topics.CLOCK)
)
CLOUD, TWIST, STAMPED_TWIST = map(type_name, (PointCloud2, Twist, TwistStamped))

_CLASSES = {
    type_name(kind): kind
    for kind in (topics.ODOM.type, topics.SCAN.type, topics.MAP.type, topics.TRACKS.type, topics.CLOCK.type)
} | {CLOUD: PointCloud2, TWIST: Twist, STAMPED_TWIST: TwistStamped}

_KEPT = 200


@dataclass(frozen=True)
class Arrival:
    """A message's `stamp`, with the `wall` time and the newest time on /clock as it came."""

    stamp: float
    wall: float
    simulated: float


@dataclass
class Channel:
    """One topic. Its endpoints are rclpy's, less the listener's own."""

    name: str
    publishers: list[Any] = field(default_factory=list)
    subscribers: list[Any] = field(default_factory=list)
    type: str = ""
    """That which was subscribed to, if any."""
    arrivals: deque[Arrival] = field(default_factory=lambda: deque(maxlen=_KEPT))
    frames: dict[str, Any] = field(default_factory=dict)
    """The newest message in each frame."""

    @property
    def newest(self) -> Any:
        return next(reversed(self.frames.values()), None)


class Listener:
    """Subscribes to what could be an input of ZAPP's in the node's namespace, and to the topics `named`.

    Of the clouds, which are large, it takes only those named. The caller spins the node.
    """

    def __init__(self, node: Node, named: Sequence[str], clock: str = "/clock") -> None:
        self.node = node
        self._named = named
        self.clock = clock
        self.tree = TfTree(node) if has_tf2() else None
        self.channels: dict[str, Channel] = {}
        self.simulated_time = 0.0
        self._subscriptions: list[Any] = []

    def __getitem__(self, name: str) -> Channel:
        return self.channels.get(name) or Channel(name)

    def discover(self) -> bool:
        """Look at the graph anew, and tell whether there was a new topic to subscribe to."""
        node = self.node
        known = len(self._subscriptions)
        for name, _ in node.get_topic_names_and_types():
            if name.startswith(node.get_namespace().rstrip("/") + "/") or name in (*self._named, self.clock):
                channel = self.channels.setdefault(name, Channel(name))
                channel.publishers = self._others(node.get_publishers_info_by_topic(name))
                channel.subscribers = self._others(node.get_subscriptions_info_by_topic(name))
                if not channel.type:
                    self._subscribe(channel)
        return len(self._subscriptions) > known

    def close(self) -> None:
        while self._subscriptions:
            self.node.destroy_subscription(self._subscriptions.pop())

    def _others(self, endpoints: list[Any]) -> list[Any]:
        return [each for each in endpoints if full_name(each) != self.node.get_fully_qualified_name()]

    def _subscribe(self, channel: Channel) -> None:
        kind = next((each.topic_type for each in channel.publishers if each.topic_type in _CLASSES), "")
        is_bulky = kind == CLOUD or (kind == GRID and not channel.name.endswith("/map"))
        if not kind or (is_bulky and channel.name not in self._named):
            return
        channel.type = kind
        take = partial(self._take, channel)
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        for qos in (topics.SHARED, *([topics.LATCHED] if kind == GRID else [])):
            self._subscriptions.append(
                self.node.create_subscription(
                    _CLASSES[kind], channel.name, take, qos, event_callbacks=quiet, raw=kind == CLOUD
                )
            )

    def _take(self, channel: Channel, message: Any) -> None:
        if channel.type == CLOCK and channel.name == self.clock:
            self.simulated_time = read_time(message.clock)
        if channel.type == CLOUD:
            message = unpack_cloud(message)
        header = getattr(message, "header", None)
        frame = header.frame_id.lstrip("/") if header else ""
        channel.arrivals.append(
            Arrival(read_time(header.stamp) if header else 0.0, time.time(), self.simulated_time)
        )
        channel.frames.pop(frame, None)
        channel.frames[frame] = message


def qos_conflict(offered: QoSProfile, requested: QoSProfile) -> str:
    """Why such a publisher cannot reach such a subscriber; empty if it can."""
    if not offered.deadline.nanoseconds:  # discovery reports what is unset as infinite
        offered = copy(offered)
        offered.deadline = offered.liveliness_lease_duration = Infinite
    verdict, why = qos_check_compatible(offered, requested)
    errors = [part.strip().removeprefix("ERROR: ") for part in why.split(";") if "ERROR" in part]
    return "; ".join(errors) if verdict == QoSCompatibility.ERROR else ""
