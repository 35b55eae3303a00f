"""`zapp eval`."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from zapp.commands.recording_options import add_frame_rate_argument, read_and_describe
from zapp.commands.scene_options import add_override_argument
from zapp.learning.scoring import score_recording
from zapp_core.config import load_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a recording")
    parser.add_argument("--weights", help="a weights file; by default the configuration's")
    parser.add_argument("--config", default="holonomic", help="sets the coverage, the horizon and the modes")
    add_override_argument(parser)
    add_frame_rate_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the scores as one JSON object")


def execute(args: argparse.Namespace) -> int:
    settings = load_settings(
        args.config, ({"predictor.weights": args.weights} if args.weights else {}) | dict(args.set)
    )
    scores, stated = (
        score_recording(read_and_describe(args.file, args.frame_rate), settings),
        settings.predictor.coverage,
    )
    if args.json:
        print(
            json.dumps(
                asdict(scores) | {"stated_coverage": stated, "coverage_horizon": round(settings.horizon, 9)}
            )
        )
        return 0
    print(f"ADE / FDE over {scores.windows} windows")
    print(f"  most likely mode   {scores.ade:.3f} / {scores.fde:.3f} m")
    print(f"  best mode          {scores.best_ade:.3f} / {scores.best_fde:.3f} m")
    print(f"  constant velocity  {scores.cv_ade:.3f} / {scores.cv_fde:.3f} m")
    print(f"Coverage of {scores.paths} paths over {settings.horizon:g} s, stated {stated:.1%}, and tube area")
    print(f"  widened as needed  {scores.coverage:.1%}, {scores.area:.2f} m^2")
    print(f"  as calibrated      {scores.fixed_coverage:.1%}, {scores.fixed_area:.2f} m^2")
    print(f"  constant velocity  {scores.cv_coverage:.1%}, {scores.cv_area:.2f} m^2, widened as needed")
    return 0
