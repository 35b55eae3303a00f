"""`zapp check --drive` on random simulated bases, and a trip with each file that it writes."""

import argparse
import math
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.check.calibration import calibrate
from zapp.check.findings import Findings
from zapp.check.mount_fit import Mount
from zapp.check.trial import Measurements, Trial
from zapp.console import progress_bar, whole_number
from zapp.episode import run_episode
from zapp.navigator import Navigator
from zapp_core.config.loading import load_settings, override
from zapp_core.config.parameter_file import write_parameter_file
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import compose, invert, wrap
from zapp_core.types.scan import Scan
from zapp_sim.scene import Lidar, Motors, Scene, load_scene
from zapp_sim.simulation import Simulation

_REST = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class RandomRobot:
    """A robot in the offices of `lidar_only`, with the settings that are true of it.

    Attributes:
        time_out: its base stops this long after the last command, s; infinite if it never does.
    """

    scene: Scene
    truth: Settings
    time_out: float

    @classmethod
    def draw(cls, seed: int) -> "RandomRobot":
        uniform = np.random.default_rng(seed).uniform
        motors = Motors(
            (uniform(0, 0.1), uniform(0, 0.25)),
            (uniform(0.7, 1.2), uniform(0.7, 1.2)),
            uniform(0, 0.3),
            uniform(0, 0.02),
        )
        mount = (uniform(-0.15, 0.15), uniform(-0.05, 0.05), uniform(-math.pi, math.pi))
        lidar = Lidar(beams=500, range=12.0, legs=True, mount=mount, upside_down=uniform() < 0.3)
        limits = {
            "robot.delay": round(uniform(0, 0.4), 2),
            "robot.max_acceleration": uniform(0.4, 2.0),
            "robot.max_turn_acceleration": uniform(1.5, 5.0),
        }
        scene = replace(
            load_scene("lidar_only"), base=motors, lidar=lidar, timeout=240.0, stop_at_contact=False
        )
        return cls(scene, load_settings("diffdrive", limits), 0.5 if uniform() < 0.5 else math.inf)

    def measure(self, trial: Trial, seed: int) -> Measurements:
        """Run a trial with nobody about. Raises TrialAborted."""
        world = Simulation(replace(self.scene, walkers=None), self.truth, seed)
        held = _REST
        sent = 0.0
        while not trial.is_done:
            trial.observe_odom(world.state)
            if scan := world.scan():
                trial.observe_scan(replace(scan, angles=self.side * scan.angles))
            if (command := trial.step(world.time)) is not None:
                held = command
                sent = world.time
            world.step(held if world.time - sent < self.time_out else _REST)
        return trial.measurements()

    @property
    def mount(self) -> Mount:
        assert self.scene.lidar
        return Mount(self.scene.lidar.mount, self.scene.lidar.upside_down)

    @property
    def side(self) -> float:
        return -1.0 if self.mount.upside_down else 1.0


class _AsConfigured(Navigator):
    """Places each scan by its settings, as the nodes do, and not where the simulated lidar truly is."""

    def __init__(self, settings: Settings, robot: RandomRobot) -> None:
        super().__init__(settings)
        self._error = compose(invert(robot.mount.pose), settings.frames.sensor_pose)
        self._side = 1.0 if settings.frames.sensor_upside_down == robot.mount.upside_down else -1.0

    def observe_scan(self, scan: Scan) -> None:
        super().observe_scan(
            replace(scan, pose=compose(scan.pose, self._error), angles=self._side * scan.angles)
        )


@dataclass(frozen=True)
class Row:
    """Errors are measured less true: s, a share, and degrees."""

    delay_error: float
    braking_error: float
    yaw_error: float
    errs_safely: bool
    finds_time_out: bool
    arrives: bool
    contacts_at_fault: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=whole_number(1), default=20, help="bases")


def execute(args: argparse.Namespace) -> int:
    rows = []
    with progress_bar("Measuring", args.count) as report:
        for index in range(args.count):
            rows.append(_row(args.first_seed + index))
            report(index + 1, "")
    delay, braking, yaw = (
        np.abs([getattr(row, f"{name}_error") for row in rows]) for name in ("delay", "braking", "yaw")
    )
    cells = {
        "delay within 0.05 s": f"{sum(delay <= 0.05)}, worst {delay.max():.3f} s",
        "braking within 15%": f"{sum(braking <= 0.15)}, worst {braking.max():.0%}",
        "lidar's yaw, worst": f"{yaw.max():.1f} degrees",
        "file errs on the safe side": sum(row.errs_safely for row in rows),
        "time-out told rightly": sum(row.finds_time_out for row in rows),
        "arrives with that file": sum(row.arrives for row in rows),
        "contacts at fault": sum(row.contacts_at_fault for row in rows),
    }
    table = markdown_table(
        (f"of {args.count} bases", ""), ([name, str(cell)] for name, cell in cells.items())
    )
    publish(args.out, "bases", {"bases": [asdict(row) for row in rows]}, table, args.json)
    return 0


def _row(seed: int) -> Row:
    robot = RandomRobot.draw(seed)
    told = override(load_settings("diffdrive"), {"people.from_scan": True, "robot.max_speed": 1.0})
    measured = robot.measure(Trial(told, None), seed)
    findings = Findings(told)
    calibrate(measured, "laser", None, findings)
    with tempfile.TemporaryDirectory() as folder:
        write_parameter_file(Path(folder, "robot.yaml"), findings.settings, False, ())
        written = load_settings(Path(folder, "robot.yaml"))
    result = run_episode(Simulation(robot.scene, robot.truth, seed), _AsConfigured(written, robot)).result
    stated = written.robot
    true = robot.truth.robot
    return Row(
        measured.speed.delay - true.delay,
        measured.speed.braking / true.max_acceleration - 1,
        math.degrees(wrap(measured.mount.pose[2] - robot.mount.pose[2])),
        stated.delay >= true.delay
        and stated.max_acceleration <= true.max_acceleration
        and stated.max_turn_acceleration <= true.max_turn_acceleration,
        (measured.time_out is None) == math.isinf(robot.time_out),
        result.outcome == "goal",
        result.contacts_at_fault or 0,
    )
