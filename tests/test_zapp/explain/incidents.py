"""Scripted trips, recorded and explained."""

from dataclasses import replace

from test_zapp_core.maps.floors import floor
from zapp import Navigator
from zapp.explain.account import Account
from zapp.explain.playback import Playback
from zapp.explain.recorder import Recorder
from zapp_core.bags.reader import Bag
from zapp_core.config.loading import load_settings
from zapp_sim.scene import Lidar, Scene
from zapp_sim.simulation import Simulation

DOOR = (5.05, 0.0)
TWO_ROOMS = floor((5, -3, 5.1, -0.5), (5, 0.5, 5.1, 3), extent=(-2, -3, 11, 3))


class Trip:
    """From one room to the other through a door. `script` is called with the trip before each step."""

    def __init__(self, **scene):
        self.settings = load_settings("diffdrive", {"robot.max_speed": 1.0, "planner.time_limit": 60})
        scene = replace(Scene(goal=(9.0, 0.0), settle=True, lidar=Lidar(beams=180)), **scene)
        self.world = Simulation(scene, self.settings, 0, TWO_ROOMS)
        self.has_lidar, self.tracks = True, []

    def record(self, folder, script=lambda trip: None, seconds=25):
        world = self.world
        with Recorder(Navigator(self.settings), self.settings, folder) as self.recorder:
            self.recorder.set_map(TWO_ROOMS)
            self.recorder.set_goal(world.goal.position)
            while world.time < seconds:
                script(self)
                if (scan := world.scan()) and self.has_lidar:
                    self.recorder.observe_scan(scan)
                command = self.recorder.step(world.time, world.state.pose, world.state.twist, self.tracks)
                if command.status == "arrived":
                    break
                world.step(command.twist)
        return folder


def events(bag, kind=None):
    return [each for each in Account(Playback(Bag(bag))).events() if kind in (None, each.kind)]
