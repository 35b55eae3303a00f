"""From the records of a row to its figures."""

import os
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from zapp.bench.trials import Entry, Record
from zapp.methods import METHODS


@dataclass(frozen=True)
class Share:
    """A count, and its share in percent with the 95% Wilson interval."""

    count: int
    percent: float
    low: float
    high: float

    @classmethod
    def of(cls, count: int, total: int) -> "Share":
        low, high = binomtest(count, total).proportion_ci(method="wilson")
        return cls(count, 100 * count / total, 100 * float(low), 100 * float(high))


@dataclass(frozen=True)
class Row:
    """One method on one scene. Speeds and times are over the scenes that ended in the goal.

    Attributes:
        time_ratio: the time taken over that of the straight line at the speed limit, averaged.
        clearance: the least distance to anybody or anything, m.
        cycle_ms: median, 99th percentile and worst.
        failures: the command that replays each failed scene.
    """

    scene: str
    method: str
    label: str
    scenes: int
    goals: Share
    crashes: Share
    timeouts: Share
    speed: float | None
    speed_std: float | None
    time_ratio: float | None
    clearance: float | None
    cycle_ms: tuple[float, ...]
    failures: list[str]


def summarise(entry: Entry, records: Sequence[Record]) -> Row:
    outcomes = [record["outcome"] for record in records]
    goals, crashes, timeouts = (
        Share.of(outcomes.count(kind), len(records)) for kind in ("goal", "crash", "timeout")
    )
    arrived = [record for record in records if record["outcome"] == "goal"]
    speeds = np.array([record["speed"] for record in arrived])
    cycles = np.concatenate([record["cycle_ms"] for record in records])
    return Row(
        entry.scene.name,
        entry.method,
        METHODS[entry.method].label,
        len(records),
        goals,
        crashes,
        timeouts,
        float(speeds.mean()) if arrived else None,
        float(speeds.std()) if arrived else None,
        float((entry.settings.robot.max_speed / speeds).mean()) if arrived and speeds.all() else None,
        min((record["clearance"] for record in arrived if record["clearance"] is not None), default=None),
        tuple(np.percentile(cycles, [50, 99, 100]).tolist()) if len(cycles) else (),
        [f"{entry.replay} --seed {record['seed']}" for record in records if record["outcome"] != "goal"],
    )


def hardware() -> str:
    """The processor and the interpreter, to print beside any timing."""
    info = Path("/proc/cpuinfo")
    names = [
        line
        for line in (info.read_text() if info.exists() else "").splitlines()
        if line.startswith("model name")
    ]
    processor = names[0].split(":")[1].strip() if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
