"""For inputs whose faults another node reports."""

from rclpy.node import Node

from zapp_core.types.reason import Reason


class QuietListener:
    """An `Inbox`'s listener that does nothing about a fault, and logs it only for debugging."""

    def __init__(self, node: Node) -> None:
        self._node = node

    def on_fault(self, topic: str, reason: Reason) -> None:
        pass

    def on_recovery(self, topic: str) -> None:
        pass

    def get_logger(self) -> "QuietListener":
        return self

    def error(self, reason: str) -> None:
        self._node.get_logger().debug(reason)
