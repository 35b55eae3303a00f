"""What a node knew before it was restarted."""

import os
import pickle
import struct
from typing import Any

from zapp_ros.process.shared_file import MEMORY_OFFSET

_INDEX = struct.Struct("QQ")
"""The offset and the length of the newest copy. Both are 0 in a new file."""

_FIRST_COPY = MEMORY_OFFSET + _INDEX.size


class Memory:
    """Values by name, which are safe from the node's death once `store` returns.

    A new copy never overlaps the last, and the index changes after it, so a node that is killed while it
    writes leaves the last copy whole.

    Args:
        file: a descriptor of the node's shared file. With None the values end with the process.
    """

    def __init__(self, file: int | None) -> None:
        self._file = file
        self._values: dict[str, Any] = {}
        self._offset = self._length = 0
        if file is not None:
            index = os.pread(file, _INDEX.size, MEMORY_OFFSET)
            self._offset, self._length = _INDEX.unpack(index.ljust(_INDEX.size, b"\0"))
            if self._length:
                self._values = pickle.loads(os.pread(file, self._length, self._offset))

    @property
    def lasts(self) -> bool:
        """Whether the values outlive this process."""
        return self._file is not None

    def recall(self, name: str, default: Any = None) -> Any:
        return self._values.get(name, default)

    def store(self, name: str, value: Any) -> None:
        """Keep a value that `==` can compare, and that the caller does not change afterwards."""
        if name in self._values and self._values[name] == value:
            return
        self._values[name] = value
        if self._file is None:
            return
        copy = pickle.dumps(self._values)
        fits_before = _FIRST_COPY + len(copy) <= self._offset
        self._offset = _FIRST_COPY if fits_before else max(self._offset + self._length, _FIRST_COPY)
        self._length = len(copy)
        os.pwrite(self._file, copy, self._offset)
        os.pwrite(self._file, _INDEX.pack(self._offset, self._length), MEMORY_OFFSET)
