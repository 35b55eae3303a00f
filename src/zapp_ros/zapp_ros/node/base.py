"""The base of ZAPP's nodes."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher
from rclpy.timer import Timer

from zapp_core.config.migration import refuse_retired
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.runtime.input_warnings import show_warnings
from zapp_core.runtime.timing import NO_CLOCK
from zapp_core.types.reason import Cause, Reason
from zapp_core.types.state import RobotState
from zapp_ros import topics
from zapp_ros.convert.fields import NANOSECONDS, read_time, write_header
from zapp_ros.convert.robot import read_odometry
from zapp_ros.frames.locator import SETTLING_TIME, FrameLocator
from zapp_ros.node.diagnostics import Health, Level, write_diagnostics
from zapp_ros.node.inbox import Anchor, Inbox
from zapp_ros.node.memory import Memory
from zapp_ros.node.parameters import declare_settings, take_overrides
from zapp_ros.node.wiring import listen_to_any
from zapp_ros.process.shared_file import open_shared_file
from zapp_ros.process.simulation_marks import GUARD_VARIABLE, hidden_name
from zapp_ros.topics import Input, LatchedInput, Topic, Value

DEFAULT_CONFIG = "holonomic"

CLOCK_LEAD = 0.15
"""How far a simulator's sensor messages may overtake its /clock on the way here, s."""

UPKEEP_PERIOD, DIAGNOSTICS_PERIOD = 0.2, 1.0
"""Seconds of wall time, so that both go on while a simulated clock stands still."""


class ZappNode(Node):
    """A node with declared settings and diagnostics, whose inputs arrive as checked values.

    Attributes:
        finished: set it to end the process.
        memory: what outlives a restart by ZAPP's launchers.
        settled: whether it has listened for long enough to have discovered its inputs.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        show_warnings(self.get_logger().warning)
        self.settings = self.configure(take_overrides(self))
        self.memory = Memory(open_shared_file())
        self.frames = FrameLocator(self, self.settings, self.now)
        self.inbox = Inbox(self, self.frames, self.settings)
        self.finished = self.settled = False
        self._listening_since = math.inf
        self._clock_seen = self._sensed = 0.0
        self._reported: tuple[float, object] = (0.0, None)
        self._diagnostics = self.advertise(topics.DIAGNOSTICS)
        self.create_steady_timer(UPKEEP_PERIOD, self._upkeep)

    def configure(self, overrides: dict[str, Any]) -> Settings:
        """Declare the parameters. A node with some of its own extends this."""
        return declare_settings(self, overrides, DEFAULT_CONFIG)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """The answer of the parameter services. rclpy would call a retired name undeclared, and no more."""
        try:
            refuse_retired(parameter.name for parameter in parameter_list)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return super().set_parameters_atomically(parameter_list)

    def now(self) -> float:
        """ROS time in seconds. Under a simulated clock, a sensor's stamp may announce the next tick."""
        clock = self.get_clock()
        now = clock.now().nanoseconds / NANOSECONDS
        before = self._clock_seen
        self._clock_seen = now
        if now < before - CLOCK_LEAD:
            self.get_logger().warning(f"the clock jumped back by {before - now:.1f} s; histories start anew")
            self._sensed = 0.0
            self.frames.reset()
            self.on_reset()
        return self._sensed if clock.ros_time_is_active and 0 < self._sensed - now <= CLOCK_LEAD else now

    def create_steady_timer(self, period: float, callback: Callable[[], None]) -> Timer:
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def advertise(self, topic: Topic) -> Publisher:
        return self.create_publisher(topic.type, topic.name, topic.offered)

    @property
    def command_topic(self) -> Topic:
        """`cmd_vel`, or under Nav2 the input of its smoother and monitor, unless `cmd_vel` is remapped."""
        topic = topics.cmd_vel(self.settings)
        is_remapped = self.resolve_topic_name(topic.name) != self.resolve_topic_name(
            topic.name, only_expand=True
        )
        return (
            topic
            if is_remapped or self.settings.nav2.role != "controller"
            else replace(topic, name="cmd_vel_nav")
        )

    def listen(self, topic: Topic, callback: Callable[[Any], None], raw: bool = False) -> None:
        """Hand over each message as it is, or with `raw` still serialised.

        In a simulation with plain topic names, goals also come on a hidden topic, from the scene and rviz2.
        """
        if topic.name == topics.GOAL_POSE.name and os.environ.get(GUARD_VARIABLE):
            hidden = hidden_name(self.resolve_topic_name(topic.name), self.get_namespace())
            listen_to_any(self, replace(topic, name=hidden), callback, raw)
        if isinstance(topic, LatchedInput):
            listen_to_any(self, topic, callback, raw)
        else:
            self.create_subscription(topic.type, topic.name, callback, topic.requested, raw=raw)

    def receive(self, topic: Input[Value], use: Callable[[Value], None]) -> None:
        """Hand over each message as a value in the odometry frame. An unusable one becomes a fault."""
        self.listen(topic, lambda message: self.inbox.deliver(topic, self._noting(topic, message), use))

    def receive_odom(self, use: Callable[[RobotState], None] = lambda _: None) -> None:
        """`receive` for `odom`, which also places the other inputs."""

        def on_message(message: Any) -> None:
            with self.inbox.checking(topics.ODOM):
                if self.frames.observe(self._noting(topics.ODOM, message), read_odometry(message)):
                    self.get_logger().warning(f"odom moved to '{self.frames.odom}'; histories start anew")
                    self.on_reset()
                self.inbox.deliver(topics.ODOM, message, use)

        self.listen(topics.ODOM, on_message)

    def keep(self, topic: LatchedInput[Value], use: Callable[[Value, Anchor], None]) -> None:
        """Hand over each message in its own frame, with that frame's place, and again when that drifts."""
        self.listen(topic, lambda message: self.inbox.keep(topic, message, use))

    def resume(self) -> None:
        """Called before the first message. An input that was unusable before a restart still is."""
        for name, reason in self.memory.recall("faults", {}).items():
            self.inbox.faults[name] = reason
            self.on_fault(name, reason)

    def remember_faults(self) -> None:
        """Called after each message. A reason's detail may change with each, so only new names count."""
        if self.inbox.faults.keys() != self.memory.recall("faults", {}).keys():
            self.memory.store("faults", dict(self.inbox.faults))

    def health(self) -> Health:
        """The node's own part of its diagnostics. A fault of an input, or a missing clock, overrules it."""
        return Health(Level.OK, "running")

    def missing_inputs(self) -> list[Reason]:
        """A reason for each input that the node needs and has never heard."""
        return []

    def on_fault(self, topic: str, reason: Reason) -> None:
        """Called each time that a message proves unusable."""

    def on_recovery(self, topic: str) -> None:
        """Called when a topic's fault is over."""

    def on_reset(self) -> None:
        """Called when no history holds any more, as when a simulator or a recording starts again."""

    def on_exit(self) -> None:
        """Called last, however the process ends short of being killed. Publishing still works."""

    def _noting(self, topic: Topic, message: Any) -> Any:
        sensed = any(topic.type is sensor.type for sensor in topics.SENSORS)
        if sensed and (stamp := read_time(message.header.stamp)) > self.now():
            self._sensed = stamp
        return message

    def _name_missing_inputs(self) -> None:
        self._listening_since = min(self._listening_since, time.monotonic())
        if not self.settled and time.monotonic() > self._listening_since + SETTLING_TIME:
            self.settled = True
            for reason in self.missing_inputs():
                self.get_logger().warning(f"missing at the start: {reason}")

    def _upkeep(self) -> None:
        self._name_missing_inputs()
        self.inbox.refresh()
        health = self.health()
        now = self.now()
        if self.get_clock().ros_time_is_active and not now:
            health = replace(health, level=Level.ERROR, message=Cause.CLOCK.because(NO_CLOCK))
        elif self.inbox.faults:
            health = replace(health, level=Level.ERROR, message=next(iter(self.inbox.faults.values())))
        when, gist = self._reported
        if health.gist != gist or time.monotonic() - when > DIAGNOSTICS_PERIOD - UPKEEP_PERIOD / 2:
            self._reported = (time.monotonic(), health.gist)
            name = self.get_fully_qualified_name()
            self._diagnostics.publish(write_diagnostics(health, name, write_header(now, "")))
