"""Set-up steps that run once, side by side, for one process at a time, and survive an interruption."""

import fcntl
import hashlib
import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


class SetupFailed(Exception):
    """Set-up cannot go on. The message says why, and what to do."""


def say(message: str) -> None:
    """Tell the user, leaving stdout to the command."""
    print(
        f"zapp: {message}\n", end="", file=sys.stderr, flush=True
    )  # one write, since steps share the stream


@dataclass(frozen=True)
class Step:
    """An action that is done once its stamp holds the digest of its inputs.

    A step that is not `essential` is left out for a user who may not write the checkout. A step
    begins once the earlier steps whose stamps are named in `after` have ended, and runs beside all others.
    """

    stamp: Path
    inputs: Sequence[str]
    action: Callable[[], None]
    essential: bool = True
    after: Sequence[str] = ()

    @property
    def done(self) -> bool:
        try:
            return self.stamp.read_text() == self._digest
        except (FileNotFoundError, PermissionError):
            return False

    def run(self) -> None:
        self.stamp.unlink(missing_ok=True)
        self.action()
        self.stamp.parent.mkdir(parents=True, exist_ok=True)
        self.stamp.write_text(self._digest)

    @property
    def _digest(self) -> str:
        return hashlib.sha256("\n".join(self.inputs).encode()).hexdigest()


class Runner:
    """Runs steps and their commands under a file lock.

    The commands inherit the lock, so one that outlives a killed set-up still keeps the next set-up waiting.
    """

    def __init__(self, lock: Path) -> None:
        self._lock = lock
        self._held: tuple[int, ...] = ()
        self._children: list[subprocess.Popen[str]] = []
        self._interrupted = False

    def complete(self, steps: Sequence[Step]) -> None:
        """Run each step that is not done. Takes no lock when all are, or when it may not."""
        pending = [step for step in steps if not step.done]
        if not pending:
            return
        if not os.access(self._lock if self._lock.exists() else self._lock.parent, os.W_OK):
            if names := [step.stamp.name for step in pending if step.essential]:
                raise SetupFailed(
                    f"This user cannot write {self._lock}, and set-up is missing, unreadable or out of date "
                    f"({', '.join(names)}). Run `./zapp exec true` as the checkout's owner, with a Python "
                    "that this user may run too (ZAPP_PYTHON), or use a copy of your own."
                )
            return
        with self._locked(), ThreadPoolExecutor(len(steps)) as pool:
            begun: dict[str, Future[None]] = {}
            try:
                for step in steps:
                    earlier = [begun[name] for name in step.after if name in begun]
                    begun[step.stamp.name] = pool.submit(self._run_after, step, earlier)
                for each in begun.values():
                    each.result()
            except KeyboardInterrupt:
                self._interrupted = True
                for child in list(self._children):
                    child.terminate()
                raise

    def attempt(
        self, command: Sequence[str | Path], variables: Mapping[str, str] | None = None
    ) -> subprocess.CompletedProcess[str]:
        """Run a command, collecting all that it prints as its `stdout`."""
        with subprocess.Popen(
            command,
            env=variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            pass_fds=self._held,
        ) as child:
            self._children.append(child)
            if self._interrupted:
                child.terminate()
            output = child.communicate()[0]
        if self._interrupted or child.returncode in (-signal.SIGINT, 128 + signal.SIGINT):
            raise KeyboardInterrupt
        return subprocess.CompletedProcess(command, child.returncode, output)

    def require(
        self, command: Sequence[str | Path], advice: str, variables: Mapping[str, str] | None = None
    ) -> None:
        """Run a command; if it fails, raise `SetupFailed` with the end of its output and `advice`."""
        result = self.attempt(command, variables)
        if result.returncode != 0:
            tail = "\n".join(result.stdout.splitlines()[-25:])
            raise SetupFailed(f"{shlex.join(map(str, command[:4]))} failed:\n{tail}\n\n{advice}")

    @staticmethod
    def _run_after(step: Step, earlier: Sequence[Future[None]]) -> None:
        for each in earlier:
            each.result()
        if not step.done:
            step.run()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with self._lock.open("a") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say("waiting for another set-up of this checkout")
                fcntl.flock(file, fcntl.LOCK_EX)
            self._held = (file.fileno(),)
            try:
                yield
            finally:
                self._held = ()
