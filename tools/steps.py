"""Set-up steps that run once, for one process at a time."""

import fcntl
import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT

Command = Sequence[str | Path]


class SetupFailed(Exception):
    """Set-up cannot go on. The message says why, and what to do."""


def say(message: str) -> None:
    """Tell the user, leaving stdout to the command."""
    sys.stderr.write(f"zapp: {message}\n")


@dataclass(frozen=True)
class Step:
    """An action that is done once its stamp holds its inputs.

    A step that is not `essential` is left out for a user who may not write the checkout.
    """

    stamp: Path
    inputs: Sequence[str]
    action: Callable[[], None]
    essential: bool = True

    @property
    def done(self) -> bool:
        return os.access(self.stamp, os.R_OK) and self.stamp.read_text() == "\n".join(self.inputs)

    def run(self) -> None:
        if not self.done:
            self.stamp.unlink(missing_ok=True)
            self.action()
            self.stamp.parent.mkdir(parents=True, exist_ok=True)
            self.stamp.write_text("\n".join(self.inputs))


def complete(phases: Sequence[Sequence[Step]], lock: Path) -> None:
    """Run the phases in turn, and the steps of each side by side. Takes no lock when all are done."""
    pending = [step for phase in phases for step in phase if not step.done]
    if pending and os.access(lock if lock.exists() else lock.parent, os.W_OK):
        with lock.open("a") as file, ThreadPoolExecutor() as pool:
            fcntl.flock(file, fcntl.LOCK_EX)
            for phase in phases:
                list(pool.map(Step.run, phase))
    elif names := [step.stamp.name for step in pending if step.essential]:
        raise SetupFailed(
            f"This user cannot write {lock}, and set-up is missing, unreadable or out of date "
            f"({', '.join(names)}). Run `./zapp exec true` as the checkout's owner, with a Python "
            "that this user may run too (ZAPP_PYTHON), or use a copy of your own."
        )


def attempt(command: Command, variables: Mapping[str, str] | None = None) -> subprocess.CompletedProcess[str]:
    """Run a command, collecting all that it prints as its `stdout`."""
    result = subprocess.run(
        command, env=variables, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT, errors="replace"
    )
    if result.returncode in (-signal.SIGINT, 128 + signal.SIGINT):
        raise KeyboardInterrupt
    return result


def require(command: Command, advice: str, variables: Mapping[str, str] | None = None) -> None:
    """Run a command; if it fails, raise `SetupFailed` with the end of its output and `advice`."""
    if (result := attempt(command, variables)).returncode:
        tail = "\n".join(result.stdout.splitlines()[-25:])
        raise SetupFailed(f"{shlex.join(map(str, command[:4]))} failed:\n{tail}\n\n{advice}")
