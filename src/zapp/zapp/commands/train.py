"""`zapp train`."""

import argparse
from pathlib import Path

from zapp.console import whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("predictor.safetensors"), help="the weights file to write"
    )
    parser.add_argument("--steps", type=whole_number(1), default=6000, help="optimiser steps")
    parser.add_argument(
        "--model", choices=["cvae", "mats"], default="cvae", help="mats is the paper's baseline"
    )
    parser.add_argument("--seed", type=whole_number(0), default=0)
    parser.add_argument(
        "--worlds", nargs="+", default=["hallway", "rush"], metavar="SCENE", help="scenes to simulate"
    )
    parser.add_argument("--scenes", type=whole_number(1), default=2400, help="how many runs of them")
    parser.add_argument(
        "--no-variation", action="store_true", help="keep every run to its scene's own forces"
    )


def execute(args: argparse.Namespace) -> int:
    from zapp.learning.train_simulated import train_on_simulation  # torch is slow to import

    train_on_simulation(
        args.worlds, args.scenes, not args.no_variation, args.steps, args.seed, args.out, args.model
    )
    print(f"Wrote {args.out}. Name it as predictor.weights in a configuration.")
    return 0
