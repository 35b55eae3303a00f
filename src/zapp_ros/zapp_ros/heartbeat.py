"""A node's sign of life, for its launcher. No ROS, so that launchers can import it."""

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from zapp_ros.launcher import Process, own_process
from zapp_ros.shared_file import HEARTBEAT_OFFSET

_BEAT = struct.Struct("QQQ?")


@dataclass(frozen=True)
class Beat:
    """`count` rises with each sign of life. While `preparing`, the node is starting or compiling."""

    process: Process
    count: int
    preparing: bool


class Heartbeat:
    """Writes to a node's shared file, given by its descriptor; with None it does nothing."""

    def __init__(self, file: int | None) -> None:
        self._file = file
        self._process = own_process()
        self._count = self._preparations = 0

    def beat(self) -> None:
        self._count += 1
        if self._file is not None and self._process:
            identity = int(self._process.pid), int(self._process.start_time)
            os.pwrite(
                self._file, _BEAT.pack(*identity, self._count, self._preparations > 0), HEARTBEAT_OFFSET
            )

    def begin_preparing(self) -> None:
        self._preparations += 1
        self.beat()

    def end_preparing(self) -> None:
        self._preparations -= 1
        self.beat()

    @contextmanager
    def preparing(self) -> Iterator[None]:
        self.begin_preparing()
        try:
            yield
        finally:
            self.end_preparing()


def read_beat(file: int) -> Beat | None:
    """The newest beat in a shared file, or None before the first. Its process may have ended since."""
    written = os.pread(file, _BEAT.size, HEARTBEAT_OFFSET)
    if len(written) < _BEAT.size:
        return None
    pid, start_time, count, preparing = _BEAT.unpack(written)
    return Beat(Process(str(pid), str(start_time)), count, preparing)
