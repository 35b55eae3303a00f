"""How well, and how fast, people are found in the lidar's scans."""

import argparse
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.bench.tracking_trips import Moment, trip
from zapp.commands.overrides import add_override_argument
from zapp.console import progress_bar, whole_number
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_core.types.tracks import TrackSet
from zapp_predictor.scan_tracking.scan_tracker import ScanTracker
from zapp_sim.scene import Lidar

_RANGE, _DELAY, _WALKING = 6.0, 0.5, 0.3
"""A walker counts within this range, m, after this long in plain view, s, at this speed or more, m/s."""

_POSITION_ERROR, _VELOCITY_ERROR, FOUND = 0.15, 0.3, 0.5
"""A track is right within these errors, m and m/s, and is the walker's within this distance, m."""

_TIMED_BEAMS = (540, 1080, 2160, 4320)


@dataclass
class Score:
    """Counts of walkers in scans, and of tracks that have nobody near when they begin."""

    minutes: float = 0.0
    walkers: int = 0
    found: int = 0
    right: int = 0
    false_tracks: int = 0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=whole_number(1), default=20, help="trips for each row")
    parser.add_argument("--beams", type=whole_number(32), default=720, help="of the lidar")
    add_override_argument(parser)


def execute(args: argparse.Namespace) -> int:
    settings = load_settings("diffdrive", {"people.from_scan": True, **dict(args.set)})
    seeds = range(args.first_seed, args.first_seed + args.count)
    rows = []
    cases = [(rate, walkers) for walkers in (12, 0) for rate in (10.0, 5.0)]
    with progress_bar("Tracking", len(cases)) as report:
        for rate, walkers in cases:
            total = Score()
            lidar = _lidar(args.beams, rate)
            for seed in seeds:
                add_trip(total, tracked(trip(lidar, walkers, seed), settings))
            rows.append({"rate": rate, "people": walkers, **vars(total)})
            report(len(rows), "")
    costs = {beams: _scan_time(_lidar(beams, 10.0), seeds[0], settings) for beams in _TIMED_BEAMS}
    headings = ("Hz", "people", "minutes", "walkers in scans", "found", "right", "false tracks a minute")
    cells = (
        [f"{row['rate']:g}", row["people"], f"{row['minutes']:.1f}", row["walkers"]]
        + [f"{row[name] / row['walkers']:.1%}" if row["walkers"] else "-" for name in ("found", "right")]
        + [f"{row['false_tracks'] / row['minutes']:.2f}"]
        for row in rows
    )
    times = markdown_table(
        ["beams", *map(str, costs)], [["median ms", *(f"{t:.2f}" for t in costs.values())]]
    )
    text = f"{markdown_table(headings, cells)}\n\n{times}"
    publish(args.out, "tracking", {"rows": rows, "scan_ms": costs}, text, args.json)
    return 0


def tracked(moments: Iterable[Moment], settings: Settings) -> Iterator[tuple[Moment, TrackSet, float]]:
    """Each moment that has a scan, with what a tracker without a map finds, and the seconds that it took."""
    tracker = ScanTracker(settings)
    for moment in moments:
        tracker.observe_odom(moment.state)
        if moment.scan:
            started = time.perf_counter()
            tracker.scanners.observe(moment.scan, None)
            found = tracker.update(moment.state.stamp)
            nobody = TrackSet.from_tracks(moment.state.stamp, [], settings.people.size)
            yield moment, found or nobody, time.perf_counter() - started


def add_trip(score: Score, scans: Iterable[tuple[Moment, TrackSet, float]]) -> None:
    known = set[str]()
    now = 0.0
    for moment, found, _ in scans:
        now = moment.state.stamp
        people = moment.people
        apart = np.linalg.norm(people.positions[:, None] - found.positions, axis=-1)
        wrong = np.linalg.norm(people.velocities[:, None] - found.velocities, axis=-1)
        counted = counted_walkers(moment)
        score.walkers += int(counted.sum())
        score.found += int((apart[counted] < FOUND).any(axis=1).sum())
        score.right += int(((apart < _POSITION_ERROR) & (wrong < _VELOCITY_ERROR))[counted].any(axis=1).sum())
        alone: Sequence[bool] = (apart > FOUND).all(axis=0).tolist()
        score.false_tracks += sum(
            lone for name, lone in zip(found.ids, alone, strict=True) if name not in known
        )
        known.update(found.ids)
    score.minutes += now / 60


def counted_walkers(moment: Moment) -> np.ndarray:
    near = np.hypot(*(moment.people.positions - moment.state.pose[:2]).T) <= _RANGE
    return near & (moment.in_view >= _DELAY - 1e-6) & (np.hypot(*moment.people.velocities.T) >= _WALKING)


def _lidar(beams: int, rate: float) -> Lidar:
    return Lidar(beams=beams, range=12.0, rate=rate, spins=True, speckle=2, legs=True)


def _scan_time(lidar: Lidar, seed: int, settings: Settings) -> float:
    """The median for one scan, from its ranges to the list of people, ms."""
    moments = list(trip(lidar, 12, seed))
    return 1e3 * float(np.median([seconds for _, _, seconds in tracked(moments, settings)]))
