"""Warnings about input that is used, though perhaps not as its author meant."""

import warnings
from collections.abc import Callable
from typing import Any


class InputWarning(UserWarning):
    """The message names the file or parameter, and says what was made of it."""


def warn(message: str) -> None:
    """Issue an `InputWarning`, which Python prints unless `show_warnings` has been called."""
    warnings.warn(message, InputWarning, stacklevel=3)


def show_warnings(write: Callable[[str], object]) -> None:
    """From now on, hand the message of each distinct `InputWarning` to `write`, once."""
    show_other, shown = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *where, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            write(str(message))

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show
