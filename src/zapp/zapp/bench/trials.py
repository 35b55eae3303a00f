"""Running many seeded scenes on all cores, with a journal that lets an interrupted benchmark resume."""

import hashlib
import json
import multiprocessing
import signal
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from zapp.console import progress_bar
from zapp.episode import run_episode
from zapp.methods import METHODS
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_predictor.weights_file import load_weights
from zapp_sim.scene import Scene
from zapp_sim.simulation import Simulation

FORMAT_VERSION = 1

Record = dict[str, Any]
"""One scene's `Result`, its `infeasible_cycles`, and `cycle_ms`: the wall time of each planning cycle."""


@dataclass(frozen=True)
class Entry:
    """One row of a table: a method on a scene's seeds. `replay` is the `zapp run` command, less its seed."""

    scene: Scene
    method: str
    settings: Settings
    seeds: range
    replay: str

    def fingerprint(self) -> str:
        """Changes with anything that could change a result: scene, parameters, weights and code."""
        digest = hashlib.sha256(repr((self.scene, self.method, self.settings)).encode() + _source_digest())
        if self.settings.predictor.model == "learned":
            digest.update(Path(load_weights(self.settings.predictor.weights).source).read_bytes())
        return digest.hexdigest()[:16]


def run_entries(entries: Sequence[Entry], journal: Path, jobs: int) -> list[list[Record]]:
    """Every entry's records, in the order of its seeds. Only scenes that are not in the journal are run.

    The entries take turns, so that all are timed under the same conditions.
    """
    keys = [entry.fingerprint() for entry in entries]
    done = dict(read_journal(journal))
    pending = [
        (key, entry, seed)
        for key, entry in zip(keys, entries, strict=True)
        for seed in entry.seeds
        if (key, seed) not in done
    ]
    pending.sort(key=lambda task: task[1].seeds.index(task[2]) / len(task[1].seeds))
    total = sum(len(entry.seeds) for entry in entries)
    try:
        journal.parent.mkdir(parents=True, exist_ok=True)
        file = journal.open("a", buffering=1)
    except OSError as error:
        raise InputError(f"{journal}: cannot be written: {error.strerror}") from error
    with file, progress_bar("Benchmark", total) as report:
        for count, (key, record) in enumerate(_run_all(pending, jobs), total - len(pending) + 1):
            done[key, record["seed"]] = record
            file.write("\n" + json.dumps({"format_version": FORMAT_VERSION, "key": key, "record": record}))
            report(count, f"{count} of {total} scenes")
    return [[done[key, seed] for seed in entry.seeds] for key, entry in zip(keys, entries, strict=True)]


def _run_all(tasks: Sequence[tuple[str, Entry, int]], jobs: int) -> Iterator[tuple[str, Record]]:
    if jobs == 1 or len(tasks) < 2:
        yield from map(_run, tasks)
        return
    with multiprocessing.get_context("spawn").Pool(
        jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        yield from pool.imap_unordered(_run, tasks)


def _run(task: tuple[str, Entry, int]) -> tuple[str, Record]:
    key, entry, seed = task
    driver = METHODS[entry.method].driver(entry.settings, seed)
    episode = run_episode(Simulation(entry.scene, entry.settings, seed), driver)
    cycle_ms = [round(1e3 * time, 3) for time in episode.cycle_times]
    return key, asdict(episode.result) | {
        "cycle_ms": cycle_ms,
        "infeasible_cycles": episode.infeasible_cycles,
    }


def read_journal(journal: Path) -> Iterator[tuple[tuple[str, int], Record]]:
    """Each record, under its entry's fingerprint and its seed."""
    for line in journal.read_text().splitlines() if journal.is_file() else ():
        try:
            row = json.loads(line)
        except ValueError:
            continue  # cut short by the interruption; that scene runs again
        if row.get("format_version") == FORMAT_VERSION:
            yield (row["key"], row["record"]["seed"]), row["record"]


@cache
def _source_digest() -> bytes:
    digest = hashlib.sha256()
    for package in ("zapp", "zapp_core", "zapp_planner", "zapp_predictor", "zapp_sim"):
        for path in sorted(Path(sys.modules[package].__file__ or "").parent.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()
