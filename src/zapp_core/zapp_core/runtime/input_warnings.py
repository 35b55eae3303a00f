"""Warnings about input that is used, though perhaps not as its author meant."""

import hashlib
import os
import warnings
from collections.abc import Callable
from typing import Any

_VARIABLE = "ZAPP_SHOWN_WARNINGS"

_shown: set[str] = set()
"""The digest of each message that the user has seen, from this process or from the one that started it."""


class InputWarning(UserWarning):
    """The message names the file or parameter, and says what was made of it."""


def warn(message: str) -> None:
    """Issue an `InputWarning`, which Python prints unless `show_warnings` has been called."""
    warnings.warn(message, InputWarning, stacklevel=3)


def show_warnings(write: Callable[[str], object]) -> None:
    """From now on, hand the message of each distinct `InputWarning` to `write`, once.

    Those are left out that the parent process has shown, if it passed on `shown_warning_variables`.
    """
    show_other = warnings.showwarning
    _shown.clear()
    _shown.update(os.environ.get(_VARIABLE, "").split())

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *where, **more)
        elif (digest := _digest(str(message))) not in _shown:
            _shown.add(digest)
            write(str(message))

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show


def shown_warning_variables() -> dict[str, str]:
    """The environment variables with which a child that reads the same files repeats no warning."""
    return {_VARIABLE: " ".join(sorted(_shown))}


def _digest(message: str) -> str:
    return hashlib.blake2s(message.encode(errors="replace"), digest_size=8).hexdigest()
