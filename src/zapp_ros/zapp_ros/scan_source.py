"""The lidars' topics, as a node hears them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from zapp_core.scan import Scan
from zapp_core.settings import Settings
from zapp_ros import topics
from zapp_ros.frames.locator import Locator
from zapp_ros.node import ZappNode


class ScanSource:
    """Hands over each scan with its `source`, and the time of its arrival.

    Attributes:
        heard: for each topic, whether a usable scan has come on it.
        sender: the source of the newest message, usable or not.
    """

    def __init__(self, node: ZappNode, use: Callable[[Scan, float], None]) -> None:
        self._node, self._use, self.sender = node, use, ""
        wanted = topics.scans(node.settings) if node.settings.scan.use != "ignored" else []
        self.heard = {topic.name: False for topic in wanted}
        for topic in wanted:
            node.receive(replace(topic, read=partial(self._read, topic)), partial(self._on_scan, topic.name))

    def _read(self, topic: topics.Input[Scan], message: Any, settings: Settings, frames: Locator) -> Scan:
        self.sender = f"{message.header.frame_id.lstrip('/')} on {topic.name}"
        return topic.read(message, settings, frames)

    def _on_scan(self, topic: str, scan: Scan) -> None:
        self.heard[topic] = True
        self._use(replace(scan, source=self.sender), self._node.now())
