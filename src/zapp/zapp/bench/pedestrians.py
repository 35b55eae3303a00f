"""The pedestrian model on ETH and UCY and indoors, with each scene left out of training in turn."""

import argparse
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from zapp.bench import new_site
from zapp.bench.report import markdown_table, publish
from zapp.commands.train import SHIPPED_FLOORS, SHIPPED_STEPS
from zapp.console import whole_number
from zapp.learning.scoring import Scorer, Scores
from zapp.learning.sites import split_into_sites
from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_core.readers import read_recording
from zapp_predictor.ways.spec import WaysSpec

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

_THOR_DAY = "thor_magni/may17/*.csv"
_NAVWARESET_SCENES = [f"navwareset/scene{n:02}_*.csv" for n in (3, 10, 17, 23, 36, 46)]
INDOOR_SCENES = {
    "thor_day": ("indoor", [_THOR_DAY]),
    "navwareset": ("indoor", _NAVWARESET_SCENES),
    "floors": ("indoor", []),
    "halls": ("indoor", []),
    "thor": ("thor", ["thor_magni/*/*.csv"]),
}
"""For each row, the weights that are scored, and its files. One training leaves out all of its rows."""

_UNSEEN_FLOORS = 20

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
    "cut at walls",
    "just appeared",
    "into walls",
    "robot given / not",
    "near it",
)


@dataclass(frozen=True)
class _Row:
    """The files that one row is scored on, and those that its weights do not train on."""

    name: str
    weights: Path
    scored: Sequence[Path]
    left_out: Sequence[Path]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="where the ETH and UCY recordings are")
    parser.add_argument(
        "--indoor",
        type=Path,
        metavar="FOLDER",
        help="where thor_magni/, navwareset/ and hermes/ are, with their maps",
    )
    parser.add_argument("--scenes", nargs="+", choices=[*SCENES, *INDOOR_SCENES])
    parser.add_argument("--steps", type=whole_number(1), default=SHIPPED_STEPS, help="of each training")
    parser.add_argument(
        "--floors", type=whole_number(0), default=SHIPPED_FLOORS, help="generated floors to train on"
    )
    parser.add_argument("--jobs", type=whole_number(1), default=os.cpu_count() or 1, help="processes")


def execute(args: argparse.Namespace) -> int:
    """Weights that are already in the results folder, as without-SCENE.safetensors, are not trained again."""
    rows = [_row(args, name) for name in args.scenes or [*SCENES, *(INDOOR_SCENES if args.indoor else ())]]
    _train(args, [row for row in {row.weights: row for row in rows}.values() if not row.weights.exists()])
    scores = _each(partial(_score, first_seed=args.first_seed), [(row,) for row in rows], args.jobs)
    sites = {row.name: found for row, found in zip(rows, scores, strict=True)}
    results = {name: found.no_map if name in SCENES else found.clean for name, found in sites.items()}
    if outdoors := [found for name, found in results.items() if name in SCENES]:
        results = (
            {n: s for n, s in results.items() if n in SCENES} | {"mean": Scores.mean(outdoors)} | results
        )
    text = markdown_table(_HEADINGS, (_cells(scene, scores) for scene, scores in results.items()))
    text += "\n\n" + markdown_table(
        new_site.HEADINGS, ([name, *each.cells()] for name, each in sites.items())
    )
    document = {name: asdict(each) for name, each in results.items()}
    document["maps"] = {name: asdict(each) for name, each in sites.items()}
    publish(args.out, "pedestrians", document, text, args.json)
    return 0


def _row(args: argparse.Namespace, name: str) -> _Row:
    if name in SCENES:
        scored, left_out = (
            [args.folder / names.get(file, file) for file in SCENES[name]] for names in ({}, _TRAIN_ON)
        )
        return _Row(name, args.out / f"without-{name}.safetensors", scored, left_out)
    if not args.indoor:
        raise InputError(f"--scenes: '{name}' needs --indoor")
    fold, patterns = INDOOR_SCENES[name]
    together = [pattern for other, own in INDOOR_SCENES.values() if other == fold for pattern in own]
    return _Row(
        name,
        args.out / f"without-{fold}.safetensors",
        _found(args.indoor, patterns),
        _found(args.indoor, together),
    )


def _found(folder: Path, patterns: Iterable[str]) -> list[Path]:
    paths = []
    for pattern in patterns:
        if not (matches := sorted(folder.glob(pattern))):
            raise InputError(f"--indoor: {folder} holds no {pattern}")
        paths += matches
    return paths


def _train(args: argparse.Namespace, rows: Sequence[_Row]) -> None:
    """Each site's examples are made once, for all the trainings that use it."""
    if not rows:
        return
    from zapp.learning.train_recorded import (
        FLOOR_KINDS,
        prepare_floors,
        prepare_site,
        train_prepared,
    )  # torch is slow

    files = [args.folder / _TRAIN_ON.get(name, name) for names in SCENES.values() for name in names]
    files += _found(args.indoor, ["**/*.csv"]) if args.indoor else []
    recordings = {path: read_recording(path) for path in files}
    spec = WaysSpec()
    folds = [split_into_sites([recordings[p] for p in files if p not in row.left_out], spec) for row in rows]
    keys = [[tuple(id(stretch.recording) for stretch in site.training) for site in sites] for sites in folds]
    distinct = {
        key: site
        for own, sites in zip(keys, folds, strict=True)
        for key, site in zip(own, sites, strict=True)
    }
    floors = [(prepare_floors, kind, args.floors, spec, 0) for kind in FLOOR_KINDS if args.floors]
    made = _each(
        _call,
        [*floors, *((prepare_site, site, spec, args.steps, 0) for site in distinct.values())],
        args.jobs,
    )
    prepared = dict(zip(distinct, made[len(floors) :], strict=True))
    parts = [[*(prepared[key] for key in own), *made[: len(floors)]] for own in keys]
    _each(
        train_prepared,
        [(own, spec, args.steps, 0, row.weights) for own, row in zip(parts, rows, strict=True)],
        args.jobs,
    )


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def _each(function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], jobs: int) -> list[Any]:
    if jobs == 1 or len(tasks) < 2:
        return [function(*task) for task in tasks]
    with multiprocessing.get_context("spawn").Pool(
        jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        return pool.starmap(function, tasks, chunksize=1)


def _score(row: _Row, first_seed: int) -> new_site.SiteScores:
    from zapp_sim.floor_recordings import record_floor, record_hall

    seeds = range(first_seed, first_seed + _UNSEEN_FLOORS)
    record = record_hall if row.name == "halls" else record_floor
    recordings = [*map(read_recording, row.scored)] if row.scored else [*map(record, seeds)]
    scorer = Scorer(load_settings("holonomic", {"predictor.weights": str(row.weights)}))
    return new_site.score_site(scorer, recordings, first_seed)


def _cells(scene: str, scores: Scores) -> list[object]:
    errors = ((scores.ade, scores.fde), (scores.best_ade, scores.best_fde), (scores.cv_ade, scores.cv_fde))
    tubes = (
        (scores.coverage, scores.area),
        (scores.cv_coverage, scores.cv_area),
        (scores.fixed_coverage, scores.fixed_area),
        (scores.cv_fixed_coverage, scores.cv_fixed_area),
        (scores.clipped_coverage, scores.clipped_area),
    )
    robot = ((scores.robot_ade, scores.robot_blind_ade), (scores.near_ade, scores.near_blind_ade))
    return [
        scene,
        scores.windows,
        *(f"{ade:.3f} / {fde:.3f}" for ade, fde in errors),
        *(f"{coverage:.1%}, {area:.2f} m^2" for coverage, area in tubes),
        f"{scores.newcomer_coverage:.1%}" if scores.newcomers else "-",
        f"{scores.wall_crossings:.2%}",
        *("-" if given is None else f"{given:.3f} / {blind:.3f}" for given, blind in robot),
    ]
