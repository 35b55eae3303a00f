"""The speed limit in force: the lower of the parameter's and Nav2's."""

import math
from collections.abc import Callable
from typing import Any

from rclpy.parameter import Parameter
from std_msgs.msg import Float64

from zapp_core.types.reason import Cause
from zapp_ros import topics
from zapp_ros.nav2.meaning import speed_limit
from zapp_ros.node.base import ZappNode
from zapp_ros.node.parameters import SPEED_LIMIT
from zapp_ros.node.wiring import listen_to_any

_TOPIC = "speed_limit"


class SpeedLimits:
    """Calls `use` with each new limit, m/s, and latches it for the planner. Both outlive a restart."""

    def __init__(self, node: ZappNode, use: Callable[[float], None], nav2: bool) -> None:
        self._node = node
        self._use = use
        self._publisher = node.advertise(topics.SPEED_LIMIT)
        configured = node.settings.controller.speed_limit
        self._own, self._nav2s = node.memory.recall("speed limits", (configured, math.inf))
        node.set_parameters([Parameter(SPEED_LIMIT, value=float(self._own))])
        node.add_pre_set_parameters_callback(_as_floats)
        node.add_post_set_parameters_callback(self._on_parameters)
        if nav2:
            from nav2_msgs.msg import SpeedLimit

            topic = topics.Topic(_TOPIC, SpeedLimit, topics.LATCHED, topics.LATCHED)
            listen_to_any(node, topic, self._on_message, raw=False)
        self._apply()

    @property
    def limit(self) -> float:
        return min(self._own, self._nav2s)

    def _on_parameters(self, changed: list[Parameter]) -> None:
        self._own = next((each.value for each in reversed(changed) if each.name == SPEED_LIMIT), self._own)
        self._apply()

    def _on_message(self, message: Any) -> None:
        with self._node.inbox.checking_name(_TOPIC, Cause.BAD_WORLD):
            self._nav2s = speed_limit(
                message.speed_limit, message.percentage, self._node.settings.robot.max_speed
            )
            self._node.inbox.forget(_TOPIC)
            self._apply()

    def _apply(self) -> None:
        self._node.memory.store("speed limits", (self._own, self._nav2s))
        self._publisher.publish(Float64(data=float(self.limit)))
        self._use(self.limit)


def _as_floats(changed: list[Parameter]) -> list[Parameter]:
    """`ros2 param set` sends "0" as an integer, which must stop the robot and not be refused."""
    return [
        Parameter(each.name, value=float(each.value))
        if each.name == SPEED_LIMIT and type(each.value) is int
        else each
        for each in changed
    ]
