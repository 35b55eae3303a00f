"""Rows of frame, id, x and y without a header, as the ETH and UCY benchmarks are passed around."""

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.errors import InputError
from zapp_core.readers.cells import is_number, read_numbers, refuse_thousands, require_whole
from zapp_core.readers.samples import DEFAULT_FRAME_RATE, Samples, number_people
from zapp_core.readers.table import Table

NAME_THE_COLUMNS = (
    "Add a first line that names the columns: time (or frame), id, x and y, in the file's order"
)


def read_plain(table: Table) -> Samples:
    """Raises InputError where the values show that the columns are something else."""
    frame, person, x, y = table.columns({0: "frame", 1: "id", 2: "x", 3: "y"})
    frames, *coordinates = read_numbers([frame, x, y], table.separator)
    require_whole(frame, frames, NAME_THE_COLUMNS)
    refuse_thousands(person)
    names, people = number_people(person.cells)
    fractions = np.array(["." in name and is_number(name) for name in names], dtype=bool)[people]
    if fractions.any():
        raise person.fault(int(fractions.argmax()), f"is not a whole number. {NAME_THE_COLUMNS}")

    positions = np.column_stack(coordinates)
    as_given = _stride(people, frames, positions)
    swapped = _stride(frames, people, positions)
    if as_given > 1.0 and 0 < swapped < as_given / 3:
        raise InputError(
            f"{table.path}, line {frame.lines[0]}: the rows look like id, frame, x, y and not like "
            f"frame, id, x, y. {NAME_THE_COLUMNS}"
        )
    return Samples(
        "frame/id/x/y text",
        person.cells,
        frames,
        positions,
        frame.lines,
        frame_rate=DEFAULT_FRAME_RATE,
        rate_assumed=True,
    )


def _stride(people: Array | Indices, clock: Array | Indices, positions: Array) -> float:
    """The median distance between a person's consecutive samples, or 0 where too few have a next one."""
    order = np.lexsort((clock, people))
    distances = np.linalg.norm(np.diff(positions[order], axis=0), axis=1)[np.diff(people[order]) == 0]
    return float(np.median(distances)) if len(distances) >= 10 else 0.0
