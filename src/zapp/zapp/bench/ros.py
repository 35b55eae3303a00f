"""Scenes over ROS in real time, one `zapp sim` after another."""

import argparse
import json
import os
import subprocess
import sys
from typing import Any

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.console import progress_bar, whole_number
from zapp_bringup.processes import ending_with_parent
from zapp_core.errors import ZappError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scene", default="hallway", help="a name or a scene file")
    parser.add_argument("--config", help="by default the scene's own")
    parser.add_argument("--count", type=whole_number(1), default=30, help="scenes")


def execute(args: argparse.Namespace) -> int:
    runs = []
    with progress_bar("Over ROS", args.count) as report:
        for seed in range(args.first_seed, args.first_seed + args.count):
            runs.append(
                _simulate(
                    [
                        "--scene",
                        args.scene,
                        "--seed",
                        str(seed),
                        *(["--config", args.config] if args.config else []),
                    ]
                )
            )
            report(len(runs), f"seed {seed}: {runs[-1]['outcome']}")
    speeds = [run["speed"] for run in runs if run["outcome"] == "goal"]
    rows = [("goals", f"{len(speeds)} of {len(runs)}"), ("speed, m/s", _spread(speeds, 3))]
    rows += [
        (f"{topic}, Hz", _spread([run["rates_hz"][topic] for run in runs], 2))
        for topic in runs[0]["rates_hz"]
    ]
    # One run has too few plans for a 99th percentile.
    if latencies := [latency for run in runs for latency in run["each_latency_ms"]]:
        figures = " / ".join(f"{value:.1f}" for value in np.percentile(latencies, [50, 99, 100]))
        rows.append(("tracks to plan, ms", f"{figures} (median / p99 / worst of {len(latencies)} plans)"))
    publish(
        args.out,
        "ros",
        {"runs": runs},
        markdown_table((args.scene, "mean [least, most] over the runs"), rows),
        args.json,
    )
    return 0


def _simulate(options: list[str]) -> dict[str, Any]:
    """The result of one `zapp sim`. Without ROS_DOMAIN_ID, its topics are private."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", "zapp", "sim", "--json", *options],
        env={name: value for name, value in os.environ.items() if name != "ROS_DOMAIN_ID"},
        capture_output=True,
        text=True,
        preexec_fn=ending_with_parent(),
    )
    if not done.stdout:
        raise ZappError(f"zapp sim {' '.join(options)} gave no result:\n{done.stderr}")
    return dict(json.loads(done.stdout))


def _spread(values: list[float | None], digits: int) -> str:
    known = [value for value in values if value is not None]
    return f"{np.mean(known):.{digits}f} [{min(known):.{digits}f}, {max(known):.{digits}f}]" if known else "-"
