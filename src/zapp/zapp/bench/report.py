"""Writing results: JSON, Markdown and a plot."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from zapp.bench.summary import Row, Share, hardware
from zapp_core.runtime.textfile import replacing

FORMAT_VERSION = 1

_HEADINGS = (
    "method",
    "scenes",
    "goals %",
    "crashes %",
    "timeouts %",
    "speed m/s",
    "time ratio",
    "clearance m",
    "cycle ms",
)
_CONDUCT_HEADINGS = (
    "method",
    "touched %",
    "at fault %",
    "contacts at fault / other",
    "time s",
    "path ratio",
    "route time ratio",
    "reversed m",
    "turned rad",
    "intrusion %",
    "calm %",
)
_RIDE_HEADINGS = (
    "method",
    "stops",
    "acceleration m/s²",
    "jerk m/s³",
    "swerve rad/s²",
    "waited s",
    "brushed s",
)


def markdown_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table whose columns line up in a terminal too."""
    cells = [list(headings), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *(len(row[column]) for row in cells)) for column in range(len(headings))]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)


def publish(folder: Path, name: str, results: Mapping[str, Any], text: str, as_json: bool) -> None:
    """Write NAME.json and NAME.md, and print one of them."""
    document = json.dumps({"format_version": FORMAT_VERSION, "hardware": hardware(), **results})
    text = f"{text}\n\nMeasured on {hardware()}."
    for suffix, content in (
        (".json", document),
        (".md", f"<!-- format_version: {FORMAT_VERSION} -->\n{text}"),
    ):
        with replacing(folder / f"{name}{suffix}") as scratch:
            scratch.write_text(content + "\n")
    print(document if as_json else text)


def methods_text(rows: Sequence[Row], most_failures: int = 3) -> str:
    """Three tables for each scene, and the commands that replay each row's first failures and faults."""
    parts = []
    for scene in dict.fromkeys(row.scene for row in rows):
        own = [row for row in rows if row.scene == scene]
        parts += [f"## {scene}", markdown_table(_HEADINGS, map(_cells, own))]
        parts.append(markdown_table(_CONDUCT_HEADINGS, map(_conduct_cells, own)))
        parts.append(markdown_table(_RIDE_HEADINGS, map(_ride_cells, own)))
        failures = [command for row in own for command in row.failures[:most_failures]]
        faults = [each for row in own for each in row.faults[:most_failures] if each not in row.failures]
        for what, commands in (("a failure", failures), ("a contact at fault", faults)):
            if commands:
                replays = "\n".join(f"    {command}" for command in commands)
                parts += [f"Replay {what} (the JSON lists them all):", replays]
    parts.append("Brackets are 95% Wilson intervals. Cycle times are median / p99 / worst.")
    return "\n\n".join(parts)


def plot_methods(rows: Sequence[Row], path: Path) -> None:
    """For each scene: failures with their intervals, speed, and cycle time from median to p99."""
    scenes = list(dict.fromkeys(row.scene for row in rows))
    groups = [[row for row in rows if row.scene == scene] for scene in scenes]
    figure = Figure(figsize=(11, 1.1 * len(scenes) + 0.24 * len(rows)), layout="constrained")
    grid = figure.subplots(
        len(scenes), 3, squeeze=False, sharey="row", height_ratios=[len(own) + 1 for own in groups]
    )
    for scene, own, (failures, speeds, cycles) in zip(scenes, groups, grid, strict=True):
        for place, row in enumerate(own):
            colour = "#14468c" if row.method == "default" else "#7d8794"
            goals = row.goals
            failures.plot(
                [100 - goals.high, 100 - goals.low],
                [place] * 2,
                100 - goals.percent,
                place,
                "o",
                color=colour,
            )
            if row.speed is not None:
                speeds.errorbar(row.speed, place, xerr=row.speed_std, fmt="o", color=colour)
            if row.cycle_ms:
                cycles.plot(row.cycle_ms[:2], [place] * 2, row.cycle_ms[0], place, "o", color=colour)
        failures.set_yticks(range(len(own)), [row.label for row in own])
        failures.set(
            title=scene, xlabel="failures, % (95% interval)", xlim=(-0.1, 100), ylim=(len(own) - 0.5, -0.5)
        )
        failures.set_xscale("symlog", linthresh=1)
        failures.set_xticks([0, 1, 3, 10, 30, 100], ["0", "1", "3", "10", "30", "100"])
        speeds.set(xlabel="speed, m/s (mean and deviation)")
        cycles.set(xlabel="cycle, ms (median to p99)", xscale="log")
        for axes in (failures, speeds, cycles):
            axes.grid(color="#e3e6ea")
    save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=100, metadata={"format_version": str(FORMAT_VERSION)})


def _cells(row: Row) -> list[object]:
    speed = "-" if row.speed is None else f"{row.speed:.3f} ± {row.speed_std:.2f}"
    ratio, clearance = map(_number, (row.time_ratio, row.clearance))
    cycle = " / ".join(f"{time:.1f}" for time in row.cycle_ms)
    return [
        row.label,
        row.scenes,
        row.goals,
        row.crashes,
        row.timeouts,
        speed,
        ratio,
        clearance,
        cycle,
    ]


def _conduct_cells(row: Row) -> list[object]:
    contacts = row.contacts
    at_fault = row.contacts_at_fault
    return [
        row.label,
        *map(_share, (row.touched, row.at_fault)),
        "-" if contacts is None or at_fault is None else f"{at_fault} / {contacts - at_fault}",
        _number(row.time),
        *map(_number, (row.path_ratio, row.route_time_ratio, row.reversed_distance, row.turned_angle)),
        *("-" if share is None else f"{100 * share:.1f}" for share in (row.intrusion, row.calm)),
    ]


def _ride_cells(row: Row) -> list[object]:
    figures = (row.stops, row.acceleration, row.jerk, row.swerve, row.waited, row.brushed)
    return [row.label, *map(_number, figures)]


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _share(share: Share | None) -> str:
    return "-" if share is None else str(share)
