"""CSV, or any other table, whose header names the columns."""

import re
from datetime import UTC, datetime

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.readers.cells import Column, read_numbers, refuse_thousands, require_whole
from zapp_core.readers.columns import Heading, headings
from zapp_core.readers.samples import DEFAULT_FRAME_RATE, Samples
from zapp_core.readers.table import Table

_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")


def read_named(table: Table, header: list[str]) -> Samples:
    """A time column is preferred to a frame column. Raises InputError where two columns claim one role."""
    chosen = _choose(table, header)
    names = {heading.index: heading.name for heading in chosen.values()}
    columns = dict(zip(chosen, table.columns(names), strict=True))
    person = columns.pop("id")
    refuse_thousands(person)

    spelled_out = "time" in columns and any(":" in cell for cell in columns["time"].cells[:1])
    times = _clock_times(columns.pop("time")) if spelled_out else None
    numbers = zip(columns, read_numbers(list(columns.values()), table.separator), strict=True)
    values = {role: column / chosen[role].per_unit for role, column in numbers}
    positions = np.column_stack([values["x"], values["y"]])
    source = f"columns {', '.join(names.values())}"
    unit_stated = bool(chosen["x"].unit or chosen["y"].unit)

    if "frame" in chosen:
        require_whole(columns["frame"], values["frame"], "If the column holds seconds, name it time")
        return Samples(
            source,
            person.cells,
            values["frame"],
            positions,
            person.lines,
            frame_rate=DEFAULT_FRAME_RATE,
            rate_assumed=True,
            unit_stated=unit_stated,
        )
    if times is None:
        times = values["time"]
        if not chosen["time"].unit and (epoch := _epoch_unit(times)):
            times = times / epoch[1]
            source = f"{source}; Unix time in {epoch[0]}"
    times = times + values.get("nanosec", 0.0)
    return Samples(source, person.cells, times, positions, person.lines, unit_stated=unit_stated)


def _choose(table: Table, header: list[str]) -> dict[str, Heading]:
    found = headings(header)
    roles = ["time" if "time" in found else "frame", "id", "x", "y"]
    if "time" in found and "nanosec" in found:
        roles.insert(1, "nanosec")
    for role in roles:
        if len(found[role]) > 1:
            rivals = " and ".join(f"'{heading.name}'" for heading in found[role])
            raise InputError(
                f"{table.path}, line {table.start}: {rivals} could each be the {role} column. Keep one, "
                "and rename or remove the rest"
            )
    chosen = {role: found[role][0] for role in roles}
    x = chosen["x"]
    y = chosen["y"]
    if x.per_unit != y.per_unit and not (x.unit and y.unit):
        raise InputError(
            f"{table.path}, line {table.start}: only one of '{x.name}' and '{y.name}' has a unit"
        )
    return chosen


def _epoch_unit(times: Array) -> tuple[str, float] | None:
    """The fraction of a second in which all the times are dates from 2001 to 2096."""
    for unit, per_second in (("ms", 1e3), ("microseconds", 1e6), ("ns", 1e9)):
        if len(times) and times.min() >= 1e9 * per_second and times.max() < 4e9 * per_second:
            return unit, per_second
    return None


def _clock_times(column: Column) -> Array:
    """Seconds, from ISO 8601 dates (UTC without a zone) or hours:minutes:seconds, like the first cell."""
    parse = _date if _DATE.match(column.cells[0]) else _time_of_day
    seconds = np.empty(len(column.cells))
    for row, cell in enumerate(column.cells):
        try:
            seconds[row] = parse(cell)
        except ValueError as error:
            advice = "is not understood. Write every time in seconds, or as in 2024-05-31T14:00:00.4"
            raise column.fault(row, advice) from error
    if parse is _time_of_day and np.ptp(seconds) > 23 * 3600:
        raise column.fault(int(seconds.argmin()), "may be before or after midnight. Add the date")
    return seconds


def _date(cell: str) -> float:
    if not _DATE.match(cell):
        raise ValueError(cell)
    moment = datetime.fromisoformat(cell.upper())
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _time_of_day(cell: str) -> float:
    if not (match := _TIME_OF_DAY.fullmatch(cell)):
        raise ValueError(cell)
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
