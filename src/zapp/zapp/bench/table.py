"""Methods side by side on the same seeded scenes."""

import argparse
import importlib.util
import json
import os
import shlex
import sys
from dataclasses import asdict

from zapp.bench.paired import savings, savings_text
from zapp.bench.report import methods_text, plot_methods, publish
from zapp.bench.summary import summarise
from zapp.bench.trials import Entry, run_entries
from zapp.commands.recording_options import add_frame_rate_argument
from zapp.commands.scene_options import add_override_argument
from zapp.console import whole_number
from zapp.episode import scene_overrides
from zapp.methods import METHODS
from zapp_core.config.loading import load_settings
from zapp_sim.scene import Scene, load_scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scene", nargs="+", default=["hallway"], help="names, scene files or recordings")
    parser.add_argument(
        "--methods", nargs="+", choices=METHODS, metavar="METHOD", help=f"of {', '.join(METHODS)}"
    )
    parser.add_argument("--count", type=whole_number(1), default=200, help="scenes for each method")
    parser.add_argument(
        "--slow-count", type=whole_number(1), default=100, help="at most so many for the paper's rows"
    )
    parser.add_argument("--config", help="by default each scene's own")
    parser.add_argument("--map", help="a map_server YAML file, in place of each scene's")
    add_override_argument(parser)
    add_frame_rate_argument(parser)
    parser.add_argument(
        "--jobs", type=whole_number(1), default=os.cpu_count() or 1, help="processes; by default one a core"
    )


def execute(args: argparse.Namespace) -> int:
    entries = []
    for name in args.scene:
        scene = load_scene(name, args.frame_rate, args.map)
        entries += [_entry(args, name, scene, method) for method in args.methods or _methods_for(args, scene)]
    for entry in entries:
        METHODS[entry.method].driver(entry.settings, 0)  # fails early, and compiles before the workers start
    records = run_entries(entries, args.out / "journal.jsonl", args.jobs)
    rows = [summarise(entry, own) for entry, own in zip(entries, records, strict=True)]
    plot_methods(rows, args.out / "table.png")
    results = {"first_seed": args.first_seed, "jobs": args.jobs, "rows": [asdict(row) for row in rows]}
    saved = savings(entries, records)
    text = methods_text(rows) + (f"\n\n{savings_text(saved)}" if saved else "")
    publish(args.out, "table", results | {"savings": [asdict(each) for each in saved]}, text, args.json)
    return 0


def _methods_for(args: argparse.Namespace, scene: Scene) -> list[str]:
    """Every method that is installed and fits the robot."""
    robot = load_settings(args.config or scene.config, scene.parameters).robot
    point = robot.model == "holonomic" and robot.limits_per_axis and not (scene.has_map or scene.lidar)
    names = [name for name, method in METHODS.items() if point or name == "default" or method.baseline]
    if importlib.util.find_spec("pytorch_mppi") is None:
        print("Leaving out MPPI, which needs ZAPP's [baselines] extra.", file=sys.stderr)
        names.remove("mppi")
    return names


def _entry(args: argparse.Namespace, name: str, scene: Scene, method: str) -> Entry:
    overrides = scene_overrides(scene) | METHODS[method].overrides() | dict(args.set)
    count = min(args.count, args.slow_count) if METHODS[method].published else args.count
    replay = ["zapp", "run", "--scene", name]
    for flag, value in (
        ("--method", method != "default" and method),
        ("--config", args.config),
        ("--map", args.map),
        ("--frame-rate", args.frame_rate),
    ):
        replay += [flag, str(value)] if value else []
    for key, value in args.set:
        replay += ["--set", f"{key}={value if isinstance(value, str) else json.dumps(value)}"]
    settings = load_settings(args.config or scene.config, overrides)
    return Entry(scene, method, settings, range(args.first_seed, args.first_seed + count), shlex.join(replay))
