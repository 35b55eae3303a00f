"""What a command needs installed, as far as its arguments tell."""

import os
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

_USES_TORCH = re.compile(rb"^(mats|mppi)|weights\W+mats")
_USES_IPOPT = re.compile(rb"^paper|solver\W+ipopt|(extends|config)\W+paper")
_LONGEST_TEXT = 1 << 16
"""A configuration or a scene is no longer than this, in bytes. A recording may be."""


@dataclass(frozen=True)
class Needs:
    """Beyond the core.

    Attributes:
        kernels: those of the default scene. The command compiles any others by itself.
        everything: every pinned package and kernel, and torch if pip can see its CPU build.
        torch: any build of it.
    """

    ros: bool = False
    kernels: bool = False
    everything: bool = False
    torch: bool = False

    @classmethod
    def of(cls, arguments: list[str]) -> "Needs":
        command = arguments[0] if arguments else ""
        torch = may_need_torch(arguments)
        if torch or command == "exec" or _mentions(_USES_IPOPT, arguments):
            return cls(ros=True, kernels=True, everything=True, torch=torch)
        drives = command in ("sim", "robot", "run") and not {"-h", "--help"} & set(arguments)
        listens = command == "check" and "--from-nav2" not in arguments
        return cls(ros=listens or (drives and command != "run"), kernels=drives)


def may_need_torch(arguments: list[str]) -> bool:
    """Tell whether a command might train, or run a torch baseline or model."""
    if not arguments or arguments[0] == "exec" or {"-h", "--help"} & set(arguments[:2]):
        return False
    if arguments[0] in ("bench", "test", "train"):
        return True
    return _mentions(_USES_TORCH, arguments)


def _mentions(pattern: re.Pattern[bytes], arguments: list[str]) -> bool:
    """Tell whether an option's value matches, or the file that it names."""
    words = [word for each in arguments for word in (each.split("=", 1) if each[:2] == "--" else [each])]
    return any(pattern.search(_text(value)) for option, value in pairwise(words) if option[:2] == "--")


def _text(value: str) -> bytes:
    """The start of the file that an option's value names, or else the value."""
    if not (os.path.isfile(value) and os.access(value, os.R_OK)):
        return os.fsencode(value)
    with Path(value).open("rb") as file:
        return file.read(_LONGEST_TEXT)
