"""`zapp run`."""

import argparse
import statistics
from dataclasses import asdict

from zapp.commands.scene_options import add_scene_arguments, load_scene_and_settings, report
from zapp.console import progress_bar
from zapp.episode import Frame, run_episode
from zapp.methods import METHODS
from zapp_sim.simulation import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_arguments(parser)
    parser.add_argument("--method", choices=METHODS, default="default", help="a row of `zapp bench`")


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
        episode = run_episode(simulation, METHODS[args.method].driver(settings, args.seed), on_frame)
    result = asdict(episode.result) | {
        "reason": episode.command.reason,
        "solver": settings.planner.solver,
        "plans": len(episode.cycle_times),
        "cycle_ms": 1e3 * statistics.median(episode.cycle_times) if episode.cycle_times else None,
    }
    return report(args, result, simulation, frames, settings)
