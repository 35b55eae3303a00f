"""Dockings at a wall, forward and backward, by the base that has poor motors and a poor lidar."""

import argparse
import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.commands.overrides import add_override_argument
from zapp.console import progress_bar, whole_number
from zapp.navigator import Navigator
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, compose, wrap
from zapp_core.robots import robot_model
from zapp_core.runtime.resources import config_dir
from zapp_core.types.state import Command, Status
from zapp_sim.scene import Box, Scene, load_scene
from zapp_sim.simulation import Simulation

_GAP = 0.01
"""Between the docked robot and the wall, m."""

_WITHIN = (0.015, math.radians(2))
"""A docking succeeds within this distance and angle of the true pose."""

_GIVEN_ERROR, _DETECTION_ERROR = (0.03, 0.03, 0.03), (0.005, 0.005, 0.015)
"""Standard deviations of the pose that is asked for, and of a detection of it, in m and rad."""

_DETECTOR_RANGE = 1.5
_TIME_LIMIT = 240.0


@dataclass(frozen=True)
class Docking:
    """The errors are from the true pose. `contact` also covers the way out."""

    seed: int
    backward: bool
    status: str
    reason: str
    time: float
    distance: float
    angle: float
    contact: bool
    undocked: bool

    @property
    def succeeded(self) -> bool:
        is_there = self.distance <= _WITHIN[0] and self.angle <= _WITHIN[1]
        return self.status == Status.ARRIVED and is_there and self.undocked and not self.contact


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=whole_number(1), default=100, help="dockings, every other backward")
    add_override_argument(parser)


def execute(args: argparse.Namespace) -> int:
    scene = rough_hardware()
    dockings = []
    settings = load_settings(scene.config, {"planner.time_limit": 600} | scene.parameters | dict(args.set))
    with progress_bar("Docking", args.count) as report:
        for seed in range(args.first_seed, args.first_seed + args.count):
            dockings.append(dock_once(scene, settings, seed))
            report(len(dockings), "")
    headings = ("", "succeeded", "refused", "contacts", "worst cm", "worst degrees", "median s")
    rows = [
        [name, *_cells(chosen)]
        for name in ("forward", "backward")
        if (chosen := [each for each in dockings if each.backward == (name == "backward")])
    ]
    results = {"dockings": [asdict(each) for each in dockings]}
    publish(args.out, "docking", results, markdown_table(headings, rows), args.json)
    return 0


def rough_hardware() -> Scene:
    """The scene whose base, lidar and parameters are used. It needs a map to load, which is then left out."""
    return load_scene("rough_trip", map_file=config_dir() / "maps" / "office.yaml")


def dock_once(hardware: Scene, settings: Settings, seed: int, trail: list[Pose] | None = None) -> Docking:
    """From a random start, into a dock that is on no map, and out again. `trail` gains each pose."""
    rng = np.random.default_rng([seed, 5])
    backward = bool(seed % 2)
    scene, docked = _at_wall(hardware, settings, backward, rng)
    world = Simulation(scene, settings, seed)
    navigator = Navigator(settings)

    def drive() -> Command:
        while True:
            state = world.state
            if scan := world.scan():
                navigator.observe_scan(scan)
            if scan and math.dist(state.pose[:2], docked[:2]) < _DETECTOR_RANGE:
                navigator.observe_dock(rng.normal(docked, _DETECTION_ERROR).tolist())
            command = navigator.step(state.stamp, state.pose, state.twist, [])
            world.step(command.twist)
            if trail is not None:
                trail.append(state.pose)
            if command.status in (Status.ARRIVED, Status.REFUSED) or world.outcome:
                return command

    navigator.dock(rng.normal(docked, _GIVEN_ERROR).tolist())
    ending = drive()
    time = world.time
    for _ in range(10):  # whatever motion is left counts
        world.step((0.0, 0.0, 0.0))
    pose = world.state.pose
    navigator.undock()
    undocked = ending.status == Status.ARRIVED and drive().status == Status.ARRIVED
    errors = math.dist(pose[:2], docked[:2]), abs(wrap(pose[2] - docked[2]))
    return Docking(
        seed, backward, ending.status, ending.reason, time, *errors, world.outcome == "crash", undocked
    )


def _at_wall(
    hardware: Scene, settings: Settings, backward: bool, rng: np.random.Generator
) -> tuple[Scene, Pose]:
    """A scene with one wall at a random angle, and the pose of a robot that is docked at it."""
    model = robot_model(settings.robot)
    wall = (0.0, 0.0, rng.uniform(-math.pi, math.pi))
    reach = model.radius + model.half_size[0] + (-1 if backward else 1) * model.center[0]
    start = compose(wall, (-rng.uniform(1.5, 3.5), rng.uniform(-2.0, 2.0), rng.uniform(-math.pi, math.pi)))
    scene = replace(
        hardware,
        map=None,
        floor_plan=None,
        start=start,
        goal=(1e3, 0.0),
        timeout=_TIME_LIMIT,
        unmapped=(Box(compose(wall, (0.1, 0.0, 0.0))[:2], (0.2, 8.0), wall[2]),),
    )
    return scene, compose(wall, (-reach - _GAP, 0.0, math.pi * backward))


def _cells(dockings: list[Docking]) -> list[str]:
    docked = [each for each in dockings if each.status == Status.ARRIVED]
    return [
        f"{sum(each.succeeded for each in dockings)} of {len(dockings)}",
        str(sum(each.status == Status.REFUSED for each in dockings)),
        str(sum(each.contact for each in dockings)),
        f"{100 * max((each.distance for each in docked), default=math.nan):.1f}",
        f"{math.degrees(max((each.angle for each in docked), default=math.nan)):.1f}",
        f"{np.median([each.time for each in dockings]):.1f}",
    ]
