"""`zapp train`."""

import argparse
import os
from pathlib import Path

from zapp.commands.recording_options import add_frame_rate_argument, add_map_argument, read_all
from zapp.console import whole_number
from zapp_core.errors import InputError

SIMULATED_STEPS, RECORDED_STEPS, FINE_TUNING_STEPS = 6000, 3000, 600
SHIPPED_STEPS, SHIPPED_FLOORS = 16_000, 150
"""What the shipped pedestrian model was trained with."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", type=Path, nargs="*", help="recordings; without any, simulated scenes are used"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("predictor.safetensors"), help="the weights file to write"
    )
    parser.add_argument("--steps", type=whole_number(1), help="optimiser steps")
    parser.add_argument("--seed", type=whole_number(0), default=0, help="decides everything random")
    recorded = parser.add_argument_group("with recordings")
    recorded.add_argument(
        "--from", dest="start_from", metavar="WEIGHTS", help="fine-tune these, such as 'pedestrians'"
    )
    add_map_argument(recorded)
    recorded.add_argument(
        "--floors",
        type=whole_number(0),
        default=0,
        help="also train on so many generated floors, as many halls, and half as many runs of a robot",
    )
    add_frame_rate_argument(recorded)
    simulated = parser.add_argument_group("without recordings")
    simulated.add_argument(
        "--worlds", nargs="+", default=["hallway", "rush"], metavar="SCENE", help="scenes to simulate"
    )
    simulated.add_argument("--scenes", type=whole_number(1), default=2400, help="how many runs of them")
    simulated.add_argument(
        "--no-variation", action="store_true", help="keep every run to its scene's own forces"
    )
    simulated.add_argument(
        "--model", choices=["cvae", "mats"], default="cvae", help="mats is the paper's baseline"
    )


def execute(args: argparse.Namespace) -> int:
    out = args.out.expanduser()
    _check_options(args, out)
    if args.files:
        recordings = read_all(args.files, args.frame_rate, args.map)
        from zapp.learning.train_recorded import train_on_recordings  # torch is slow to import

        steps = args.steps or (FINE_TUNING_STEPS if args.start_from else RECORDED_STEPS)
        train_on_recordings(recordings, steps, args.seed, out, args.start_from, args.floors)
    else:
        from zapp.learning.train_simulated import train_on_simulation
        from zapp_sim.scene import load_scene

        steps = args.steps or SIMULATED_STEPS
        worlds = [load_scene(world) for world in args.worlds]
        train_on_simulation(worlds, args.scenes, not args.no_variation, steps, args.seed, out, args.model)
    print(f"Wrote {out}. Name it as predictor.weights in a configuration.")
    return 0


def _check_options(args: argparse.Namespace, out: Path) -> None:
    """Refuse now what would otherwise fail, or do harm, after the training."""
    if args.start_from and not args.files:
        raise InputError("--from: fine-tuning needs recordings")
    if (args.map or args.floors) and not args.files:
        raise InputError(f"{'--map' if args.map else '--floors'}: needs recordings")
    if args.files and args.model != "cvae":
        raise InputError(f"--model: '{args.model}' trains on simulated scenes only")
    if out.is_dir() or out.resolve() in [path.expanduser().resolve() for path in args.files]:
        raise InputError(f"--out: {out} is a folder or one of the recordings; name a weights file")
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"--out: cannot write in {folder}")
