"""Progress bars, on stderr so that stdout carries results alone."""

import argparse
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

Report = Callable[[float, str], None]
"""Takes how much is done, and a short remark."""


@contextmanager
def progress_bar(title: str, total: float, *, transient: bool = False) -> Iterator[Report]:
    """A live bar on a terminal. In a log, one that is not `transient` prints a line for each tenth."""
    console = Console(stderr=True)
    columns = (TextColumn(escape(title)), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    bar = Progress(
        *columns,
        TextColumn("{task.description}", markup=False),
        console=console,
        transient=transient,
        disable=not console.is_terminal,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=total)
    logged = 0

    def report(done: float, remark: str) -> None:
        nonlocal logged
        bar.update(task, completed=done, description=remark)
        if bar.disable and not transient and (tenths := int(10 * done / total)) > logged:
            logged = tenths
            console.print(f"{title}: {10 * tenths}% {remark}", markup=False, highlight=False, soft_wrap=True)

    bar.start()
    try:
        yield report
    finally:
        if not bar.disable:
            bar.stop()


def printable(text: str) -> str:
    """Text from outside as one line, with what a terminal would act on written as escapes."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def whole_number(least: int) -> Callable[[str], int]:
    """An argparse type for integers from `least` up."""

    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"expected a whole number of at least {least}, got '{text}'")
        return int(text)

    return convert


def positive_number(text: str) -> float:
    """An argparse type for finite numbers above zero."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number above zero, got '{text}'")
    return number
