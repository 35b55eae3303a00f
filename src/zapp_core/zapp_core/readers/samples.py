"""What each format yields, and how that becomes walks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose
from zapp_core.maps.grid import OccupancyMap
from zapp_core.types.recording import Recording, Walk

MAX_BYTES = 256 << 20
MAX_LINES = 5_000_000
DEFAULT_FRAME_RATE = 25.0
ROBOT_ID = "robot"

# A dropout is bridged up to the longer of a time, s, and a number of sample periods.
BRIDGED_TIME = 1.5
BRIDGED_PERIODS = 2.5

_SAME_PLACE = 1e-6
_MAX_COORDINATE = 1e8
_EPOCH_SIZED = 1e6
_NUMERIC_ID = re.compile(r"[+-]?\d{1,40}([.,]\d*)?(e[+-]\d\d?)?", re.IGNORECASE)
_NO_ID = ("", "nan", "null", "none", "n/a", "#n/a")
_SUMMARY_ROWS = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class Site:
    """What a file holds beside its people, on their clock and in their frame.

    Attributes:
        robot: (n, 3) rows of time, x and y, at increasing times.
        map_source: Where the map came from, in words for the user.
        map_frame: The place of the frame `map`, in which map files are given, where the file tells it.
        remarks: What was left out or is doubtful, and why.
    """

    robot: Array | None = None
    map: OccupancyMap | None = None
    map_source: str = ""
    map_frame: Pose | None = None
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Samples:
    """Sightings in the order of the file.

    Attributes:
        source: The format, in words for the user.
        clock: (n) seconds, or frame numbers where `frame_rate` is set.
        positions: (n, 2) metres.
        places: (n) the number of the line or message that each came from; `place` says which of the two.
        rate_assumed: The frame rate is a convention, and the file does not state it.
        unit_stated: The columns' names give the unit of the positions.
    """

    source: str
    ids: Sequence[str]
    clock: Array
    positions: Array
    places: Sequence[int]
    place: str = "line"
    frame_rate: float | None = None
    rate_assumed: bool = False
    unit_stated: bool = False
    site: Site = Site()


@dataclass(frozen=True)
class RecordedFile(Recording):
    """A recording, and how its file was read. The file's own times are `time_origin` + the walks' times.

    `stated_rate` is the frame rate that the file gives, whether or not `frame_rate` took its place.
    `map_source` says where the map came from, and `map_fault` why the folder's cannot be used.
    `map_frame` and `remarks` are those of its `Site`.
    """

    source: str
    frame_rate: float | None
    rate_assumed: bool
    time_origin: float
    stated_rate: float | None = None
    map_source: str = ""
    map_fault: str = ""
    map_frame: Pose | None = None
    remarks: tuple[str, ...] = ()


def person_name(written: str) -> str:
    """An id without its spelling: 1, 1.0 and 1.0e+00 are all "1", and Robot is "robot"."""
    written = written.strip()
    if written.lower() == ROBOT_ID:
        return ROBOT_ID
    if not _NUMERIC_ID.fullmatch(written):
        return written
    whole = re.fullmatch(r"([+-]?\d+)(?:[.,]0*)?", written)
    if whole:
        return str(int(whole[1]))
    value = float(written.replace(",", "."))
    return str(int(value)) if value.is_integer() else written.replace(",", ".")


def number_people(ids: Sequence[str]) -> tuple[list[str], Indices]:
    """The distinct names, numbers in their natural order, and each sample's index among them."""
    spellings = {written: person_name(written) for written in set(ids)}
    names = sorted(set(spellings.values()), key=lambda name: (len(name), name))
    index = {name: number for number, name in enumerate(names)}
    return names, np.array([index[spellings[written]] for written in ids], dtype=int)


def usual_step(people: Array | Indices, clock: Array) -> float:
    """The median advance of the clock from one sample of a person to the next, or 0 where there is none."""
    order = np.lexsort((clock, people))
    steps = np.diff(clock[order])
    steps = steps[(np.diff(people[order]) == 0) & (steps > 0)]
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else 0.0


def assemble(path: Path, samples: Samples, frame_rate: float | None) -> RecordedFile:
    """Sort samples into read-only walks. `frame_rate` replaces the format's own, where it counts frames.

    Raises:
        InputError: There is no sample, one is unusable, or two contradict each other.
    """
    names, people = number_people(samples.ids)
    if names in ([], [ROBOT_ID]):
        raise InputError(f"{path}: holds no positions of people{', only of the robot' if names else ''}")
    _check_values(path, samples, names, people)
    rate = (frame_rate or samples.frame_rate) if samples.frame_rate else None
    times = samples.clock / (rate or 1.0)
    origin = float(np.floor(times.min())) if times.min() >= _EPOCH_SIZED else 0.0
    if origin:
        # A double resolves a quarter of a microsecond at this size; what is finer is rounding error.
        times = np.round(times - origin, 6)

    order = np.lexsort((times, people))
    repeated = (np.diff(people[order]) == 0) & (np.diff(times[order]) == 0)
    moved = np.abs(np.diff(samples.positions[order], axis=0)).max(axis=1) > _SAME_PLACE
    if (clashes := np.flatnonzero(repeated & moved)).size:
        first = order[clashes[0]]
        second = order[clashes[0] + 1]
        raise InputError(
            f"{path}, {samples.place} {samples.places[second]}: person {names[people[first]]} is in two "
            f"places at one time; the other is in {samples.place} {samples.places[first]}"
        )
    order = order[np.append(True, ~repeated)]
    people = people[order]
    times = times[order]
    positions = samples.positions[order]
    is_robot = (np.array(names) == ROBOT_ID)[people]
    walks, robot = (
        _walks(names, people[rows], times[rows], positions[rows]) for rows in (~is_robot, is_robot)
    )
    site = samples.site
    if site.robot is not None and not robot:
        stamps = np.round(site.robot[:, 0] - origin, 6) if origin else site.robot[:, 0]
        robot = _walks([ROBOT_ID], np.zeros(len(stamps), int), stamps, site.robot[:, 1:])
    name = path.name if path.is_dir() else path.stem
    assumed = samples.rate_assumed and not frame_rate
    stated = None if samples.rate_assumed else samples.frame_rate
    return RecordedFile(
        name,
        walks,
        samples.source,
        rate,
        assumed,
        origin,
        stated,
        robot=robot,
        map=site.map,
        map_source=site.map_source,
        map_frame=site.map_frame,
        remarks=site.remarks,
    )


def _walks(names: list[str], people: Indices, times: Array, positions: Array) -> tuple[Walk, ...]:
    """Samples that are sorted by person and time, cut at long dropouts, in the order in which they begin."""
    if not len(times):
        return ()
    times.flags.writeable = positions.flags.writeable = False
    bridged = max(BRIDGED_TIME, BRIDGED_PERIODS * usual_step(people, times)) + 1e-6
    cuts = (np.flatnonzero((np.diff(people) != 0) | (np.diff(times) > bridged)) + 1).tolist()
    stays = sorted(zip([0, *cuts], [*cuts, len(times)], strict=True), key=lambda stay: times[stay[0]])
    return tuple(Walk(names[people[start]], times[start:end], positions[start:end]) for start, end in stays)


def _check_values(path: Path, samples: Samples, names: list[str], people: Indices) -> None:
    words = [name.lower() for name in names]
    faults = {
        "the id is missing": np.isin(words, _NO_ID)[people],
        "this row sums up the others, and is no person. Remove it": np.isin(words, _SUMMARY_ROWS)[people],
        "the time is not a finite number": ~np.isfinite(samples.clock),
        "the position is not a finite number": ~np.isfinite(samples.positions).all(axis=1),
        "the position is too large to be in metres": np.abs(samples.positions).max(axis=1) > _MAX_COORDINATE,
    }
    for cause, faulty in faults.items():
        if faulty.any():
            raise InputError(f"{path}, {samples.place} {samples.places[int(faulty.argmax())]}: {cause}")
