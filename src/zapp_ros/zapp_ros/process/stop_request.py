"""When a node's process must end: on a signal, or when its launcher has gone."""

import os
import signal
import threading
import time
from types import FrameType

from zapp_ros.process.launcher import orphan_test

LAUNCHER_POLL = 0.05
"""The longest that the end of the launcher goes unnoticed, s."""

EXIT_DEADLINE = 3
"""Seconds after the request at which a node drops whatever it is busy with, such as compiling."""

HANG_DEADLINE = 10
"""Seconds after the request at which SIGALRM kills a node that could not even do that."""


class StopRequest:
    """Notes a request to stop. rclpy's own handlers would shut ROS down before the last message is sent.

    Attributes:
        made: whether the process must end.
        cleanup_due: set it while the process must not exit as if all were well, as before a last command.
    """

    def __init__(self) -> None:
        self._is_orphaned = orphan_test()
        self.made = self._is_orphaned()
        self.cleanup_due = False
        self._signals = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
            self._signals.append(signal.SIGHUP)
        for number in self._signals:
            signal.signal(number, self._note)
        threading.Thread(target=self._watch, name="stop-request", daemon=True).start()

    def ignore_signals(self) -> None:
        """Call last. While Python exits it has no handlers, and a repeated signal would count as a crash."""
        for number in self._signals:
            signal.signal(number, signal.SIG_IGN)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.made = True

    def _watch(self) -> None:
        while not (self.made or self._is_orphaned()):
            time.sleep(LAUNCHER_POLL)
        self.made = True
        signal.alarm(HANG_DEADLINE)
        time.sleep(EXIT_DEADLINE)
        while self.cleanup_due:
            time.sleep(LAUNCHER_POLL)
        os._exit(0)
