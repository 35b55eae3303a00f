"""Cycle time as the crowd grows."""

import argparse
from dataclasses import replace

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.console import progress_bar, whole_number
from zapp.episode import run_episode
from zapp.navigator import Navigator
from zapp_core.config.loading import load_settings
from zapp_sim.scene import Forces, load_scene
from zapp_sim.simulation import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--agents",
        type=whole_number(1),
        nargs="+",
        default=[10, 20, 40, 70, 100],
        help="the sizes of the crowd",
    )
    parser.add_argument("--count", type=whole_number(1), default=20, help="scenes for each size")


def execute(args: argparse.Namespace) -> int:
    """The hallway, widened with the crowd to keep its density, and with everybody predicted."""
    hallway = load_scene("hallway")
    settings = load_settings("hallway", {"predictor.range": 200})
    rows = []
    with progress_bar("Scaling", len(args.agents)) as report:
        for agents in args.agents:
            half = 0.25 * max(agents, 10)
            scene = replace(hallway, walls=(-half, half), forces=Forces(count=agents, y=(1 - half, half - 1)))
            seeds = range(args.first_seed, args.first_seed + args.count)
            episodes = [run_episode(Simulation(scene, settings, seed), Navigator(settings)) for seed in seeds]
            median, p99 = np.percentile(
                1e3 * np.concatenate([episode.cycle_times for episode in episodes]), [50, 99]
            )
            rows.append(
                {"agents": agents, "median_ms": median, "p99_ms": p99, "ms_per_agent": median / agents}
            )
            report(len(rows), "")
    text = markdown_table(list(rows[0]), ([f"{value:.3g}" for value in row.values()] for row in rows))
    publish(args.out, "scaling", {"rows": rows}, text, args.json)
    return 0
