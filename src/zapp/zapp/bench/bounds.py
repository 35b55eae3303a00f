"""How often recorded people break the bounds that the checked stop assumes."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.commands.overrides import add_override_argument
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_core.readers import read_recording
from zapp_core.types.recording import Recording
from zapp_core.types.tracks import TrackSet
from zapp_planner.safety.reach import ACCELERATION, POSITION_ERROR, VELOCITY_ERROR, VX, VY, X, Y
from zapp_planner.safety.tracked_people import TrackedPeople

_EXCESSES = (0.0, 0.1, 0.3)
"""A break is counted at each of these distances outside the reach, m."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="recordings")
    parser.add_argument("--config", default="diffdrive", help="a name or a file")
    add_override_argument(parser)


def execute(args: argparse.Namespace) -> int:
    settings = load_settings(args.config, dict(args.set))
    rows = list[dict[str, Any]]()
    for file in args.files:
        found = excesses(read_recording(file), settings, np.random.default_rng(args.first_seed))
        shares = [float(np.mean(found > excess)) if len(found) else None for excess in _EXCESSES]
        rows.append({"file": str(file), "stops": len(found), "outside": shares})
    headings = ("recording", "person-stops", *(f"over {excess:g} m outside" for excess in _EXCESSES))
    cells = (
        [row["file"], row["stops"], *("-" if share is None else f"{share:.2%}" for share in row["outside"])]
        for row in rows
    )
    publish(
        args.out, "bounds", {"excesses": _EXCESSES, "rows": rows}, markdown_table(headings, cells), args.json
    )
    return 0


def excesses(recording: Recording, settings: Settings, rng: np.random.Generator) -> np.ndarray:
    """For each person and control period, how far they get outside their reach during the longest stop, m.

    The controller's own filter reads their positions, with `people.position_noise` added.
    """
    robot = settings.robot
    period = 1 / settings.controller.rate
    longest = robot.delay + period + robot.max_speed / robot.max_acceleration
    ahead = period * np.arange(math.ceil(longest / period) + 1)
    people = TrackedPeople(settings)
    found = [np.zeros(0)]
    for now in np.arange(recording.spans.min(), recording.spans.max(), period).tolist():
        walks, paths = recording.at(now + ahead)
        here = ~np.isnan(paths[:, 0, 0])
        ids = [str(walk) for walk in walks[here]]
        paths = paths[here]
        readings = paths[:, 0] + rng.normal(0.0, settings.people.position_noise, (len(ids), 2))
        unknown = np.full_like(readings, np.nan)
        sizes = np.full_like(readings, settings.people.size)
        people.observe(TrackSet(now, tuple(ids), readings, unknown, sizes))
        row_of = {name: row for row, name in enumerate(people.ids)}
        reach = people.reach[[row_of[name] for name in ids], None]
        centers = reach[..., X : Y + 1] + ahead[:, None] * reach[..., VX : VY + 1]
        radii = (
            reach[..., POSITION_ERROR]
            + (reach[..., VELOCITY_ERROR] + reach[..., ACCELERATION] * ahead / 2) * ahead
        )
        worst = (np.linalg.norm(paths - centers, axis=-1) - radii).max(axis=1)
        found.append(worst[~np.isnan(worst)])
    return np.concatenate(found)
