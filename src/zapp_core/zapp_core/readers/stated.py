"""What a table's titles and comments state about its rows: their frame rate and their unit of length."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from zapp_core.errors import InputError
from zapp_core.readers.columns import LENGTHS

Remarks = Iterable[tuple[int, str]]
"""Lines that are no rows, with their numbers."""

_PIXELS = ("px", "pixel", "pixels")

_PER_SECOND = r"(?:fps|frames?[ _-](?:per|a)[ _-]sec(?:ond)?|frames?/s(?:ec(?:ond)?)?)"
_RATE = r"(?P<rate>-?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)(?: ?/ ?(?P<divisor>\d+))?"
_LABEL = (
    rf"(?<![a-z])(?:frame[ _-]?rate|{_PER_SECOND})(?:[ _/]*[(\[]?(?:in )?(?:hz|1/s|{_PER_SECOND})[)\]]?)?"
)
_GAP = r"[\s:=,;|\"']"
_LABELLED_RATE = re.compile(rf"{_LABEL}(?:{_GAP}|is|of)+{_RATE}")
_RATE_IN_WORDS = re.compile(rf"(?<![\w.,/-]){_RATE}[ -]?{_PER_SECOND}(?!\w|\.\w)")
_EMPTY_LABEL = re.compile(rf"\W*{_LABEL}\s*[:=]")
_OF_SAMPLES = re.compile("sampl|annotat")
"""In a sentence with such a word, the rate is that of the rows, between which many frames may pass."""

_UNIT = rf"(?P<unit>{'|'.join(filter(None, (*LENGTHS, *_PIXELS)))})(?![\w/^])"
_LABELLED_UNIT = re.compile(rf"^\W*(?:(?:length|position|coordinate)[ _])?units?(?:{_GAP}|are|in )+{_UNIT}")
_POSITIONS = "x|coordinates?|positions?|trajectories|lengths"
_FILLERS = "y|z|and|of|the|agents?|pedestrians?|people|s|are|is|all|given|measured|values"
_UNIT_IN_WORDS = re.compile(
    rf"^(?!\W*(?:z|heights?)\b).*?\b(?:{_POSITIONS})"
    rf"(?:\W+(?:{_POSITIONS}|{_FILLERS})\b)*\W*(?:\bin |[(\[]){_UNIT}"
)
_OF_THE_PAST = re.compile("convert|project|original")
"""In a sentence with such a word, a unit may be one that the rows are no longer in."""


def states_something(line: str) -> bool:
    """Whether a line gives a frame rate or a unit, and so is no header."""
    patterns = (_LABELLED_RATE, _RATE_IN_WORDS, _LABELLED_UNIT, _UNIT_IN_WORDS)
    return any(pattern.search(_plain(line)) for pattern in patterns)


def stated_rate(path: Path, remarks: Remarks) -> float | None:
    """Frames a second, from `framerate: 16`, `fps = 30000/1001` or else a sentence with `16 fps`.

    Raises:
        InputError: a rate is no number above zero, or two differ.
    """
    labelled: dict[float, int] = {}
    in_words: dict[float, int] = {}
    for number, line in remarks:
        line = _plain(line)
        if match := _LABELLED_RATE.search(line):
            labelled.setdefault(_rate(path, number, match), number)
        elif _EMPTY_LABEL.match(line):
            raise _unusable(path, number)
        elif not _OF_SAMPLES.search(line):
            for match in _RATE_IN_WORDS.finditer(line):
                in_words.setdefault(_rate(path, number, match), number)
    rates = labelled or in_words
    if len(rates) > 1:
        (one, first), (other, second) = list(rates.items())[:2]
        raise InputError(
            f"{path}, line {second}: the frame rate is {other:g}, and {one:g} in line {first}. "
            "Split the file, or give --frame-rate"
        )
    return next(iter(rates), None)


def stated_unit(path: Path, remarks: Remarks) -> str:
    """A key of `LENGTHS`, from `unit: cm` or a sentence such as `X,Y: the coordinates (in cm)`; or empty.

    Raises:
        InputError: the unit is pixels, or two differ.
    """
    unit = ""
    first = 0
    for number, line in remarks:
        line = _plain(line)
        match = _LABELLED_UNIT.search(line) or (not _OF_THE_PAST.search(line) and _UNIT_IN_WORDS.search(line))
        if not match:
            continue
        if match["unit"] in _PIXELS:
            raise InputError(f"{path}, line {number}: the positions are pixels. Project them onto the ground")
        if unit and LENGTHS[unit] != LENGTHS[match["unit"]]:
            raise InputError(
                f"{path}, line {number}: the unit is {match['unit']}, and {unit} in line {first}. "
                "Split the file, or put the unit in the columns' names, as in x_cm"
            )
        unit = match["unit"]
        first = number
    return unit


def _plain(line: str) -> str:
    return " ".join(line.casefold().split())


def _rate(path: Path, number: int, match: re.Match[str]) -> float:
    divisor = float(match["divisor"] or 1)
    if not (divisor and 0 < (rate := float(match["rate"].replace(",", ".")) / divisor) < math.inf):
        raise _unusable(path, number)
    return rate


def _unusable(path: Path, number: int) -> InputError:
    return InputError(
        f"{path}, line {number}: the frame rate is no number above zero. Mend it, or give --frame-rate"
    )
