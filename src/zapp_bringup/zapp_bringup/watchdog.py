"""Finding a node that hangs, and killing it so that its launcher restarts it."""

import math
import os
import signal
import time
from contextlib import suppress

from zapp_bringup.nodes import NodeSpec
from zapp_ros.heartbeat import Beat, read_beat
from zapp_ros.launcher import Process, child_process
from zapp_ros.shared_file import create_shared_file

LOOK_PERIOD = 0.2

IDLE_LIMIT = 5.0
"""Seconds that a node may be stopped or asleep between two beats."""

BUSY_LIMIT = 20.0
"""Seconds of processor time that a node may spend between two beats."""

PREPARING_LIMIT = 600.0
"""The same, while it starts or compiles."""

_STOPPED, _ASLEEP = "T", "S"
"""States in /proc. One that waits for the processor or a disk, or is in a debugger, has others."""


class Watchdog:
    """Holds one node's shared file, and counts the time that the node had and did not use for a beat.

    Neither wall time nor ROS time counts, so a loaded machine, a paused simulator and a launch that was
    suspended as a whole are no hangs. A node that is killed while busy gets twice as long in its next life,
    so that work which does end gets done on any processor.

    Attributes:
        variables: what the node's environment needs.
    """

    def __init__(self, node: NodeSpec) -> None:
        self._file, self.variables = create_shared_file(node.name)
        self._busy_limit = BUSY_LIMIT + node.longest_solve
        self._beat: Beat | None = None
        self._looked = -math.inf
        self._idle = self._spent = 0.0

    def close(self) -> None:
        os.close(self._file)

    def look(self, pid: int) -> str:
        """Kill the node if it hangs, and say how it hung. `pid` is the child that runs it, or its wrapper."""
        now = time.monotonic()
        if now - self._looked < LOOK_PERIOD / 2 or (child := child_process(pid)) is None:
            return ""
        elapsed = min(now - self._looked, 2 * LOOK_PERIOD)  # a longer gap was this process's own
        self._looked = now
        beat = read_beat(self._file)
        importing = beat is None or not beat.process.is_running()
        if beat is None or importing:
            beat = Beat(child, 0, preparing=True)
        if symptom := self._symptom(beat, elapsed, (_STOPPED,) if importing else (_STOPPED, _ASLEEP)):
            self._beat = None
            _kill(beat.process)
        return symptom

    def _symptom(self, beat: Beat, elapsed: float, idle_states: tuple[str, ...]) -> str:
        state, spent = beat.process.activity()
        if beat != self._beat:
            self._beat, self._idle, self._spent = beat, 0.0, spent
            return ""
        self._idle += elapsed if state in idle_states else 0.0
        if self._idle > IDLE_LIMIT:
            return f"it has been {'stopped' if state == _STOPPED else 'blocked'} for {IDLE_LIMIT:g} s"
        limit = max(self._busy_limit, PREPARING_LIMIT) if beat.preparing else self._busy_limit
        if spent - self._spent > limit:
            self._busy_limit *= 2
            return f"it has computed for {limit:.0f} s without an answer"
        return ""


def _kill(process: Process) -> None:
    with suppress(ProcessLookupError):
        os.kill(int(process.pid), signal.SIGKILL)
