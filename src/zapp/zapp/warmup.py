"""Compile every kernel into its cache: `python -m zapp.warmup`."""

import argparse
import gc
import importlib.util
import multiprocessing
import sys
from collections.abc import Sequence

import numpy as np

from zapp import Navigator, Scan, Track, ZappError, Zonotope
from zapp_bringup.messages import install_messages
from zapp_core.config.loading import load_settings
from zapp_core.maps.grid import OccupancyMap
from zapp_planner.control.controller import Controller
from zapp_planner.mapping.cloud_intake import warm_up_clouds
from zapp_planner.stage import PlannerStage
from zapp_planner.warm_up import warm_up_mapping, warm_up_routing, warm_up_scans
from zapp_predictor.scan_tracking.scan_tracker import ScanTracker
from zapp_predictor.stage import PredictorStage

CONFIGURATIONS = ("hallway", "diffdrive", "holonomic", "ackermann")

_DRIVE_TIME = 1.0  # s
_ROOM_SIDE, _RESOLUTION = 10.0, 0.1  # m
_LIDAR_RANGE = (0.1, 8.0)  # m
_ECHO = 3.0  # m
_BEAMS = 180
_REST = (0.0, 0.0, 0.0)


def main(arguments: Sequence[str] = ()) -> None:
    """Warm the robot's kernels, and the simulator's where it is installed."""
    parser = argparse.ArgumentParser(prog="python -m zapp.warmup", description="Compile ZAPP's kernels.")
    parser.add_argument(
        "--messages",
        action="store_true",
        help="also build zapp_msgs into this environment, for all its users",
    )
    parser.add_argument("--quick", action="store_true", help="only what the default scene needs")
    options = parser.parse_args(arguments)
    if options.messages:
        install_messages()
    beside = multiprocessing.get_context("fork").Process(
        target=_warm_beside_the_planner, args=[options.quick]
    )
    beside.start()
    PlannerStage(load_settings(CONFIGURATIONS[0] if options.quick else CONFIGURATIONS[-1]), latency=0.0)
    beside.join()
    if beside.exitcode:
        raise ZappError("some kernels did not compile; the cause is above")
    if not options.quick:
        for configuration in CONFIGURATIONS:
            _drive(Navigator.from_config(configuration))
        _drive(Navigator.from_config("diffdrive", {"people.from_scan": True}))


def _warm_beside_the_planner(quick: bool) -> None:
    """The planner takes longest. So the other stages, and what it compiles last, get another core."""
    for configuration in CONFIGURATIONS[: 1 if quick else 2]:
        settings = load_settings(configuration)
        PredictorStage(settings)
        Controller(settings)
        warm_up_scans(settings)
        warm_up_mapping(settings)
        warm_up_routing(settings)
    simulator = importlib.util.find_spec("zapp_sim")
    if simulator and simulator.origin:  # a mere folder of that name, as pip leaves behind, does not count
        _simulate(quick)
    if not quick:
        ScanTracker(load_settings("diffdrive"))
        warm_up_clouds(load_settings("diffdrive"))


def _scan(time: float) -> Scan:
    """From a lidar at the origin, with something on one side."""
    angles = np.linspace(-np.pi, np.pi, _BEAMS, endpoint=False)
    return Scan(time, _REST, angles, np.where(np.sin(angles) < -0.9, _ECHO, np.inf), *_LIDAR_RANGE)


def _drive(navigator: Navigator) -> None:
    """Plan with every kind of input that a robot has: a map, obstacles, scans and people."""
    cells = round(_ROOM_SIDE / _RESOLUTION)
    walled = np.pad(np.zeros((cells - 2, cells - 2), np.int8), 1, constant_values=100)
    navigator.set_map(OccupancyMap(walled, _RESOLUTION, (-_ROOM_SIDE / 2, -_ROOM_SIDE / 2, 0.0)))
    navigator.set_obstacles([Zonotope.box((-2.0, 2.0), (0.5, 0.5))])
    navigator.set_goal((4.0, 0.0, 1.0))
    for time in np.arange(0.0, _DRIVE_TIME, 1 / navigator.settings.controller.rate).tolist():
        navigator.observe_scan(_scan(time))
        navigator.step(time, _REST, _REST, [Track("a", (3.0 - time, 0.5)), Track("b", (2.0, 2.0))])


def _simulate(quick: bool) -> None:
    from zapp_sim.scene import load_scene
    from zapp_sim.simulation import Simulation

    for scene in map(load_scene, ["hallway"] if quick else ["hallway", "busy_floor"]):
        Simulation(scene, load_settings(scene.config), seed=0).step(_REST)


if __name__ == "__main__":
    gc.freeze()
    gc.set_threshold(50_000)  # the compiler makes objects by the million
    try:
        main(sys.argv[1:])
    except ZappError as error:
        sys.exit(f"zapp: {error}")
