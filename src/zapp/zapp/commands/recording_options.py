"""Reading recordings for a command, and telling the user what was understood."""

import argparse
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zapp.console import positive_number
from zapp_core.errors import InputError
from zapp_core.readers import (
    RecordedFile,
    describe,
    describe_many,
    map_warning,
    read_recording,
    speed_warning,
)
from zapp_core.types.recording import Recording

_MOST_DESCRIBED = 8
"""More recordings than this are described by the folder."""


def add_frame_rate_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--frame-rate", type=positive_number, help="frames a second of a recording that counts frames"
    )


def add_map_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--map",
        metavar="MAP",
        help="the site's map_server YAML file; by default a bag's own map, or map.yaml beside the file",
    )


def read_and_describe(path: str | Path, frame_rate: float | None) -> Recording:
    """A recording whose map is not needed, described on stderr."""
    recording = read_recording(path, frame_rate)
    _tell(describe(replace(recording, map=None, map_fault="")), speed_warning(recording))
    return recording


def read_all(
    paths: Sequence[str | Path], frame_rate: float | None, map_file: str | Path | None
) -> list[Recording]:
    """Recordings with their maps, described on stderr: each, or each folder when there are many.

    Raises:
        InputError: A recording or its map is unusable.
    """
    recordings: list[Recording] = []
    groups: dict[Path | int, list[RecordedFile]] = defaultdict(list)
    for index, path in enumerate(paths):
        recording = read_recording(path, frame_rate, map_file)
        if recording.map_fault:
            raise InputError(f"{recording.map_fault}. That is the map of {path}; mend it, or give --map")
        recordings.append(recording)
        groups[Path(path).absolute().parent if len(paths) > _MOST_DESCRIBED else index].append(recording)
    for folder, group in groups.items():
        name = str(folder) if len(group) > 1 else group[0].name
        speeds = [warning for warning in map(speed_warning, group) if warning]
        others = f". The speeds of {len(speeds) - 1} more in {name} are doubtful too" if speeds[1:] else ""
        _tell(
            describe_many(name, group) if len(group) > 1 else describe(group[0]),
            speeds[0] + others if speeds else "",
            map_warning(name, group),
            *(f"{each.name}: {remark}" for each in group for remark in each.remarks),
        )
    return recordings


def _tell(description: str, *warnings: str) -> None:
    print(description, *(f"warning: {each}" for each in warnings if each), sep="\n", file=sys.stderr)
