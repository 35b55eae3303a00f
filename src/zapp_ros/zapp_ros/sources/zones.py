"""The keep-out and speed masks, from files and from the topics of Nav2's costmap filters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from zapp_core.errors import InputError
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.masks import SpeedScale, read_keep_out_mask, read_speed_mask
from zapp_core.types.reason import Cause, Reason
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.sensing import write_grid
from zapp_ros.node.base import ZappNode
from zapp_ros.node.inbox import Anchor
from zapp_ros.node.remembered_topic import RememberedTopic
from zapp_ros.node.wiring import WIRING_PERIOD

_KEEP_OUT, _SPEED_IN_PERCENT, _SPEED_IN_METRES = range(3)
"""The types of a CostmapFilterInfo."""


@dataclass(frozen=True)
class PlacedMask:
    grid: OccupancyMap
    anchor: Anchor


class ZoneSource:
    """Calls `on_change` when a mask, its frame or the scale has changed. A topic takes the place of a file.

    Attributes:
        keep_out, speed: the masks, and `scale` what the latter's values mean.
    """

    def __init__(self, node: ZappNode, on_change: Callable[[], None], nav2: bool) -> None:
        self._node = node
        self._on_change = on_change
        self.keep_out: PlacedMask | None = None
        self.speed: PlacedMask | None = None
        self.scale: SpeedScale = node.memory.recall("speed scale", SpeedScale())
        self._topics: dict[str, RememberedTopic[OccupancyMap]] = {}
        self._awaited: dict[str, str] = {}
        self._heard: set[str] = set()
        self._listen(topics.KEEP_OUT_MASK.name, is_speed=False)
        self._listen(topics.SPEED_MASK.name, is_speed=True)
        if nav2:
            from nav2_msgs.msg import CostmapFilterInfo

            for name in node.settings.zones.topic_names:
                node.create_subscription(
                    CostmapFilterInfo, name, partial(self._on_info, name), topics.SHARED_LATCHED
                )
        node.create_steady_timer(WIRING_PERIOD, self._look_for_servers)

    def resume(self) -> None:
        """Take up the files, and then what came before a restart. Raises InputError for an unusable file."""
        node = self._node
        files = self._node.settings.zones
        header = write_header(0.0, node.settings.map.frame or "map")
        for topic, file, read in (
            (topics.KEEP_OUT_MASK, files.keep_out, read_keep_out_mask),
            (topics.SPEED_MASK, files.speed, read_speed_mask),
        ):
            if file:
                use = partial(self._on_mask, topic.name, topic is topics.SPEED_MASK)
                node.inbox.keep(topic, write_grid(read(file), header), use)
        for name, is_speed in node.memory.recall("named masks", {}).items():
            self._listen(name, is_speed)
        for remembered in self._topics.values():
            remembered.recall()
        self._look_for_servers()

    def absent(self) -> list[Reason]:
        """A reason for each mask that is meant to come, and has not."""
        missing = ((name, sign) for name, sign in self._awaited.items() if name not in self._heard)
        return [Cause.WIRING.because(f"nothing has come on '{name}', and {sign}") for name, sign in missing]

    def _listen(self, name: str, is_speed: bool) -> None:
        if (full := self._node.resolve_topic_name(name)) not in self._topics:
            topic = replace(topics.KEEP_OUT_MASK, name=name)
            self._topics[full] = RememberedTopic(self._node, topic, partial(self._on_mask, name, is_speed))

    def _look_for_servers(self) -> None:
        for full in self._topics:
            if self._node.count_publishers(full):
                self._awaited.setdefault(full, "it has had a publisher")

    def _on_mask(self, name: str, is_speed: bool, grid: OccupancyMap, anchor: Anchor) -> None:
        self._heard.add(self._node.resolve_topic_name(name))
        if is_speed:
            self.speed = PlacedMask(grid, anchor)
        else:
            self.keep_out = PlacedMask(grid, anchor)
        self._on_change()

    def _on_info(self, topic: str, info: Any) -> None:
        node = self._node
        is_speed = info.type in (_SPEED_IN_PERCENT, _SPEED_IN_METRES)
        if not (is_speed or info.type == _KEEP_OUT):
            node.get_logger().warning(
                f"'{topic}' names a filter of type {info.type}, which ZAPP does not have"
            )
            return
        with node.inbox.checking_name(topic, Cause.BAD_WORLD):
            try:
                validate_topic_name(name := info.filter_mask_topic)
            except InvalidTopicNameException as error:
                raise InputError(f"its filter_mask_topic '{name}' is no topic name") from error
            if is_speed:
                self.scale = SpeedScale(info.base, info.multiplier, info.type == _SPEED_IN_PERCENT)
                node.memory.store("speed scale", self.scale)
            node.memory.store("named masks", node.memory.recall("named masks", {}) | {name: is_speed})
            node.inbox.forget(topic)
            self._listen(name, is_speed)
            self._awaited[node.resolve_topic_name(name)] = f"'{topic}' names it"
            self._on_change()
