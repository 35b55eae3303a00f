"""Finding the table in a text file: its separator, its header if it has one, and its rows."""

import csv
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from zapp_core.errors import InputError
from zapp_core.readers.cells import Column, is_number
from zapp_core.readers.columns import headings, missing_roles
from zapp_core.readers.stated import states_something

_SEPARATORS = ("\t", ";", ",", "|", " ")
_OPENING_LINES = 200
_OPENING_WIDTH = 1 << 16
_REMARK_WIDTH = 500


@dataclass(frozen=True)
class Table:
    """Rows of `width` cells from `lines[start]` on. A space as the separator stands for any run of blanks."""

    path: Path
    lines: list[str]
    separator: str
    start: int
    width: int
    header: list[str] | None

    def columns(self, names: dict[int, str]) -> list[Column]:
        """The columns at some indices, with the names that messages should call them by."""
        numbers: list[int] = []
        picked: dict[int, list[str]] = {index: [] for index in names}
        for number, row in self._rows():
            if len(row) < self.width or any(row[self.width :]):
                hint = (
                    "; decimal commas need semicolons between the cells"
                    if self.separator == "," and len(row) > self.width
                    else ""
                )
                raise InputError(
                    f"{self.path}, line {number}: expected {self.width} cells and found {len(row)}{hint}"
                )
            numbers.append(number)
            for index, cells in picked.items():
                cells.append(sys.intern(row[index]))
        return [Column(self.path, name, picked[index], numbers) for index, name in names.items()]

    def remarks(self) -> Iterator[tuple[int, str]]:
        """The titles above the table and the comments within it, with their line numbers."""
        for number, line in enumerate(self.lines, 1):
            is_remark = number <= self.start or ("#" in line and _is_comment(line, self.separator))
            if is_remark and _header(line, self.separator) != self.header:
                yield number, line[:_REMARK_WIDTH]

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        body = islice(self.lines, self.start, None)
        reader = _reader(("" if _is_comment(line, self.separator) else line for line in body), self.separator)
        number = self.start + 1
        try:
            for cells in reader:
                row = [cell.strip() for cell in cells]
                if any(row) and row != self.header:
                    yield number, row
                number = self.start + reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"{self.path}, line {number}: a quote is not closed, or a cell is too long"
            ) from error


def find_table(path: Path, lines: list[str]) -> Table:
    """Look past titles and comments for a header, or else for the first row of numbers.

    Raises:
        InputError: There is neither, or the header lacks a column.
    """
    filled = ((index, line[:_OPENING_WIDTH]) for index, line in enumerate(lines) if line.strip(' \t,;|"'))
    opening = list(islice(filled, _OPENING_LINES))
    if not opening:
        raise InputError(f"{path}: the file is empty")
    separators: tuple[str, ...] = _SEPARATORS
    if declared := re.fullmatch(r'"?sep=(.)"?[\s,;]*', opening[0][1], re.IGNORECASE):
        separators = (declared[1],)
        opening = opening[1:]

    for position, (index, line) in enumerate(opening):
        for separator in separators:
            header = _header(line, separator)
            if not missing_roles(header) and _heads(header, opening[position + 1 :], separator):
                return Table(path, lines, separator, index + 1, len(header), header)

    separator = max(separators, key=lambda mark: sum(_numbers(_split(line, mark)) for _, line in opening))
    for position, (index, line) in enumerate(opening):
        row = _trimmed(_split(line, separator))
        if _is_data(row) and not _is_comment(line, separator):
            _refuse_header(path, opening[:position], separator, len(row))
            return Table(path, lines, separator, index, len(row), None)
    raise InputError(
        f"{path}, line {opening[0][0] + 1 if opening else 1}: not a recording; expected rows of frame, id, x "
        "and y, a CSV with named columns, ETH obsmat, TrajNet++ ndjson or a ROS 2 bag"
    )


def _heads(header: list[str], below: list[tuple[int, str]], separator: str) -> bool:
    """Whether the rows below fit. A sentence such as "the frame, id, x and y of a crowd" heads nothing."""
    rows = [_split(line, separator) for _, line in below if not _is_comment(line, separator)]
    fitting = (row for row in rows if separator != " " or len(row) == len(header))
    return not rows or any(_numbers(row) >= 2 for row in fitting)


def _refuse_header(path: Path, above: list[tuple[int, str]], separator: str, width: int) -> None:
    """Keep a header that was not understood from passing as a title."""
    for index, line in reversed(above):
        words = re.split(r"[\s,;|]+", line)
        if not missing_roles(words) and list(headings(words)) != ["frame", "id", "x", "y"]:
            raise InputError(
                f"{path}, line {index + 1}: these names do not match the {width} cells of the rows below. "
                "Give one name for each column, with the separator that the rows use"
            )
        cells = _header(line, separator)
        known = len(headings(cells))
        lacking = missing_roles(cells)
        fits = len(cells) == width and (known or separator != " ")
        if lacking and (known >= 2 or (fits and not states_something(line[:_REMARK_WIDTH]))):
            raise InputError(
                f"{path}, line {index + 1}: no column for {', '.join(lacking)} among "
                f"{', '.join(cells)[:200]}. Name them time (or frame), id, x and y, in seconds and metres"
            )


def _reader(lines: Iterable[str], separator: str, strict: bool = True) -> Any:
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    else:
        lines = (line.rstrip(" ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _split(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(_reader([line[:_OPENING_WIDTH]], separator, strict=False), [])]


def _header(line: str, separator: str) -> list[str]:
    line = re.sub(r"^ *[#%]+ *(?=\w)", "", line)
    return _trimmed(_split(re.sub(r" (?=[(\[/])|(?<=/) ", "", line) if separator == " " else line, separator))


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def _numbers(row: list[str]) -> int:
    return sum(map(is_number, row))


def _is_data(row: list[str]) -> bool:
    return _numbers(row) >= max(2, len(row) / 2)


def _is_comment(line: str, separator: str) -> bool:
    """A row that begins with a cell such as #12 or #N/A is no comment."""
    line = line.lstrip(" ")
    return line[:1] == "#" and (line[1:2] in " #" or _numbers(_split(line, separator)) < 2)
