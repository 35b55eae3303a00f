"""The time and the memory that `zapp explain` takes for long recordings."""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from zapp.bench.report import markdown_table, publish
from zapp.console import positive_number
from zapp.episode import run_episode, scene_overrides
from zapp.explain.recorder import Recorder
from zapp.explain.topics import EXACT, Role
from zapp.navigator import Navigator
from zapp_core.bags.reader import Bag
from zapp_core.bags.writer import MEGABYTE, BagWriter
from zapp_core.config.loading import load_settings, override
from zapp_core.config.settings import Settings
from zapp_core.errors import ZappError
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

_COPIES = {Role.ODOM.types[0]: 5, Role.TF.types[0]: 3, EXACT: 0}
"""A real robot sends its odometry at 50 Hz, and tf about as often."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--hours", type=positive_number, nargs="+", default=[1.0, 10.0], help="of each bag")


def execute(args: argparse.Namespace) -> int:
    """Each bag repeats one recorded trip of `lidar_only`, among its people."""
    scene = load_scene("lidar_only")
    rows = []
    settings = load_settings(scene.config, scene_overrides(scene))
    with tempfile.TemporaryDirectory() as folder:
        navigator = Navigator(settings)
        with Recorder(navigator, settings, Path(folder, "trip")) as recorder:
            run_episode(Simulation(scene, settings, args.first_seed), navigator, recorder=recorder)
        for index, hours in enumerate(args.hours):
            bag = Path(folder, f"bag{index}")
            count = _repeat(Bag(Path(folder, "trip")), bag, settings, hours)
            size = sum(file.stat().st_size for file in bag.iterdir()) / MEGABYTE
            seconds, memory = _explain(bag, report := Path(folder, "report.html"))
            figures = {"bag_mb": size, "seconds": seconds, "memory_mb": memory}
            rows.append(
                {"hours": hours, "messages": count, **figures, "report_mb": report.stat().st_size / MEGABYTE}
            )
    cells = ([f"{row['hours']:g}", *(f"{value:,.0f}" for value in list(row.values())[1:])] for row in rows)
    table = markdown_table(("hours", "messages", "bag, MB", "time, s", "memory, MB", "report, MB"), cells)
    publish(args.out, "explain", {"bags": rows}, table, args.json)
    return 0


def _repeat(trip: Bag, folder: Path, settings: Settings, hours: float) -> int:
    """Write a bag that holds the trip over and over. Returns the number of its messages."""
    entries = list(trip.messages(trip.connections))
    writer = BagWriter(folder, override(settings, {"record.max_size": 1e9}))
    topics = {each.topic: writer.add_topic(each.topic, each.msgtype) for each in trip.connections}
    period = entries[-1][1] + 10**8
    count = 0
    for lap in range(math.ceil(hours * 3600e9 / period)):
        for connection, nanoseconds, serialised in entries:
            for _ in range(_COPIES.get(connection.msgtype, 1)):
                writer.write(topics[connection.topic], lap * period + nanoseconds, serialised)
                count += 1
    writer.close()
    return count


def _explain(bag: Path, report: Path) -> tuple[float, float]:
    """The wall time, s, and the peak of resident memory, MB, of the command in a process of its own."""
    began = time.perf_counter()
    peak = 0
    command = [sys.executable, "-P", "-m", "zapp", "explain", str(bag), "--out", str(report)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:  # getrusage would count what this process held before the fork
            lines = Path(f"/proc/{child.pid}/status").read_text().splitlines()
            peak = next((int(line.split()[1]) for line in lines if line.startswith("VmHWM")), peak)
            time.sleep(0.1)
    if child.returncode:
        raise ZappError(f"`zapp explain` ended with status {child.returncode}")
    return time.perf_counter() - began, peak * 1024 / MEGABYTE
