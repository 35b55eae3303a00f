"""Finding a node that hangs, and killing it so that its launcher restarts it."""

import math
import os
import time
from collections.abc import Container
from contextlib import suppress

import psutil

from zapp_bringup.nodes import NodeSpec
from zapp_ros.process.heartbeat import Beat, read_beat
from zapp_ros.process.launcher import is_alive
from zapp_ros.process.shared_file import create_shared_file

LOOK_PERIOD = 0.2

IDLE_LIMIT = 5.0
"""Seconds that a node may be stopped or asleep between two beats."""

BUSY_LIMIT = 20.0
"""Seconds of processor time that a node may spend between two beats."""

PREPARING_LIMIT = 600.0
"""The same, while it starts or compiles."""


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
        if now - self._looked < LOOK_PERIOD / 2:
            return ""
        elapsed = min(now - self._looked, 2 * LOOK_PERIOD)  # a longer gap was this process's own
        self._looked = now
        with suppress(psutil.NoSuchProcess):
            beat = read_beat(self._file)
            process = beat and _descendant(beat.pid, pid)
            # A node that has not beaten yet is importing, and may sleep meanwhile.
            idle_states = (
                (psutil.STATUS_STOPPED, psutil.STATUS_SLEEPING) if process else (psutil.STATUS_STOPPED,)
            )
            if not (beat and process):
                beat = Beat(pid, 0, preparing=True)
                process = psutil.Process(pid)
            if symptom := self._symptom(process, beat, elapsed, idle_states):
                self._beat = None
                process.kill()
            return symptom
        return ""

    def _symptom(
        self, process: psutil.Process, beat: Beat, elapsed: float, idle_states: Container[str]
    ) -> str:
        state = process.status()
        spent = sum(each.user_time + each.system_time for each in process.threads() if each.id == process.pid)
        if beat != self._beat:
            self._beat = beat
            self._idle = 0.0
            self._spent = spent
            return ""
        self._idle += elapsed if state in idle_states else 0.0
        if self._idle > IDLE_LIMIT:
            how = "stopped" if state == psutil.STATUS_STOPPED else "blocked"
            return f"it has been {how} for {IDLE_LIMIT:g} s"
        limit = max(self._busy_limit, PREPARING_LIMIT) if beat.preparing else self._busy_limit
        if spent - self._spent > limit:
            self._busy_limit *= 2
            return f"it has computed for {limit:.0f} s without an answer"
        return ""


def _descendant(pid: int, ancestor: int) -> psutil.Process | None:
    """The live process with that id, if it is `ancestor` or was started by it."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        if is_alive(process) and (pid == ancestor or any(each.pid == ancestor for each in process.parents())):
            return process
    return None
