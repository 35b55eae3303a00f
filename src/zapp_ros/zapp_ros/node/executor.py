"""The executor that spins a node."""

import time
from typing import Any

from rclpy.event_handler import EventHandler
from rclpy.executors import SingleThreadedExecutor

EVENT_PERIOD = 1.0
"""Seconds between looks at the middleware's events."""


class NodeExecutor(SingleThreadedExecutor):
    """Waits for the middleware's events only now and then.

    rclpy builds its wait set anew for each message, and two handlers of every publisher and subscription
    make up most of it. They only warn of a mismatched peer, and an event stays until it is taken.
    """

    def __init__(self) -> None:
        super().__init__()
        self._events_due: dict[EventHandler, float] = {}

    def can_execute(self, entity: Any) -> bool:
        if type(entity) is EventHandler:
            if (now := time.monotonic()) < self._events_due.get(entity, 0.0):
                return False
            self._events_due[entity] = now + EVENT_PERIOD
        return bool(super().can_execute(entity))
