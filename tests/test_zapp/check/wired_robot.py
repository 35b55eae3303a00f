"""A simulated robot in an office, whose wiring a test can spoil."""

import time
from dataclasses import dataclass, field, replace

from geometry_msgs.msg import TwistStamped
from rosgraph_msgs.msg import Clock

from zapp_core.config.loading import load_settings
from zapp_core.config.settings import FrameSettings
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import read_twist, write_odometry
from zapp_ros.convert.sensing import write_grid, write_scan
from zapp_sim.scene import Lidar, load_scene
from zapp_sim.simulation import Simulation


@dataclass
class Wires:
    """The defaults are sound. `spoil` changes each scan's message."""

    odom: str = "odom"
    scan: str = "scan"
    cmd_vel: str = "cmd_vel"
    command_type: type = TwistStamped
    command_qos: object = 1
    map_qos: object = field(default_factory=lambda: topics.LATCHED)
    map_frame: str = "odom"
    scan_frame: str = "base_link"
    lidar: Lidar = field(default_factory=Lidar)
    spoil: object = lambda message: None
    stamp_offset: float = 0.0
    odom_every: int = 1
    has_clock: bool = False
    truth: dict = field(default_factory=dict)


class WiredRobot:
    """Holds its last command. With a clock of its own, it steps as soon as a command comes."""

    def __init__(self, node, namespace, wires):
        scene = replace(load_scene("lidar_only"), walkers=None, lidar=wires.lidar)
        self.world, self._wires = Simulation(scene, load_settings("diffdrive", wires.truth), 0), wires
        self.commands, self._ticks, self.has_lidar = [], 0, True
        self._odom = node.create_publisher(topics.ODOM.type, f"{namespace}/{wires.odom}", topics.BEST_EFFORT)
        self._scans = node.create_publisher(topics.SCAN.type, f"{namespace}/{wires.scan}", topics.BEST_EFFORT)
        self._clock = wires.has_clock and node.create_publisher(Clock, "/clock", topics.STREAM)
        node.create_subscription(
            wires.command_type, f"{namespace}/{wires.cmd_vel}", self._on_command, wires.command_qos
        )
        maps = node.create_publisher(topics.MAP.type, f"{namespace}/map", wires.map_qos)
        maps.publish(write_grid(self.world.map, write_header(0.0, wires.map_frame)))
        self._timer = node.create_timer(0.1, self._tick)

    def _on_command(self, message):
        self.commands.append(read_twist(message))
        if self._clock:
            self._timer.reset()
            self._tick()

    def _tick(self):
        wires, world = self._wires, self.world
        world.step(self.commands[-1] if self.commands else (0.0, 0.0, 0.0))
        self._ticks += 1
        now = (world.time + 100 if self._clock else time.time()) + wires.stamp_offset
        if self._ticks % wires.odom_every == 0:
            self._odom.publish(write_odometry(replace(world.state, stamp=now), FrameSettings()))
        if (scan := world.scan()) and self.has_lidar:
            message = write_scan(scan, write_header(now, wires.scan_frame))
            wires.spoil(message)
            self._scans.publish(message)
        if self._clock:
            self._clock.publish(Clock(clock=write_header(now, "").stamp))
