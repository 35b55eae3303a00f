"""What `run` and `sim` share: their options, their set-up and their report."""

import argparse
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zapp.commands.overrides import add_override_argument
from zapp.commands.recording_options import add_frame_rate_argument, read_and_describe
from zapp.console import whole_number
from zapp.episode import Frame, scene_overrides
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_sim.scene import Scene, load_scene
from zapp_sim.simulation import Simulation


def add_scene_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scene", default="hallway", help="a name in config/scenes, a scene file or a recording"
    )
    parser.add_argument("--seed", type=whole_number(0), default=0, help="decides everything random")
    parser.add_argument("--config", help="a name in config/ or a parameter file; by default the scene's own")
    parser.add_argument(
        "--map", help="a map_server YAML file, in place of the scene's; try it with --scene trip"
    )
    add_override_argument(parser)
    add_frame_rate_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "--picture", type=_picture_path, metavar="FILE", help="draw the run: a .png or a .gif"
    )


def load_scene_and_settings(
    args: argparse.Namespace, overrides: Mapping[str, Any] | None = None
) -> tuple[Scene, Settings]:
    scene = load_scene(args.scene, args.frame_rate, args.map)
    if scene.recorded:
        read_and_describe(scene.recorded.file, scene.recorded.frame_rate)
    changed = {**scene_overrides(scene), **(overrides or {}), **dict(args.set)}
    return scene, load_settings(args.config or scene.config, changed)


def report(
    args: argparse.Namespace,
    result: Mapping[str, Any],
    simulation: Simulation,
    frames: Sequence[Frame],
    settings: Settings,
) -> int:
    """Print the result, draw the picture if one was asked for, and return the exit status."""
    print(json.dumps(result) if args.json else summary(result), flush=True)
    if args.picture and frames:
        from zapp.pictures import save_picture  # matplotlib is slow to import

        save_picture(args.picture, simulation, settings, frames, summary(result))
    return 0 if result["outcome"] == "goal" else 1


def summary(result: Mapping[str, Any]) -> str:
    """The one-line result."""
    outcome = (
        f"crash into {'a' if result['hit'] == 'person' else 'an'} {result['hit']}"
        if result["hit"]
        else result["outcome"]
    )
    parts = [f"{result['scene']}, seed {result['seed']}: {outcome} after {result['time']:.2f} s"]
    if result["speed"] is not None:
        parts.append(f"{result['speed']:.2f} m/s")
    if result.get("contacts"):
        parts.append(f"contacts {result['contacts']}, at fault {result['contacts_at_fault']}")
    elif result["clearance"] is not None and not result["hit"]:
        parts.append(f"least clearance {result['clearance']:.2f} m")
    if result.get("reason") and result["outcome"] != "goal":
        parts.append(result["reason"])
    return ", ".join(parts)


def _picture_path(text: str) -> Path:
    path = Path(text).expanduser()
    if path.suffix.lower() not in (".png", ".gif"):
        raise argparse.ArgumentTypeError(f"'{text}' must end in .png or .gif")
    return path
