"""The pedestrian model on ETH and UCY, with each scene left out of training in turn."""

import argparse
from dataclasses import asdict
from pathlib import Path

from zapp.bench.report import markdown_table, publish
from zapp.commands.train import RECORDED_STEPS
from zapp.console import whole_number
from zapp.learning.scoring import Scores, score_recording
from zapp_core.config import load_settings
from zapp_core.readers import read_recording

SCENES = {
    "eth": ["biwi_eth.txt"],
    "hotel": ["biwi_hotel.txt"],
    "univ": ["students001.txt", "students003.txt"],
    "zara1": ["crowds_zara01.txt"],
    "zara2": ["crowds_zara02.txt"],
}

_TRAIN_ON = {"biwi_eth.txt": "eth_obsmat.txt"}
"""The published ETH file plays 1.67 times too fast.

It is scored as it is, but training takes the true one.
"""

_HEADINGS = (
    "left out",
    "windows",
    "most likely",
    "best of 20",
    "CV",
    "tubes",
    "CV tubes",
    "unwidened",
    "CV unwidened",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="where the recordings are")
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=list(SCENES))
    parser.add_argument("--steps", type=whole_number(1), default=RECORDED_STEPS)


def execute(args: argparse.Namespace) -> int:
    """Weights that are already in the results folder, as without-SCENE.safetensors, are not trained again."""
    from zapp.learning.train_recorded import train_on_recordings  # torch is slow to import

    results = {}
    for scene in args.scenes:
        weights = args.out / f"without-{scene}.safetensors"
        if not weights.exists():
            others = [
                _TRAIN_ON.get(name, name)
                for other, names in SCENES.items()
                if other != scene
                for name in names
            ]
            train_on_recordings(
                [read_recording(args.folder / name) for name in others], args.steps, 0, weights, None
            )
        settings = load_settings("holonomic", {"predictor.weights": str(weights)})
        parts = [score_recording(read_recording(args.folder / name), settings) for name in SCENES[scene]]
        results[scene] = Scores.mean(parts, pooled=True)
    results["mean"] = Scores.mean(list(results.values()), pooled=False)
    text = markdown_table(_HEADINGS, (_cells(scene, scores) for scene, scores in results.items()))
    publish(
        args.out, "pedestrians", {scene: asdict(scores) for scene, scores in results.items()}, text, args.json
    )
    return 0


def _cells(scene: str, scores: Scores) -> list[object]:
    errors = ((scores.ade, scores.fde), (scores.best_ade, scores.best_fde), (scores.cv_ade, scores.cv_fde))
    tubes = (
        (scores.coverage, scores.area),
        (scores.cv_coverage, scores.cv_area),
        (scores.fixed_coverage, scores.fixed_area),
        (scores.cv_fixed_coverage, scores.cv_fixed_area),
    )
    return [
        scene,
        scores.windows,
        *(f"{ade:.3f} / {fde:.3f}" for ade, fde in errors),
        *(f"{coverage:.1%}, {area:.2f} m^2" for coverage, area in tubes),
    ]
