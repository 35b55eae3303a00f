"""A Navigator in closed loop with the simulator."""

from dataclasses import replace

import numpy as np
import pytest

from zapp import Navigator, Status
from zapp_sim.scene import Box, Scene
from zapp_sim.simulation import Simulation

REST = (0.0, 0.0, 0.0)
ROBOTS = {"holonomic": ("holonomic", 0.0), "diffdrive": ("diffdrive", 0.0), "delayed": ("diffdrive", 0.15)}
RECTANGLE = {"robot.footprint": "rectangle", "robot.size": (0.8, 0.5)}
OFF_CENTRE = {"robot.footprint": "rectangle", "robot.size": (0.9, 0.6), "robot.center": (0.25, 0.0)}
DEAD_END = (3.0, -1.5, 3.1, 1.5), (0.5, -1.6, 3.1, -1.5), (0.5, 1.5, 3.1, 1.6)

every_robot = pytest.mark.parametrize("robot", ROBOTS)
both_drives = pytest.mark.parametrize("robot", ["holonomic", "diffdrive"])
"""For what the route and the costs decide, on which a base's delay has no bearing."""


def navigator(robot, overrides=None):
    config, delay = ROBOTS.get(robot, (robot, 0.0))
    return Navigator.from_config(
        config, {"planner.time_limit": 600, "robot.delay": delay} | (overrides or {})
    )


def boxes(*rectangles):
    """Scene boxes from (left, bottom, right, top)."""
    return tuple(Box(((a + c) / 2, (b + d) / 2), (c - a, d - b)) for a, b, c, d in rectangles)


class Drive:
    """Keywords describe the scene. `poses` and `commands` have one entry a tick.

    A test may set `edit_scan`, which gives the scans that are sent for a true one, `edit_state`, and
    `extra_tracks`.
    """

    edit_scan = edit_state = extra_tracks = None

    def __init__(self, robot, overrides=None, **scene):
        self.nav, self.commands, self._poses = navigator(robot, overrides), [], []
        self.world = Simulation(replace(Scene(goal=(6.0, 0.0), settle=True), **scene), self.nav.settings, 0)
        self.nav.set_obstacles([self.world.obstacles])
        self.nav.set_map(self.world.map)
        self.nav.set_goal(self.world.scene.goal)

    @property
    def poses(self):
        return np.array(self._poses)

    def tick(self, scans=True):
        state = self.world.state
        if scans and (scan := self.world.scan()):
            for sent in self.edit_scan(scan) if self.edit_scan else [scan]:
                self.nav.observe_scan(sent)
        told = self.edit_state(state) if self.edit_state else state
        tracks = self.world.tracks() + (self.extra_tracks() if self.extra_tracks else [])
        command = self.nav.step(told.stamp, told.pose, told.twist, tracks)
        self.commands.append(command)
        self._poses.append(state.pose)
        self.world.step(command.twist)
        return command

    def run(self, seconds, scans=True):
        """Returns the last command."""
        return [self.tick(scans) for _ in range(round(10 * seconds))][-1]

    def arrives(self, within=20.0):
        """Assert that the robot says that it has arrived, and is at rest there, having touched nothing."""
        while self.world.time < within and not (
            self.world.outcome and self.commands[-1].status == Status.ARRIVED
        ):
            self.tick()
            assert self.world.outcome != "crash", (self.world.result(), self.world.state, self.commands[-1])
        ending = (self.world.outcome, self.commands[-1].status)
        assert ending == ("goal", Status.ARRIVED), (self.world.state, self.commands[-1])
        assert Status.REFUSED not in {command.status for command in self.commands}
        return self
