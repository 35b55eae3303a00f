"""TrajNet++ ndjson: one JSON object a line, each a track row or a scene."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from zapp_core.errors import InputError
from zapp_core.readers.samples import DEFAULT_FRAME_RATE, Samples, number_people, usual_step


def is_ndjson(lines: list[str]) -> bool:
    """Whether one of the first lines is a JSON object, or the start of one."""
    return any(line.lstrip().startswith(('{"', "{ ", "{'")) or line.strip() == "{" for line in lines[:50])


def read_trajnet(path: Path, lines: list[str], frame_rate: float | None) -> Samples:
    """A scene's `fps` counts samples and not frames, so the frame rate is `fps` times the frames a sample.

    Raises:
        InputError: A line is no TrajNet++ row, or the scenes differ in `fps` and `frame_rate` is not given.
    """
    ids = []
    values = []
    places = []
    rates: dict[float, int] = {}
    started = False
    for number, line in enumerate(lines, 1):
        line = line.strip()
        if not line or line.startswith("#") or not (started := started or "{" in line or "}" in line):
            continue
        try:
            kind, row = _row(line)
            if kind == "track":
                values.append((_number(row, "f"), _number(row, "x"), _number(row, "y")))
                ids.append(_person(row))
                places.append(number)
            elif row.get("fps") is not None:
                if (fps := _number(row, "fps")) <= 0:
                    raise ValueError('"fps" must be above zero')
                rates.setdefault(fps, number)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from error

    if len(rates) > 1 and frame_rate is None:
        (one, first), (other, second) = list(rates.items())[:2]
        raise InputError(
            f"{path}, line {second}: fps is {other:g}, and {one:g} in line {first}. "
            "Split the file, or give --frame-rate"
        )
    table = np.array(values).reshape(-1, 3)
    stated = next(iter(rates), 0.0) * usual_step(number_people(ids)[1], table[:, 0])
    return Samples(
        "TrajNet++",
        ids,
        table[:, 0],
        table[:, 1:],
        places,
        frame_rate=stated or DEFAULT_FRAME_RATE,
        rate_assumed=not stated,
    )


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = {key.strip().lower(): value for key, value in pairs}
    if len(fields) < len(pairs):
        raise ValueError("a key is given twice")
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_fields)


def _row(line: str) -> tuple[str, dict[str, Any]]:
    try:
        content = _DECODER.decode(line)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError("not valid JSON; TrajNet++ has one whole object a line") from error
    for kind in ("track", "scene"):
        if isinstance(content, dict) and isinstance(row := content.get(kind), dict):
            if row.get("prediction_number") is not None:
                raise ValueError('a row with "prediction_number" is a prediction, not a recording')
            return kind, row
    raise ValueError('expected a TrajNet++ "track" or "scene" object')


def _number(row: dict[str, Any], key: str) -> float:
    if key not in row:
        raise ValueError(f'"{key}" is missing')
    try:
        value = float(str(row[key]))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f'"{key}" is {json.dumps(row[key])[:40]}, which is not a finite number')
    return value


def _person(row: dict[str, Any]) -> str:
    if type(row.get("p")) not in (int, float, str):
        raise ValueError('"p", the id, is missing or is neither a number nor text')
    return str(row["p"])
