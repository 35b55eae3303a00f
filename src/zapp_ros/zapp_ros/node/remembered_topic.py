"""A lasting topic whose last message outlives the node, since its publisher may not send it again."""

import zlib
from collections.abc import Callable
from typing import Any, Generic

from rclpy.serialization import deserialize_message, serialize_message

from zapp_core.errors import InputError
from zapp_ros.node.base import ZappNode
from zapp_ros.node.inbox import Anchor
from zapp_ros.node.wiring import digest, listen_to_any
from zapp_ros.topics import LatchedInput, Value


class RememberedTopic(Generic[Value]):
    """`ZappNode.keep`, across restarts. A message in a frame on the robot stays where it was pinned."""

    def __init__(
        self, node: ZappNode, topic: LatchedInput[Value], use: Callable[[Value, Anchor], None]
    ) -> None:
        self._node = node
        self._topic = topic
        self._use = use
        self._key = f"message on {topic.name}"
        self._trial = f"recalling {topic.name}"
        self._recalled = b""
        listen_to_any(node, topic, self._on_message, raw=False)

    def recall(self) -> Any:
        """Hand over the message that the node had before its restart, and return it; None without one.

        One that the node did not outlive recalling becomes a fault, or it would end every later node too.
        """
        memory = self._node.memory
        inbox = self._node.inbox
        packed, pin = memory.recall(self._key, (None, None))
        if packed is None:
            return None
        if memory.recall(self._trial):
            with inbox.checking(self._topic):
                raise InputError("the node ended while it took up the last message; send it again")
            return None
        memory.store(self._trial, True)
        message = deserialize_message(zlib.decompress(packed), self._topic.type)
        self._recalled = digest(message)
        inbox.keep(self._topic, message, self._on_placed, pin)
        memory.store(self._trial, False)
        return message

    def _on_message(self, message: Any) -> None:
        recalled = self._recalled
        self._recalled = b""
        if recalled and digest(message) == recalled:
            return
        if self._node.memory.lasts:
            self._node.memory.store(self._key, (zlib.compress(serialize_message(message), 1), None))
            self._node.memory.store(self._trial, False)
        self._node.inbox.keep(self._topic, message, self._on_placed)

    def _on_placed(self, value: Value, anchor: Anchor) -> None:
        if anchor.pinned and (stored := self._node.memory.recall(self._key)):
            self._node.memory.store(self._key, (stored[0], anchor.pose))
        self._use(value, anchor)
