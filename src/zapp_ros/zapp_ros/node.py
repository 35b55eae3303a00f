"""The base of ZAPP's nodes."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher

from zapp_core.errors import InputError
from zapp_core.settings import Settings
from zapp_core.state import Cause
from zapp_ros.convert.fields import NANOSECONDS, read_time
from zapp_ros.frames import FrameError, require_odom_frame
from zapp_ros.parameters import declare_settings, take_overrides
from zapp_ros.topics import LATCHED, ODOM, TRACKS, Input, Topic, Value

DEFAULT_CONFIG = "holonomic"

CLOCK_LEAD = 0.15
"""How far a simulator's sensor messages may overtake its /clock on the way here, s."""


class ZappNode(Node):
    """A node with declared settings, whose inputs arrive as checked values.

    Attributes:
        faults: the reason for each topic whose newest message was unusable.
        finished: set it to end the process.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.settings = self.configure(take_overrides(self))
        self.faults: dict[str, str] = {}
        self.finished = False
        self._clock_seen = self._sensed = 0.0
        self._latched: dict[str, Any] = {}

    def configure(self, overrides: dict[str, Any]) -> Settings:
        """Declare the parameters. A node with some of its own extends this."""
        return declare_settings(self, overrides, DEFAULT_CONFIG)

    def now(self) -> float:
        """ROS time in seconds. Under a simulated clock, a sensor's stamp may announce the next tick."""
        clock = self.get_clock()
        now = clock.now().nanoseconds / NANOSECONDS
        before, self._clock_seen = self._clock_seen, now
        if now < before - CLOCK_LEAD:
            self.get_logger().warning(f"the clock jumped back by {before - now:.1f} s; histories start anew")
            self._sensed = 0.0
            self.on_clock_reset()
        return self._sensed if clock.ros_time_is_active and 0 < self._sensed - now <= CLOCK_LEAD else now

    def advertise(self, topic: Topic) -> Publisher:
        return self.create_publisher(topic.type, topic.name, topic.offered)

    def listen(self, topic: Topic, callback: Callable[[Any], None], raw: bool = False) -> None:
        """Hand over each message as it is, or with `raw` still serialised."""
        self.create_subscription(topic.type, topic.name, callback, topic.requested, raw=raw)

    def receive(self, topic: Input[Value], use: Callable[[Value], None]) -> None:
        """Hand over each message as a value in the odometry frame. An unusable one becomes a fault."""
        self.listen(topic, lambda message: self._deliver(topic, message, use))

    def on_fault(self, topic: str, reason: str) -> None:
        """Called for each unusable message."""

    def on_recovery(self, topic: str) -> None:
        """Called before the first usable message after a fault is handed over."""

    def on_clock_reset(self) -> None:
        """Called when the clock has jumped back, as when a simulator or a recording starts again."""

    def on_shutdown(self) -> None:
        """Called last, however the process ends short of being killed. Publishing still works."""

    def _deliver(self, topic: Input[Value], message: Any, use: Callable[[Value], None]) -> None:
        if topic.requested is LATCHED:
            if message == self._latched.get(topic.name):
                return
            self._latched[topic.name] = message
        try:
            require_odom_frame(message.header.frame_id, self.settings.frames)
            value = topic.read(message, self.settings)
        except InputError as error:
            cause = Cause.FRAME if isinstance(error, FrameError) else topic.cause
            self._fail(topic.name, cause.because(f"cannot use '{topic.name}': {error}"))
            return
        if topic is ODOM or topic is TRACKS:
            stamp = read_time(message.header.stamp)
            if stamp > self.now():
                self._sensed = stamp
        if self.faults.pop(topic.name, None):
            self.on_recovery(topic.name)
        use(value)

    def _fail(self, topic: str, reason: str) -> None:
        if topic not in self.faults:
            self.get_logger().error(reason)
        self.faults[topic] = reason
        self.on_fault(topic, reason)
