"""The one reader of recorded crowds."""

from pathlib import Path

import numpy as np

from zapp_core.errors import InputError
from zapp_core.recording import Recording, Walk
from zapp_core.textfile import read_text

MAX_BYTES = 256 << 20
DEFAULT_FRAME_RATE = 25.0


def read_recording(path: str | Path, frame_rate: float | None = None) -> Recording:
    """Read rows of frame, id, x and y. Frames count at `frame_rate` a second, 25 by default.

    Raises:
        InputError: naming the file, the line and the cause.
    """
    path = Path(path).expanduser()
    rows = []
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        if line.strip():
            try:
                frame, person, x, y = map(float, line.split())
            except ValueError as error:
                raise InputError(f"{path}, line {number}: expected frame, id, x and y") from error
            rows.append((person, frame / (frame_rate or DEFAULT_FRAME_RATE), x, y))
    table = np.array(sorted(rows))
    if not len(table) or not np.isfinite(table).all():
        raise InputError(f"{path}: holds no rows, or a number that is not finite")
    people = np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1)
    return Recording(path.stem, tuple(Walk(f"{rows[0, 0]:g}", rows[:, 1], rows[:, 2:]) for rows in people))
