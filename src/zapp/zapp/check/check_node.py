"""The ROS side of `zapp check`: listening for a few seconds, and driving a trial."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from zapp.check.calibration import calibrate
from zapp.check.findings import Findings
from zapp.check.listener_node import NAME, Listener
from zapp.check.mount_fit import Mount
from zapp.check.placement import Placements
from zapp.check.timing import examine_timing
from zapp.check.trial import PERIOD, Trial, TrialAborted
from zapp.check.wiring import Wiring, full_topic, named_topics
from zapp_core.errors import InputError, ZappError
from zapp_core.geometry.plane import Twist
from zapp_ros import topics
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.robot import read_odometry, write_command
from zapp_ros.convert.sensing import read_scan
from zapp_ros.frames.placement import SAME_FRAME
from zapp_ros.node.executor import NodeExecutor

_DISCOVERY_PERIOD = 0.25
_CONNECTING = 10.0
"""The base gets this long to connect to the trial, s."""

_STALLED = 1.0
"""A simulated clock that stands for this long ends a trial, s."""

_STOPPING = (1.0, 5.0)
"""After a trial, zeros are sent for at least the first and, until the base is at rest, the second, s."""

_REST = (0.0, 0.0, 0.0)


def examine(listener: Listener, findings: Findings) -> Placements:
    """Add the findings of all that has been heard."""
    wiring = Wiring(listener, findings)
    wiring.examine()
    examine_timing(wiring, findings)
    placements = Placements(listener, wiring, findings)
    placements.examine()
    return placements


@contextmanager
def checking(namespace: str, findings: Findings) -> Iterator["Check"]:
    """A check in your ROS domain. Its node offers no service and writes no log."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = Node(NAME, namespace=namespace, enable_rosout=False, start_parameter_services=False)
        clock = full_topic("/clock", findings.settings, namespace)
        yield Check(node, Listener(node, named_topics(findings.settings, namespace), clock), findings)
    finally:
        rclpy.try_shutdown()


class Check:
    def __init__(self, node: Node, listener: Listener, findings: Findings) -> None:
        self._node = node
        self._listener = listener
        self._findings = findings
        self._wiring = Wiring(listener, findings)
        self._executor = NodeExecutor()
        self._executor.add_node(node)

    def listen(self, seconds: float) -> None:
        """Hear each topic for `seconds`, however late DDS finds it."""
        rounds = left = round(seconds / _DISCOVERY_PERIOD)
        while left > 0:
            with _signals_deferred():
                is_new = self._listener.discover()
            self._spin(_DISCOVERY_PERIOD)
            left = (rounds if is_new else left) - 1
        self._listener.discover()
        self._placements = examine(self._listener, self._findings)

    def require_drivable(self) -> None:
        """Raise ZappError unless the robot is fit for a trial. Its lidar needs no mount for that."""
        wiring = self._wiring
        if not (wiring.odometry and wiring.scans):
            raise ZappError("--drive needs odometry and a lidar, to see that the floor is clear")
        if wiring["cmd_vel"].arrivals or any(
            each.node_name == "controller" for each in wiring["cmd_vel"].publishers
        ):
            raise ZappError(
                f"--drive needs {wiring['cmd_vel'].name} to itself; stop ZAPP, and whatever else sends there"
            )
        if any(each.bars_trial for each in self._findings.faults):
            raise ZappError("--drive does not move a robot with these faults; mend them first")

    def drive(self) -> None:
        """Run a trial, and add what it measures. However it ends, the base gets zeros until it stands."""
        channel = self._wiring.scans[0]
        frame = next(iter(channel.frames))
        mount = None
        with suppress(InputError):
            placement = self._placements.locator.mount(frame)
            mount = Mount(placement.pose, placement.is_upside_down)
        trial = Trial(self._findings.settings, mount)
        self._listener.close()
        self._subscribe(trial, channel.name, frame)
        topic = topics.cmd_vel(self._findings.settings)
        self._commands = self._node.create_publisher(topic.type, self._wiring["cmd_vel"].name, topic.offered)
        self._spin(2 * _DISCOVERY_PERIOD)
        if not self._spin(_CONNECTING, lambda: trial.has_inputs and self._commands.get_subscription_count()):
            raise TrialAborted("the base, its odometry or its lidar is gone")
        try:
            self._run(trial)
        finally:
            self._stop(trial)
        self._findings.faults = [each for each in self._findings.faults if each.unplaced != frame]
        calibrate(trial.measurements(), frame, mount, self._findings)

    def _subscribe(self, trial: Trial, scans: str, frame: str) -> None:
        def on_scan(message: Any) -> None:
            if message.header.frame_id.lstrip("/") == frame:
                trial.observe_scan(read_scan(message, SAME_FRAME))

        def on_clock(message: Any) -> None:
            self._listener.simulated_time = read_time(message.clock)

        subscribe = self._node.create_subscription
        odom = self._wiring["odom"].name
        subscribe(topics.CLOCK.type, self._listener.clock, on_clock, topics.BEST_EFFORT)
        subscribe(
            topics.ODOM.type, odom, lambda message: trial.observe_odom(read_odometry(message)), topics.SHARED
        )
        subscribe(topics.SCAN.type, scans, on_scan, topics.SHARED)

    def _run(self, trial: Trial) -> None:
        while not trial.is_done:
            now = self._now()
            if (command := trial.step(now)) is not None:
                self._send(command)
            due = now + PERIOD - 1e-6
            if not self._spin(_STALLED, lambda due=due: self._now() >= due):
                raise TrialAborted("/clock stands still")

    def _stop(self, trial: Trial) -> None:
        began = time.monotonic()
        while (elapsed := time.monotonic() - began) < _STOPPING[not trial.is_at_rest]:
            self._send(_REST)
            with suppress(InputError):  # a corrupt scan must not cut this short
                self._spin(min(PERIOD / 2, _STOPPING[1] - elapsed))

    def _send(self, command: Twist) -> None:
        header = write_header(self._now(), self._placements.locator.base)
        with _signals_deferred():
            self._commands.publish(write_command(command, header, self._findings.settings.controller.stamped))

    def _now(self) -> float:
        return self._listener.simulated_time if self._findings.use_sim_time else time.time()

    def _spin(self, seconds: float, until: Callable[..., object] = lambda: False) -> bool:
        """Take messages for so long, or `until` something is true. Returns whether it is."""
        end = time.monotonic() + seconds
        while not until() and time.monotonic() < end:
            with _signals_deferred():
                self._executor.spin_once(0.005)
        return bool(until())


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Act on a signal only after the block. An exception from its handler would corrupt a call into rclpy."""
    noted: list[int] = []
    handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    for number in handlers:
        signal.signal(number, lambda number, _: noted.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if noted:
            signal.raise_signal(noted[0])
