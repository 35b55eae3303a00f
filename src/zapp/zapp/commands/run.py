"""`zapp run`."""

import argparse
import statistics
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from zapp.commands.scene_options import add_scene_arguments, load_scene_and_settings, report
from zapp.console import progress_bar
from zapp.episode import Driver, Frame, run_episode
from zapp.methods import METHODS
from zapp_core.config.settings import Settings
from zapp_sim.simulation import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_arguments(parser)
    parser.add_argument("--method", choices=METHODS, default="default", help="a row of `zapp bench`")
    parser.add_argument("--record", type=Path, metavar="DIR", help="a new folder to record a rosbag2 in")


def execute(args: argparse.Namespace) -> int:
    scene, settings = load_scene_and_settings(args, METHODS[args.method].overrides())
    simulation = Simulation(scene, settings, args.seed)
    frames: list[Frame] = []
    with progress_bar(scene.name, 1.0, transient=True) as show:

        def on_frame(frame: Frame) -> None:
            show(simulation.progress, f"{simulation.time:.1f} s")
            if args.picture:
                frames.append(frame)

        show(0.0, "starting; the first run compiles its kernels")
        driver = METHODS[args.method].driver(settings, args.seed)
        with _recorder(driver, settings, args.record) as recorder:
            episode = run_episode(simulation, driver, on_frame, recorder)
    result = asdict(episode.result) | {
        "reason": episode.command.reason,
        "solver": settings.planner.solver,
        "plans": len(episode.cycle_times),
        "cycle_ms": 1e3 * statistics.median(episode.cycle_times) if episode.cycle_times else None,
    }
    return report(args, result, simulation, frames, settings)


def _recorder(driver: Driver, settings: Settings, folder: Path | None) -> Any:
    if folder is None:
        return nullcontext()
    from zapp.explain.recorder import Recorder  # rosbags is slow to import

    return Recorder(driver, settings, folder.expanduser())
