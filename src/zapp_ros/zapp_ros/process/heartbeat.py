"""A node's sign of life, for its launcher. No ROS, so that launchers can import it."""

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from zapp_ros.process.shared_file import HEARTBEAT_OFFSET

_BEAT = struct.Struct("QQ?")


@dataclass(frozen=True)
class Beat:
    """`count` rises with each sign of life. While `preparing`, the node is starting or compiling."""

    pid: int
    count: int
    preparing: bool


class Heartbeat:
    """Writes to a node's shared file, given by its descriptor; with None it does nothing."""

    def __init__(self, file: int | None) -> None:
        self._file = file
        self._count = self._preparations = 0

    def beat(self) -> None:
        self._count += 1
        if self._file is not None:
            os.pwrite(
                self._file, _BEAT.pack(os.getpid(), self._count, self._preparations > 0), HEARTBEAT_OFFSET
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
    return Beat(*_BEAT.unpack(written)) if len(written) == _BEAT.size else None
