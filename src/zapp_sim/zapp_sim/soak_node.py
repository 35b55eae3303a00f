"""A world that never ends, on the wall clock: it sends random goals, and its sensors fail now and then."""

import math
import sys
from collections import Counter
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Twist, wrap
from zapp_core.types.state import Goal, Status
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import read_twist, write_goal_pose, write_odometry
from zapp_ros.convert.sensing import write_scan
from zapp_ros.convert.world import write_tracks
from zapp_ros.node.base import ZappNode
from zapp_ros.node.parameters import declare_options, declare_settings
from zapp_ros.process.run import run_node
from zapp_sim.contact import obstacle_clearance, people_clearance
from zapp_sim.crowds.crowd import SUBSTEPS, TICK
from zapp_sim.faults import FAULTS, Readings
from zapp_sim.node_options import SimulatorOptions
from zapp_sim.simulation import Simulation

_CALM_TICKS, _FAULT_TICKS = (40, 160), (5, 40)
_GOAL_TICKS, _GOAL_PATIENCE = 10, 900


class SoakNode(ZappNode):
    """Once a second it reports a Counter of all that has happened."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._world = Simulation(self._options.load_scene(), self.settings, self._options.seed)
        self._rng = np.random.default_rng(self._options.seed)
        self._report = Connection(self._options.report_fd)
        self._events: Counter[str] = Counter({"goals given up": 0, "given up in a row": 0})
        self._command: Twist = (0.0, 0.0, 0.0)
        self._status = ""
        self._reason = ""
        self._touching = False
        self._ticks = self._goal_sent = self._given_up = 0
        self._fault: tuple[str, Readings] | None = None
        self._switch = _CALM_TICKS[1]
        self._outputs = {
            t.name: self.advertise(t) for t in (topics.ODOM, topics.TRACKS, topics.SCAN, topics.GOAL_POSE)
        }
        self.listen(self.command_topic, self._on_command)
        self.listen(topics.STATUS, self._on_status)
        self.create_steady_timer(TICK, self._tick)

    def configure(self, overrides: dict[str, Any]) -> Settings:
        self._options = declare_options(self, SimulatorOptions, overrides)
        return declare_settings(self, overrides, self._options.load_scene().config)

    def _on_command(self, message: Any) -> None:
        self._command = read_twist(message)
        model = self._world.model
        velocity = model.velocity(self._command, 0.0)
        self._events["commands"] += 1
        self._events["commands out of limits"] += not math.dist(model.limit(velocity), velocity) < 1e-6

    def _on_status(self, message: Any) -> None:
        if message.status != self._status and message.status in (Status.ARRIVED, Status.REFUSED):
            self._events[f"goals {message.status}"] += 1
        if message.status == Status.ARRIVED:
            self._given_up = 0
        self._status = message.status
        self._reason = message.reason

    def _tick(self) -> None:
        before = self._world.state.pose
        self._world.step(self._command)
        self._ticks += 1
        self._count_contacts(before)
        self._publish(self._with_faults(self._readings()))
        waited = self._ticks - self._goal_sent
        if waited > _GOAL_PATIENCE or (
            waited > _GOAL_TICKS and self._status in (Status.IDLE, Status.ARRIVED, Status.REFUSED)
        ):
            if waited > _GOAL_PATIENCE:
                self._give_up()
            self._send_goal()
        if self._ticks % 10 == 0:
            self._report.send(self._events)

    def _give_up(self) -> None:
        self._given_up += 1
        self._events["goals given up"] += 1
        self._events["given up in a row"] = max(self._events["given up in a row"], self._given_up)
        self.get_logger().error(f"a goal is given up, with the status '{self._status}': {self._reason}")

    def _count_contacts(self, before: tuple[float, float, float]) -> None:
        world = self._world
        x, y, yaw = self._world.state.pose
        poses = np.linspace(before, (x, y, before[2] + wrap(yaw - before[2])), SUBSTEPS + 1)
        solids = world.floor.solids_near(
            poses[-1, :2], world.model.outer_radius + math.dist(before[:2], (x, y))
        )
        self._events["ticks in wall contact"] += bool(
            obstacle_clearance(world.model, poses, solids).min() < 0
        )
        people = world.crowd.people().positions[:, None]
        touching = bool(
            people_clearance(world.model, poses[-1:], people, world.crowd.size, world.crowd.squares)[0] < 0
        )
        self._events["contacts with people"] += touching and not self._touching
        self._touching = touching

    def _readings(self) -> Readings:
        now = self.now()
        return Readings(now, replace(self._world.state, stamp=now), self._world.tracks(), self._world.scan())

    def _with_faults(self, readings: Readings) -> Readings:
        if self._ticks >= self._switch:
            self._fault = None if self._fault else (str(self._rng.choice(list(FAULTS))), readings)
            self._switch = self._ticks + int(
                self._rng.integers(*(_FAULT_TICKS if self._fault else _CALM_TICKS))
            )
            if self._fault:
                self._events[f"fault: {self._fault[0]}"] += 1
        return FAULTS[self._fault[0]](readings, self._fault[1], self._rng) if self._fault else readings

    def _publish(self, readings: Readings) -> None:
        frames = self.settings.frames
        if readings.state:
            self._outputs["odom"].publish(write_odometry(readings.state, frames))
        if readings.scan:
            self._outputs["scan"].publish(
                write_scan(readings.scan, write_header(readings.stamp, frames.base))
            )
        if readings.tracks is not None:
            self._outputs["tracks"].publish(
                write_tracks(readings.tracks, write_header(readings.stamp, frames.odom))
            )

    def _send_goal(self) -> None:
        """Mostly a free place, with a heading; one in ten is anywhere, walls and beyond included."""
        start, place = self._world.floor.random_trip(self._world.model.outer_radius, self._rng)
        if self._rng.random() < 0.1:
            place = (place[0] + self._rng.normal(0, 5), place[1] + self._rng.normal(0, 5))
        header = write_header(self.now(), self.settings.frames.odom)
        self._goal_sent = self._ticks
        self._outputs["goal_pose"].publish(write_goal_pose(Goal(place, start[2]), header))


def main() -> int:
    return run_node("soak", SoakNode)


if __name__ == "__main__":
    sys.exit(main())
