"""Stopping a base that holds its last command, when the controller that sent it has died or hangs."""

import math
from typing import Any

from zapp_core.geometry.plane import wrap
from zapp_core.runtime.timing import CLOCK_SLACK
from zapp_core.types.state import RobotState, Status
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_command
from zapp_ros.node.base import ZappNode
from zapp_ros.node.wiring import UNNAMED, unheard

STOP_TIME = 1.0
"""Seconds for which a zero is repeated, since a best-effort subscriber may miss any one."""

_AT_REST = 0.03
"""A base that moves less in a second, in metres and in radians, stands."""

_MOVING = (Status.DRIVING, Status.EVADING, Status.BRAKING)


class CommandWatchdog:
    """In another process than the controller: sends zeros when that falls silent while it drives.

    Its publisher exists from the start, so the base has long discovered it. Silence is counted in ticks of
    ROS time that this node has served, so neither a clock that stands nor a stall of its own counts.
    """

    def __init__(self, node: ZappNode) -> None:
        self._node = node
        rate = node.settings.controller.rate
        self._patience = 1 + math.ceil(CLOCK_SLACK * rate)
        self._last_tick = self._patience + math.ceil(STOP_TIME * rate)
        self._ticks: float = math.inf
        self._commands = node.advertise(node.command_topic)
        node.listen(topics.STATUS, self._on_status)
        node.create_timer(1 / rate, self._on_tick)

    def _on_status(self, status: Any) -> None:
        self._ticks = 0 if status.status in _MOVING or self._may_still_brake() else math.inf

    def _may_still_brake(self) -> bool:
        """A controller that has just lost its goal is idle, and brakes. The base then still moves."""
        state = self._node.frames.odometry.newest
        return self._ticks < math.inf and state is not None and max(map(abs, state.twist)) > _AT_REST

    def _on_tick(self) -> None:
        self._ticks += 1
        if self._ticks == self._patience + 1:
            self._node.get_logger().warning("the controller has fallen silent; stopping the base")
        if self._patience < self._ticks <= self._last_tick:
            header = write_header(self._node.now(), self._node.frames.base)
            self._commands.publish(
                write_command((0.0, 0.0, 0.0), header, self._node.settings.controller.stamped)
            )


class InheritedCommand:
    """In a new controller: whether the base may still hold a command of an earlier one.

    It may if the node's memory says so, or if it moves and nobody else commands it. A zero that is sent
    before discovery ends is lost, so that doubt lasts until a base that listens has stood for `STOP_TIME`.

    Attributes:
        owes_stop: whether commands must go out, even from a controller that would be silent.
    """

    def __init__(self, node: ZappNode, topic: str) -> None:
        self._node = node
        self._topic = topic
        self._remembered: bool = node.memory.recall("commanding", False)
        self.owes_stop = self._remembered
        self._standing_since: RobotState | None = None
        self._settled = False

    def observe(self, state: RobotState) -> None:
        """Take in odometry."""
        if self._settled or not state.is_valid:
            return
        since = self._standing_since
        moved = since is not None and _has_moved(since, state)
        if moved and not self._remembered:
            self.owes_stop = not self._has_other_commander()
        if since is None or moved or state.stamp < since.stamp or unheard(self._node, self._topic):
            self._standing_since = state
        elif state.stamp - since.stamp >= STOP_TIME:
            self._settled = True
            self.owes_stop = False

    def supersede(self) -> None:
        """Take note that this controller drives. Once the base hears that, it holds no older command."""
        if not (self._settled or unheard(self._node, self._topic)):
            self._settled = True
            self.owes_stop = False

    def note(self, commanding: bool) -> None:
        """Remember, before a command goes out, whether the base is this controller's to stop."""
        self._node.memory.store("commanding", commanding or self.owes_stop)

    def _has_other_commander(self) -> bool:
        own = (self._node.get_name(), "planner", UNNAMED)
        return any(each.node_name not in own for each in self._node.get_publishers_info_by_topic(self._topic))


def _has_moved(before: RobotState, after: RobotState) -> bool:
    turned = abs(wrap(after.pose[2] - before.pose[2]))
    return max(math.dist(before.pose[:2], after.pose[:2]), turned) > _AT_REST
