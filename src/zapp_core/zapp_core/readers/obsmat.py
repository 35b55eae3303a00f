"""ETH's obsmat: rows of frame, id, x, z, y, vx, vz and vy, where z and vz are zero."""

import numpy as np

from zapp_core.readers.cells import read_numbers, require_whole
from zapp_core.readers.plain import NAME_THE_COLUMNS
from zapp_core.readers.samples import Samples, usual_step
from zapp_core.readers.table import Table


def read_obsmat(table: Table) -> Samples:
    """Raises InputError where eight columns are not those of an obsmat file."""
    columns = table.columns({0: "frame", 1: "id", 2: "x", 3: "z", 4: "y"})
    frame, person, _, height, _ = columns
    frames, people, x, z, y = read_numbers(columns, table.separator)
    require_whole(frame, frames, NAME_THE_COLUMNS)
    require_whole(person, people, NAME_THE_COLUMNS)
    if (raised := np.flatnonzero(z)).size:
        raise height.fault(int(raised[0]), f"is not zero, so this is no ETH obsmat file. {NAME_THE_COLUMNS}")
    # Both ETH sequences have a sample every 0.4 s: six frames of seq_eth, and ten of seq_hotel.
    rate = 25.0 if usual_step(people, frames) == 10 else 15.0
    return Samples(
        "ETH obsmat",
        person.cells,
        frames,
        np.column_stack([x, y]),
        frame.lines,
        frame_rate=rate,
        rate_assumed=True,
    )
