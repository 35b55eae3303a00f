"""`zapp eval`."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from zapp.commands.overrides import add_override_argument
from zapp.commands.recording_options import add_frame_rate_argument, add_map_argument, read_all
from zapp.learning.scoring import NEAR_ROBOT, Scorer, Scores
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_core.types.recording import Recording

_PEOPLE_DRAWN = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="recordings, which are scored together"
    )
    parser.add_argument("--weights", help="a weights file; by default the configuration's")
    parser.add_argument("--config", default="holonomic", help="sets the coverage, the horizon and the modes")
    add_map_argument(parser)
    parser.add_argument("--without-robot", action="store_true", help="leave out the robot's recorded path")
    add_override_argument(parser)
    add_frame_rate_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the scores as one JSON object")
    parser.add_argument(
        "--picture", type=_png_path, metavar="FILE", help="draw some predictions beside what happened: a .png"
    )


def execute(args: argparse.Namespace) -> int:
    settings = load_settings(
        args.config, ({"predictor.weights": args.weights} if args.weights else {}) | dict(args.set)
    )
    recordings = read_all(args.files, args.frame_rate, args.map)
    if args.without_robot:
        recordings = [replace(recording, robot=()) for recording in recordings]
    scorer = Scorer(settings)
    scores = scorer.score(recordings)
    stated = {"stated_coverage": settings.predictor.coverage, "coverage_horizon": round(settings.horizon, 9)}
    has_walls = any(recording.map for recording in recordings)
    print(
        json.dumps(asdict(scores) | stated) if args.json else _text(scores, settings, has_walls), flush=True
    )
    if args.picture:
        _draw(args.picture, scorer, recordings, settings)
    return 0


def _text(scores: Scores, settings: Settings, has_walls: bool) -> str:
    lines = [
        f"ADE / FDE over {scores.windows} windows",
        f"  most likely mode   {scores.ade:.3f} / {scores.fde:.3f} m",
        f"  best mode          {scores.best_ade:.3f} / {scores.best_fde:.3f} m",
        f"  constant velocity  {scores.cv_ade:.3f} / {scores.cv_fde:.3f} m",
        f"Coverage of {scores.paths} paths over {settings.horizon:g} s, "
        f"stated {settings.predictor.coverage:.1%}, and tube area",
        f"  widened as needed  {scores.coverage:.1%}, {scores.area:.2f} m^2",
        *([f"  and cut at walls   {scores.clipped_coverage:.1%}, {scores.clipped_area:.2f} m^2"] * has_walls),
        f"  as calibrated      {scores.fixed_coverage:.1%}, {scores.fixed_area:.2f} m^2",
        f"  constant velocity  {scores.cv_coverage:.1%}, {scores.cv_area:.2f} m^2, widened as needed",
    ]
    if scores.newcomers:
        lines.append(f"  just appeared      {scores.newcomer_coverage:.1%} of {scores.newcomers} people")
    if has_walls:
        lines.append(f"Most likely paths that enter a wall: {scores.wall_crossings:.2%}")
    for count, where, given, blind in (
        (scores.robot_windows, "with a robot", scores.robot_ade, scores.robot_blind_ade),
        (scores.near_windows, f"within {NEAR_ROBOT:g} m of it", scores.near_ade, scores.near_blind_ade),
    ):
        if count:
            lines.append(f"ADE over {count} windows {where}: {given:.3f} m given its path, {blind:.3f} m not")
    return "\n".join(lines)


def _draw(path: Path, scorer: Scorer, recordings: Sequence[Recording], settings: Settings) -> None:
    """Moments evenly spread over the recordings, and in each the few people nearest to the fastest."""
    from zapp.learning.sample_pictures import MOST_PANELS, Sample, draw_predictions  # matplotlib is slow

    found = [
        (recording, moment, people[whole])
        for recording in recordings
        for moment, people in scorer.moments(recording)
        if (whole := moment.history.seen[people].all(axis=1)).any()
    ]
    samples = []
    for index in np.unique(((np.arange(MOST_PANELS) + 0.5) * len(found) / MOST_PANELS).astype(int)):
        recording, moment, people = found[index]
        places = moment.history.positions[people, 0]
        speeds = np.hypot(*moment.history.velocities[people, 0].T)
        people = people[np.argsort(np.hypot(*(places - places[speeds.argmax()]).T))[:_PEOPLE_DRAWN]]
        samples.append(Sample(recording, moment, people, scorer.predict(moment, people)))
    draw_predictions(path, samples, settings)


def _png_path(text: str) -> Path:
    if Path(text).suffix.lower() != ".png":
        raise argparse.ArgumentTypeError(f"'{text}' must end in .png")
    return Path(text).expanduser()
