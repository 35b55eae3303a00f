"""Nodes as child processes that never outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NoReturn, Self

from zapp_bringup.nodes import ONE_THREAD, RESTART_DELAY, STOP_WAIT, NodeSpec, OnExit
from zapp_bringup.watchdog import LOOK_PERIOD, Watchdog
from zapp_core.errors import ZappError
from zapp_core.runtime.input_warnings import shown_warning_variables
from zapp_ros.process.launcher import launcher_variables

_PR_SET_PDEATHSIG = 1

_endings: list[BaseException] = []
"""What the first signal raised. Python swallows that in a fork's hooks or a finaliser, so it is kept."""


class NodeFailure(ZappError):
    """A node ended while it was still needed."""


class NodeProcesses:
    """Starts nodes, relays their output to `sys.stderr` line by line, and stops them on exit.

    They get a session of their own, so Ctrl-C reaches only the parent, which stops them in order.
    Start them from the main thread: the kernel ties their lives to the thread that started them.
    """

    def __init__(self, environment: Mapping[str, str], log_level: str = "warn") -> None:
        self._logging = ("--log-level", log_level, "--disable-external-lib-logs")
        self._environment = {
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}",
            **environment,
            **ONE_THREAD,
            **launcher_variables(),
            **shown_warning_variables(),
        }
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._nodes: dict[str, NodeSpec] = {}
        self._restarts: dict[str, float] = {}
        self._watchdogs: dict[str, Watchdog] = {}
        self._output, self._output_inlet = os.pipe()
        os.set_blocking(self._output, False)
        self._unfinished_line = b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        os.close(self._output)
        os.close(self._output_inlet)
        for watchdog in self._watchdogs.values():
            watchdog.close()

    def start(self, node: NodeSpec, pass_fds: Sequence[int] = ()) -> None:
        self._nodes[node.name] = node
        if node.on_exit is OnExit.RESTART and node.name not in self._watchdogs:
            self._watchdogs[node.name] = Watchdog(node)
        watchdog = self._watchdogs.get(node.name)
        self._children[node.name] = subprocess.Popen(
            [*node.command(), *self._logging],
            env={**self._environment, **(watchdog.variables if watchdog else {})},
            stdin=subprocess.DEVNULL,
            stdout=self._output_inlet,
            stderr=self._output_inlet,
            pass_fds=pass_fds,
            start_new_session=True,
            preexec_fn=ending_with_parent(),
        )

    def receive(self, pipe: Connection) -> Any:
        """Relay output until a node sends an object through `pipe`, and return that.

        Raises:
            NodeFailure: a node has ended that the graph cannot do without, and the pipe holds nothing more.
        """
        while True:
            ended = self._poll()
            try:
                if not pipe.closed and pipe.poll():
                    return pipe.recv()
            except (EOFError, OSError):
                pipe.close()
            self._answer(ended)
            wait([self._output] if pipe.closed else [self._output, pipe], timeout=LOOK_PERIOD)

    def supervise(self) -> NoReturn:
        """Relay output and restart nodes, until a signal's handler raises.

        Raises:
            NodeFailure: a node has ended that no restart would mend.
        """
        while True:
            wait([self._output], timeout=LOOK_PERIOD)
            self._answer(self._poll())

    def stop(self) -> None:
        """Stop the first node started, then the rest, so that a controller's last command is heard."""
        children = list(self._children.values())
        try:
            for group in (children[:1], children[1:]):
                for child in group:
                    child.terminate()
                for child in group:
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(STOP_WAIT)
        finally:
            for child in children:
                child.kill()
                child.wait()
        self._relay()

    def _poll(self) -> dict[str, int]:
        """The exit status of each node that has ended, after its last words."""
        if _endings:
            raise _endings[0]
        statuses = {name: child.poll() for name, child in self._children.items()}
        self._relay()
        for name, watchdog in self._watchdogs.items():
            if statuses[name] is None and (symptom := watchdog.look(self._children[name].pid)):
                print(f"zapp: the {name} node hangs: {symptom}; killing it", file=sys.stderr)
        return {name: status for name, status in statuses.items() if status is not None}

    def _answer(self, ended: Mapping[str, int]) -> None:
        for name, status in ended.items():
            node = self._nodes[name]
            how = f"on signal {-status}" if status < 0 else f"with status {status}"
            if node.ends_graph(status):
                raise NodeFailure(f"the {name} node ended {how}")
            if node.on_exit is OnExit.GO_ON:
                print(f"zapp: the {name} node ended {how}; the others go on", file=sys.stderr)
                del self._children[name]
            elif name not in self._restarts:
                print(f"zapp: the {name} node ended {how}; restarting it", file=sys.stderr)
                self._restarts[name] = time.monotonic() + RESTART_DELAY
            elif time.monotonic() >= self._restarts[name]:
                del self._restarts[name]
                self.start(node)

    def _relay(self) -> None:
        with suppress(BlockingIOError):
            *lines, self._unfinished_line = (self._unfinished_line + os.read(self._output, 1 << 16)).split(
                b"\n"
            )
            for line in lines:
                print(line.decode(errors="replace"), file=sys.stderr)


def unwind_on_signals() -> None:
    """Have the first SIGINT, SIGTERM or SIGHUP raise, so that `NodeProcesses` stops its nodes in order.

    Later ones do nothing, since cutting that short would kill the controller before its last command.
    A script starts its background jobs with SIGINT ignored, and Python keeps that. The robot would drive on.
    An ignored SIGHUP stays ignored, as nohup asks.
    """
    _endings.clear()

    def unwind(number: int, _: object) -> None:
        if not _endings:
            _endings.append(KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number))
            raise _endings[0]

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, unwind)


def ending_with_parent(number: int = signal.SIGTERM) -> Callable[[], None]:
    """A `preexec_fn` that has Linux signal the child when this process dies, even by SIGKILL."""
    parent = os.getpid()
    prctl = ctypes.CDLL(None).prctl

    def arrange() -> None:
        prctl(_PR_SET_PDEATHSIG, int(number))
        if os.getppid() != parent:
            os._exit(1)

    return arrange
