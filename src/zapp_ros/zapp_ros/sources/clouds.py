"""The depth sensors' topics, as a node hears them."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header

from zapp_core.config.settings import Settings
from zapp_core.types.cloud import Cloud
from zapp_core.types.reason import Cause, Reason
from zapp_ros import topics
from zapp_ros.convert.clouds import read_cloud, unpack_cloud, write_cloud
from zapp_ros.convert.fields import read_time
from zapp_ros.frames.locator import FrameLocator
from zapp_ros.frames.placement import SAME_FRAME, FrameError, Placement
from zapp_ros.node.base import ZappNode
from zapp_ros.node.wiring import listen_to_any

_LEAST_PERIOD = 0.08
"""Of one sensor's clouds, those that follow the last sooner than this are not unpacked, s."""


class CloudSource:
    """Hands over the clouds on `cloud.topics`, each with its topic as its source, and its time of arrival.

    Large messages often lose a fragment, so each topic is heard reliably where its publisher offers that.

    Attributes:
        unwanted: the sources whose clouds are not to be unpacked.
    """

    def __init__(self, node: ZappNode, use: Callable[[Cloud, float], None]) -> None:
        self._node = node
        self._use = use
        self._taken = dict.fromkeys(node.settings.cloud.topic_names, -math.inf)
        self.unwanted: set[str] = set()
        for name in self._taken:
            topic = topics.Input(
                name, PointCloud2, topics.RELIABLE, topics.BULKY, partial(_read, name), Cause.BAD_WORLD
            )
            listen_to_any(node, topic, partial(self._on_message, topic), raw=True)
            read_cloud(write_cloud(np.zeros((1, 3)), Header()), SAME_FRAME, name)  # loads the kernel

    def absent(self) -> list[Reason]:
        """A reason for each topic on which nothing has come."""
        silent = (name for name, taken in self._taken.items() if taken == -math.inf)
        return [
            Cause.STALE_CLOUD.because(f"nothing has come on '{name}', and cloud.topics names it")
            for name in silent
        ]

    def _on_message(self, topic: topics.Input[Cloud], serialised: bytes) -> None:
        now = self._node.now()
        if (
            _source(topic.name) not in self.unwanted
            and not 0 <= now - self._taken[topic.name] < _LEAST_PERIOD
        ):
            self._taken[topic.name] = now
            self._node.inbox.deliver(topic, unpack_cloud(serialised), lambda cloud: self._use(cloud, now))


def _source(topic: str) -> str:
    return f"on '{topic}'"


def _read(topic: str, message: PointCloud2, settings: Settings, frames: FrameLocator) -> Cloud:
    frame = message.header.frame_id
    sensor: Placement = frames.locate(frame, read_time(message.header.stamp))
    if not frames.is_on_robot(frame):
        raise FrameError(
            f"it is in frame '{frame}', which is not on the robot; send it in the sensor's own frame"
        )
    raised = replace(
        sensor, translation=sensor.translation + np.array((0.0, 0.0, settings.cloud.base_height))
    )
    return read_cloud(message, raised, _source(topic))
