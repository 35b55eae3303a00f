"""From the records of a row to its figures."""

import os
import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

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

    def __str__(self) -> str:
        return f"{self.percent:.1f} [{self.low:.1f}, {self.high:.1f}]"


@dataclass(frozen=True)
class Row:
    """One method on one scene. Speeds and times are over the scenes that ended in the goal.

    Attributes:
        time_ratio: the time taken over that of the straight line at the speed limit, averaged.
        clearance: the least distance to anybody or anything, m.
        cycle_ms: median, 99th percentile and worst.
        failures: the command that replays each failed scene.
        touched, at_fault: the scenes with a contact with a person, and with one that was the robot's fault.
        contacts, contacts_at_fault: how many there were in all scenes together.
        time, path_ratio, route_time_ratio: averaged over the scenes that ended in the goal.
        reversed_distance, turned_angle, intrusion: averaged over all scenes.
        calm: over the cycles near people of all scenes together.
        stops, waited, brushed: averaged over all scenes.
        acceleration, jerk, swerve: root mean squares over the time of all scenes together.
        faults: the command that replays each scene with a contact at fault.

    A figure is None if one of the records lacks its measure, as those of the first release do.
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
    touched: Share | None = None
    at_fault: Share | None = None
    contacts: int | None = None
    contacts_at_fault: int | None = None
    time: float | None = None
    path_ratio: float | None = None
    route_time_ratio: float | None = None
    reversed_distance: float | None = None
    turned_angle: float | None = None
    intrusion: float | None = None
    calm: float | None = None
    stops: float | None = None
    acceleration: float | None = None
    jerk: float | None = None
    swerve: float | None = None
    waited: float | None = None
    brushed: float | None = None
    faults: list[str] = field(default_factory=list)


def summarise(entry: Entry, records: Sequence[Record]) -> Row:
    outcomes = [record["outcome"] for record in records]
    goals, crashes, timeouts = (
        Share.of(outcomes.count(kind), len(records)) for kind in ("goal", "crash", "timeout")
    )
    arrived = [record for record in records if record["outcome"] == "goal"]
    speeds = np.array([record["speed"] for record in arrived])
    cycles = np.concatenate([record["cycle_ms"] for record in records])
    contacts = _values(records, "contacts")
    at_fault = _values(records, "contacts_at_fault")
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
        touched=_share_of_scenes(contacts),
        at_fault=_share_of_scenes(at_fault),
        contacts=sum(contacts) if contacts else None,
        contacts_at_fault=sum(at_fault) if at_fault else None,
        time=_mean(arrived, "time"),
        path_ratio=_mean(arrived, "path_ratio"),
        route_time_ratio=_mean(arrived, "route_time_ratio"),
        reversed_distance=_mean(records, "reversed_distance"),
        turned_angle=_mean(records, "turned_angle"),
        intrusion=_mean(records, "intrusion"),
        calm=_mean(records, "calm", weight="cycles_near_people"),
        stops=_mean(records, "stops"),
        acceleration=_root_mean_square(records, "acceleration"),
        jerk=_root_mean_square(records, "jerk"),
        swerve=_root_mean_square(records, "swerve"),
        waited=_mean(records, "waited"),
        brushed=_mean(records, "brushed"),
        faults=[f"{entry.replay} --seed {each['seed']}" for each in records if each.get("contacts_at_fault")],
    )


def _values(records: Sequence[Record], key: str) -> list[Any]:
    """A measure of each record that has a value for it; none at all if a record predates the measure."""
    if not all(key in record for record in records):
        return []
    return [record[key] for record in records if record[key] is not None]


def _mean(records: Sequence[Record], key: str, weight: str = "") -> float | None:
    """The mean of a measure, optionally weighted by another."""
    if not (values := _values(records, key)):
        return None
    weights = [record[weight] for record in records if record[key] is not None] if weight else None
    return float(np.average(values, weights=weights))


def _root_mean_square(records: Sequence[Record], key: str) -> float | None:
    """The root mean square over all trips together, from that of each and its time."""
    if not (values := _values(records, key)):
        return None
    times = [record["time"] for record in records if record[key] is not None]
    return float(np.sqrt(np.average(np.square(values), weights=times)))


def _share_of_scenes(counts: Sequence[int]) -> Share | None:
    """The share of the scenes whose count is above zero."""
    return Share.of(sum(count > 0 for count in counts), len(counts)) if counts else None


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
