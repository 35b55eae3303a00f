"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps in groups of thousands."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError

_NUMBER = re.compile(r"[+\u2212-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|[+-]?(nan|inf)", re.IGNORECASE)
_EITHER = re.compile(r"[+\u2212-]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"[+\u2212-]?[1-9]\d\d")

# Thousands that cannot be taken for decimals: 1,234.5 and 1.234,5, 1,234,567, 1 234 and 1'234.
_GROUPED = re.compile(
    r"[+\u2212-]?[1-9]\d{0,2}(?P<mark>[.,' \u00a0\u202f\u2019])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?"
)


@dataclass(frozen=True)
class Column:
    """The cells of one column, and the line of each."""

    path: Path
    name: str
    cells: list[str]
    lines: list[int]

    def fault(self, row: int, cause: str) -> InputError:
        """The error for one cell."""
        return InputError(
            f"{self.path}, line {self.lines[row]}: {self.name} '{self.cells[row][:40]}' {cause}"
        )


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def read_numbers(columns: list[Column], separator: str) -> list[Array]:
    """The values of columns of one table, which together show what a comma and a point stand for.

    Raises:
        InputError: A cell is no finite number, or could be read in two ways.
    """
    proofs = [_proven_marks(column) for column in columns]
    usual = set().union(*proofs) or {"," if separator == ";" and _has_comma(columns) else "."}
    for column, proven in zip(columns, proofs, strict=True):
        _refuse_ambiguous(column, proven or usual)
        refuse_thousands(column)
    return [_values(column) for column in columns]


def refuse_thousands(column: Column) -> None:
    """Refuse a column such as 980, 990, 1.000, 1.010, whose every mark may be that of thousands."""
    first = None
    for row, cell in enumerate(column.cells):
        if "." in cell or "," in cell:
            if not _EITHER.fullmatch(cell):
                return
            first = row if first is None else first
    if first is not None and any(map(_HUNDREDS.fullmatch, column.cells)):
        raise _ambiguous(column, first)


def require_whole(column: Column, values: Array, advice: str) -> None:
    """Refuse a fraction among frame numbers."""
    if (fractions := np.flatnonzero(values % 1)).size:
        raise column.fault(int(fractions[0]), f"is not a whole number. {advice}")


def _has_comma(columns: list[Column]) -> bool:
    return any("," in cell for column in columns for cell in column.cells)


def _proven_marks(column: Column) -> set[str]:
    """The marks that some cell uses in a way that only a decimal mark is used."""
    return {
        mark for mark in ".," if any(mark in cell and _decimal_mark(cell) == mark for cell in column.cells)
    }


def _decimal_mark(cell: str) -> str:
    if _EITHER.fullmatch(cell):
        return ""
    grouped = _GROUPED.fullmatch(cell)
    return next((mark for mark in ".," if mark in cell and not (grouped and grouped["mark"] == mark)), "")


def _refuse_ambiguous(column: Column, decimal: set[str]) -> None:
    for mark in ".,":
        if decimal != {mark}:
            for row, cell in enumerate(column.cells):
                if mark in cell and _EITHER.fullmatch(cell):
                    raise _ambiguous(column, row)


def _ambiguous(column: Column, row: int) -> InputError:
    cell = column.cells[row]
    return column.fault(
        row,
        f"is ambiguous: it may be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}. "
        "Save the file with one decimal mark and no thousands separator",
    )


def _values(column: Column) -> Array:
    values = np.fromiter(map(_value, column.cells), float, len(column.cells))
    if (faulty := np.flatnonzero(~np.isfinite(values))).size:
        row = int(faulty[0])
        raise column.fault(row, "is not a finite number" if column.cells[row] else "is empty")
    return values


def _value(cell: str) -> float:
    """NaN for what is no number."""
    try:
        return np.nan if "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        if not is_number(cell):
            return np.nan
    if (grouped := _GROUPED.fullmatch(cell)) and not _EITHER.fullmatch(cell):
        cell = cell.replace(grouped["mark"], "")
    return float(cell.replace(",", ".").replace("\u2212", "-"))
