"""The one reader of recorded crowds. docs/reference/recordings.md describes the formats."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from zapp_core.errors import InputError
from zapp_core.maps.grid import OccupancyMap
from zapp_core.readers.columns import LENGTHS
from zapp_core.readers.named import read_named
from zapp_core.readers.obsmat import read_obsmat
from zapp_core.readers.plain import NAME_THE_COLUMNS, read_plain
from zapp_core.readers.samples import MAX_BYTES, MAX_LINES, RecordedFile, Samples, assemble
from zapp_core.readers.site_map import map_in_folder, placed_map, read_shared_map
from zapp_core.readers.stated import stated_rate, stated_unit
from zapp_core.readers.summary import describe, describe_many, map_warning, median_speed, speed_warning
from zapp_core.readers.table import Table, find_table
from zapp_core.readers.trajnet import is_ndjson, read_trajnet
from zapp_core.runtime.input_warnings import warn
from zapp_core.runtime.textfile import read_text

__all__ = [
    "RecordedFile",
    "describe",
    "describe_many",
    "map_warning",
    "median_speed",
    "read_recording",
    "speed_warning",
]

_SAME_RATE = 2e-3
"""Frame rates that differ by less than this share agree, as 29.97 and 30 do."""

_OTHER_FORMATS = {
    ".bag": "a ROS 1 bag. Convert it with rosbags-convert",
    ".zstd": "part of a compressed bag. Name the bag's folder",
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "a spreadsheet. Save it as CSV"),
    **dict.fromkeys((".zip", ".gz", ".bz2", ".xz", ".tar"), "an archive. Unpack it"),
}


def read_recording(
    path: str | Path, frame_rate: float | None = None, map_file: str | Path | None = None
) -> RecordedFile:
    """Read a text file of any known format, a ROS 2 bag's folder, or a bare .mcap or .db3 file.

    The walks are in the order in which they begin. Callers share the result until the file changes, so its
    arrays are read-only.

    Args:
        frame_rate: Frames a second, in place of the format's default, or with an `InputWarning` in
            place of another that the file states. A file that holds times ignores it.
        map_file: A map_server YAML file of the site, in place of a bag's own map, or else of a `map.yaml`
            in the recording's folder. If that one is unusable, there is no map, and `map_fault` says why.

    Raises:
        InputError: naming the file, the line and the cause.
    """
    if frame_rate is not None and not 0 < frame_rate < math.inf:
        raise InputError(f"{path}: the frame rate must be a number above zero, not {frame_rate}")
    path = Path(path).expanduser().absolute()
    if path.name == "metadata.yaml":
        path = path.parent
    try:
        files = sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]
        version = tuple((each.st_ino, each.st_mtime_ns, each.st_size) for each in map(Path.stat, files))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    recording = _read(path, frame_rate, version)
    if (
        frame_rate
        and (stated := recording.stated_rate)
        and not math.isclose(stated, frame_rate, rel_tol=_SAME_RATE)
    ):
        warn(
            f"{path}: states {stated:g} frames a second, and is read at the {frame_rate:g} that was asked for"
        )
    if map_file:
        map_file = Path(map_file).expanduser().absolute()
        return _mapped(path, frame_rate, version, read_shared_map(map_file), str(map_file))
    if recording.map is None and (found := map_in_folder(path)):
        try:
            return _mapped(path, frame_rate, version, read_shared_map(found), f"{found.name} in its folder")
        except InputError as error:
            return replace(recording, map_fault=str(error))
    return recording


@lru_cache(maxsize=16)
def _mapped(
    path: Path, frame_rate: float | None, version: object, grid: OccupancyMap, source: str
) -> RecordedFile:
    recording = _read(path, frame_rate, version)
    placed = placed_map(grid, recording.map_frame)
    return replace(recording, map=placed, map_source=source if placed is grid else f"{source}, placed by tf")


@lru_cache(maxsize=16)
def _read(path: Path, frame_rate: float | None, version: object) -> RecordedFile:
    """`version` only keys the cache."""
    if path.is_dir() or path.suffix in (".mcap", ".db3"):
        # rosbags is slow to import, and only bags need it.
        from zapp_core.readers.bag import read_bag

        return assemble(path, read_bag(path), frame_rate)
    if advice := _OTHER_FORMATS.get(path.suffix.lower()):
        raise InputError(f"{path}: this is {advice}")
    return assemble(path, _text_samples(path, frame_rate), frame_rate)


def _text_samples(path: Path, frame_rate: float | None) -> Samples:
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: longer than the limit of {MAX_LINES:,} lines")
    # Files that were joined end to end keep a byte-order mark at each seam.
    lines = text.replace("\ufeff", "").replace("\u200b", "").split("\n")
    if is_ndjson(lines):
        return read_trajnet(path, lines, frame_rate)
    table = find_table(path, lines)
    return _as_stated(_table_samples(table), table, frame_rate)


def _as_stated(samples: Samples, table: Table, frame_rate: float | None) -> Samples:
    """Samples with the unit and the frame rate that the table's titles and comments give."""
    remarks = list(table.remarks())
    if not samples.unit_stated and LENGTHS[unit := stated_unit(table.path, remarks)] != 1:
        samples = replace(
            samples, positions=samples.positions / LENGTHS[unit], source=f"{samples.source}; in {unit}"
        )
    try:
        rate = samples.frame_rate and stated_rate(table.path, remarks)
    except InputError:
        if frame_rate is None:
            raise
        return samples
    return replace(samples, frame_rate=rate, rate_assumed=False) if rate else samples


def _table_samples(table: Table) -> Samples:
    if table.header:
        return read_named(table, table.header)
    if table.width == 4:
        return read_plain(table)
    if table.width == 8:
        return read_obsmat(table)
    raise InputError(
        f"{table.path}, line {table.start + 1}: {table.width} columns without names are neither "
        f"frame, id, x, y nor the 8 of ETH obsmat. {NAME_THE_COLUMNS}"
    )
