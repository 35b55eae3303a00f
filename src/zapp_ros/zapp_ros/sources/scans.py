"""The lidars' topics, as a node hears them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from zapp_core.config.settings import Settings
from zapp_core.types.scan import Scan
from zapp_ros import topics
from zapp_ros.frames.locator import FrameLocator
from zapp_ros.node.base import ZappNode
from zapp_ros.node.wiring import WIRING_PERIOD
from zapp_ros.sources.lidar_evidence import advertised, configured, misnamed
from zapp_ros.sources.lidar_registry import LidarRegistry


class ScanSource:
    """Hands over each scan with its `source`, and the time of its arrival.

    Attributes:
        heard: for each topic, whether a usable scan has come on it.
        sender: the source of the newest message, usable or not.
        roll: the lidars that the robot has.
    """

    def __init__(self, node: ZappNode, use: Callable[[Scan, float], None]) -> None:
        self._node = node
        self._use = use
        self.sender = ""
        wanted = topics.scans(node.settings) if node.settings.scan.use != "ignored" else []
        self.heard = {topic.name: False for topic in wanted}
        self.roll = LidarRegistry(node.memory, node.settings.scan.timeout)
        for topic in wanted:
            node.receive(replace(topic, read=partial(self._read, topic)), partial(self._on_scan, topic.name))
            for evidence in configured(node, node.settings, topic.name):
                self.roll.announce(topic.name, *evidence)
        self._look_for_lidars()
        node.create_steady_timer(WIRING_PERIOD, self._look_for_lidars)

    def _look_for_lidars(self) -> None:
        for name in self.heard:
            for evidence in advertised(self._node, name):
                self.roll.announce(name, *evidence)
            for evidence in () if self.roll else misnamed(self._node, name):
                self.roll.announce(name, *evidence)

    def _read(
        self, topic: topics.Input[Scan], message: Any, settings: Settings, frames: FrameLocator
    ) -> Scan:
        self.sender = f"{message.header.frame_id.lstrip('/')} on {topic.name}"
        return topic.read(message, settings, frames)

    def _on_scan(self, topic: str, scan: Scan) -> None:
        now = self._node.now()
        scan = replace(scan, source=self.sender)
        self.heard[topic] = True
        self.roll.hear(topic, scan, now)
        self._use(scan, now)
