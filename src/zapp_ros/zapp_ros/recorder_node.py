"""The recorder node: the graph's topics in, a rosbag2 out."""

import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rclpy.qos import QoSProfile

from zapp_core.bags.writer import BagWriter
from zapp_core.config.schema import option
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_ros import topics
from zapp_ros.convert.fields import type_name
from zapp_ros.frames.tf import has_tf2
from zapp_ros.node.base import ZappNode
from zapp_ros.node.diagnostics import Health, Level
from zapp_ros.node.parameters import declare_options
from zapp_ros.process.run import run_node
from zapp_ros.process.simulation_marks import public_name

BACKLOG = 200

FLUSH_PERIOD = 1.0
"""The most that a crash costs a recording, s."""

_FULL = "the bag has reached record.max_size or record.min_free, so its oldest part is deleted from now on"

_WORLD = (topics.ODOM, topics.TRACKS, topics.OBSTACLES, topics.MAP, topics.PLAN, topics.GOAL_POSE)
_STACK = (topics.GOAL, topics.PREDICTION, topics.TRAJECTORY, topics.STATUS, topics.DIAGNOSTICS)


@dataclass(frozen=True)
class RecorderOptions:
    folder: str = option("", "The bag to make. It must not exist yet.")


class RecorderNode(ZappNode):
    """Stores each message as it came, under its topic's remapped name and the wall time of its arrival."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._bag = BagWriter(self._folder, self.settings)
        self._count = 0
        self.create_steady_timer(FLUSH_PERIOD, self._bag.flush)
        wanted: list[topics.Topic] = [
            *_WORLD,
            topics.people(self.settings),
            *topics.scans(self.settings),
            *_STACK,
            topics.WAYPOINT_PROGRESS,
            topics.SPEED_LIMIT,
            topics.ROUTE,
            topics.REASONS,
            *(topics.MOTION, topics.DETECTED_DOCK, topics.KEEP_OUT_MASK, topics.SPEED_MASK),
            self.command_topic,
        ]
        wanted += [topics.MARKERS] if self.settings.record.markers else []
        wanted += [topics.CLOCK] if self.get_clock().ros_time_is_active else []
        for topic in {self.resolve_topic_name(each.name): each for each in wanted + _tf_topics()}.values():
            self._record(topic)

    def configure(self, overrides: dict[str, Any]) -> Settings:
        folder = declare_options(self, RecorderOptions, overrides).folder
        if not folder:
            raise InputError("folder: missing; it names the bag to make")
        self._folder = Path(folder).expanduser()
        return super().configure(overrides)

    def health(self) -> Health:
        return Health(
            Level.OK,
            "recording",
            {"folder": self._folder, "messages": self._count, "files_deleted": self._bag.dropped},
        )

    def on_exit(self) -> None:
        self._bag.close()
        self.get_logger().info(f"{self._count} messages are in {self._folder}")

    def _record(self, topic: topics.Topic) -> None:
        latched = topic.offered.durability == topic.requested.durability == topics.LATCHED.durability
        name = public_name(self.resolve_topic_name(topic.name))
        connection = self._bag.add_topic(name, type_name(topic.type), topic.requested.depth if latched else 0)

        def write(serialised: bytes) -> None:
            self._bag.write(connection, time.time_ns(), serialised)
            if self._bag.dropped:
                self.get_logger().warning(_FULL, once=True)
            self._count += 1

        if not latched:
            topic = replace(topic, requested=_deep(topic.requested))
        self.listen(topic, write, raw=True)


def _deep(qos: QoSProfile) -> QoSProfile:
    return QoSProfile(depth=BACKLOG, reliability=qos.reliability, durability=qos.durability)


def _tf_topics() -> list[topics.Topic]:
    if not has_tf2():
        return []
    from tf2_ros.transform_listener import TFMessage

    static = _deep(topics.LATCHED)  # each broadcaster latches a message of its own
    return [
        topics.Topic("/tf", TFMessage, topics.BEST_EFFORT, topics.STREAM),
        topics.Topic("/tf_static", TFMessage, static, static),
    ]


def main() -> int:
    return run_node("recorder", RecorderNode)


if __name__ == "__main__":
    sys.exit(main())
