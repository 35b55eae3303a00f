"""The published program with and without Jacobians, over the constants that the paper omits."""

import argparse
import itertools
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure

from zapp.bench.report import markdown_table, publish, save_figure
from zapp.bench.summary import Share
from zapp.bench.trials import Entry, Record, run_entries
from zapp.console import whole_number
from zapp.methods import METHODS
from zapp_core.config.loading import load_settings
from zapp_sim.scene import Scene, load_scene

EGO_FORCES, WIDTHS, START_SPEEDS = (1.0, 4.0, 16.0), (4.0, 5.0, 8.0), (0.0, 2.0, 4.0)
"""The grid, in m/s^2 at 1 m, m and m/s. The `hallway` scene is its point (1, 5, 2)."""

_METHODS = ("paper", "paper-no-interaction")
_PUBLISHED_GOALS = (96.7, 46.7)
_COLOURS = ("#14468c", "#d9822b")

_WALL_GAP = 1.0
"""Agents start at least this far from the walls, m."""


@dataclass(frozen=True)
class Cell:
    """One method at one point of the grid. `feasible` counts planning cycles."""

    ego_force: float
    width: float
    start_speed: float
    method: str
    goals: Share
    feasible: Share


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=whole_number(1), default=30, help="scenes at each point of the grid")
    parser.add_argument("--scenes", type=whole_number(1), default=1200, help="to train each predictor on")
    parser.add_argument("--steps", type=whole_number(1), default=2000, help="of each training")
    parser.add_argument("--jobs", type=whole_number(1), default=os.cpu_count() or 1, help="processes")


def execute(args: argparse.Namespace) -> int:
    """Each ego force gets a predictor trained in its hallways, unless the results folder holds one."""
    weights = {force: _trained(force, args) for force in EGO_FORCES}
    grid = list(itertools.product(EGO_FORCES, WIDTHS, START_SPEEDS, _METHODS))
    entries = []
    for index, (force, width, speed, method) in enumerate(grid):
        settings = load_settings(
            "hallway", METHODS[method].overrides() | {"predictor.weights": str(weights[force])}
        )
        first = args.first_seed + index // len(_METHODS) * args.count
        entries.append(
            Entry(hallway(force, width, speed), method, settings, range(first, first + args.count), "")
        )
    records = run_entries(entries, args.out / "journal.jsonl", args.jobs)
    cells = [Cell(*point, *_shares(own)) for point, own in zip(grid, records, strict=True)]
    save_figure(_plot(cells), args.out / "paper.png")
    rows = []
    for force, method in itertools.product(EGO_FORCES, _METHODS):
        pooled = [
            record
            for cell, own in zip(cells, records, strict=True)
            if (cell.ego_force, cell.method) == (force, method)
            for record in own
        ]
        rows.append([f"{force:g}", METHODS[method].label, *_shares(pooled)])
    text = markdown_table(("ego force", "method", "goals %", "feasible cycles %"), rows)
    publish(args.out, "paper", {"cells": [asdict(cell) for cell in cells]}, text, args.json)
    return 0


def hallway(ego_force: float, width: float, start_speed: float) -> Scene:
    """The `hallway` scene with these constants."""
    scene = load_scene("hallway")
    half = width / 2
    assert scene.forces is not None
    forces = replace(scene.forces, ego_force=ego_force, y=(_WALL_GAP - half, half - _WALL_GAP))
    return replace(scene, walls=(-half, half), start_speed=start_speed, forces=forces)


def _trained(ego_force: float, args: argparse.Namespace) -> Path:
    path = args.out / f"ego-force-{ego_force:g}.safetensors"
    if not path.exists():
        from zapp.learning.train_simulated import train_on_simulation  # torch is slow

        worlds = [hallway(ego_force, *point) for point in itertools.product(WIDTHS, START_SPEEDS)]
        train_on_simulation(worlds, args.scenes, False, args.steps, 0, path)
    return path.resolve()


def _shares(records: Sequence[Record]) -> tuple[Share, Share]:
    """The scenes that ended in the goal, and the cycles whose answer was feasible."""
    goals = sum(record["outcome"] == "goal" for record in records)
    cycles = sum(len(record["cycle_ms"]) for record in records)
    infeasible = sum(record["infeasible_cycles"] for record in records)
    return Share.of(goals, len(records)), Share.of(cycles - infeasible, cycles)


def _plot(cells: Sequence[Cell]) -> Figure:
    """Goals against the ego force, with a row for each width and a column for each start speed."""
    figure = Figure(figsize=(9, 7), layout="constrained")
    panels = figure.subplots(len(WIDTHS), len(START_SPEEDS), sharex=True, sharey=True)
    for axes, (width, speed) in zip(panels.flat, itertools.product(WIDTHS, START_SPEEDS), strict=True):
        for index, method in enumerate(_METHODS):
            goals = [c.goals for c in cells if (c.width, c.start_speed, c.method) == (width, speed, method)]
            places = [place + 0.1 * index - 0.05 for place in range(len(EGO_FORCES))]
            colour = _COLOURS[index]
            label = ("with Jacobians", "without")[index]
            axes.plot(places, [each.percent for each in goals], "o-", color=colour, label=label)
            axes.vlines(places, [each.low for each in goals], [each.high for each in goals], color=colour)
            axes.axhline(_PUBLISHED_GOALS[index], color=colour, linestyle=":", label=f"{label}, in the paper")
        axes.set_title(f"{width:g} m wide, from {speed:g} m/s", fontsize="medium")
        axes.set_xticks(range(len(EGO_FORCES)), [f"{force:g}" for force in EGO_FORCES])
        axes.set_ylim(0, 102)
    figure.supxlabel("the robot's push at 1 m, m/s²")
    figure.supylabel("goals, % (95% interval)")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
