"""Writing a rosbag2 in MCAP storage, with the definition of each message type in it."""

import sys
from pathlib import Path
from typing import Any

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer, WriterError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from zapp_core.errors import InputError, SetupError
from zapp_core.resources import ament_prefixes

FORMAT_VERSION = 1


class BagWriter:
    """A new bag in `folder`. It has its index and metadata.yaml only once it is closed.

    Raises:
        InputError: the folder exists, or cannot be made.
    """

    def __init__(self, folder: Path) -> None:
        try:
            self._writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
            self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
            self._writer.set_custom_data("zapp_format_version", str(FORMAT_VERSION))
            self._writer.open()
        except (WriterError, OSError) as error:
            raise InputError(f"cannot record: {error}") from error
        self._store = get_typestore(Stores.EMPTY)

    def add_topic(self, name: str, kind: Any, latched: bool) -> Connection:
        """`kind` is a message class. Its definition is the installed one, which the bytes follow."""
        message_type = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        texts: dict[str, str] = {}
        self._collect(message_type, texts)
        definition = texts.pop(message_type) + "".join(
            f"\n{'=' * 80}\nMSG: {other.replace('/msg/', '/')}\n{text}" for other, text in texts.items()
        )
        durability = QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE
        unset, alive = QosTime(0, 0), QosLiveliness.AUTOMATIC
        qos = Qos(
            QosHistory.KEEP_LAST, 10, QosReliability.RELIABLE, durability, unset, unset, alive, unset, False
        )
        digest = self._store.hash_rihs01(message_type)
        return self._writer.add_connection(
            name, message_type, msgdef=definition, rihs01=digest, offered_qos_profiles=[qos]
        )

    def write(self, topic: Connection, nanoseconds: int, serialised: bytes) -> None:
        self._writer.write(topic, nanoseconds, serialised)

    def close(self) -> None:
        self._writer.close()

    def _collect(self, message_type: str, texts: dict[str, str]) -> None:
        """Add the text of a type, and of every type within it."""
        if message_type in texts:
            return
        texts[message_type] = _installed_definition(message_type)
        types = get_types_from_msg(texts[message_type], message_type)
        self._store.register(types)
        for _, field in types[message_type][1]:
            detail: Any = field[1]
            if isinstance(detail[0], tuple):  # an array or a sequence: (element, length)
                detail = detail[0][1]
            if isinstance(detail, str):
                self._collect(detail, texts)


def _installed_definition(message_type: str) -> str:
    for prefix in (*ament_prefixes(), Path(sys.prefix)):
        if (path := prefix / "share" / f"{message_type}.msg").is_file():
            return path.read_text(encoding="utf-8")
    raise SetupError(f"cannot record {message_type}: its .msg file is not on AMENT_PREFIX_PATH")
