"""Reading a ROS 2 bag from front to back, in little memory, as far as it is whole."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mcap import records
from mcap.stream_reader import StreamReader
from rosbags.interfaces import MessageDefinitionFormat
from rosbags.rosbag2 import Reader

from zapp_core.bags.writer import FORMAT_VERSION
from zapp_core.config.schema import check_version
from zapp_core.errors import InputError

_LARGEST_RECORD = 1 << 29
"""A longer record, in bytes, is damaged."""


class Connection(NamedTuple):
    """A topic of one type. `definition` is the text of that type's .msg files, if the bag has it."""

    topic: str
    msgtype: str
    definition: str = ""
    msgcount: int = 0


Entry = tuple[Connection, int, bytes]
"""A serialised message, after the time at which it was recorded, ns."""


class Bag:
    """A bag's folder, or one .mcap or .db3 file. An MCAP file needs no index, and the folder no metadata.

    Attributes:
        about: what ZAPP's recorder noted, once `connections` has been read.
        damage: for each file that was read only in part, why.

    Raises:
        InputError: there is no such bag.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.about: dict[str, str] = {}
        self.damage: dict[Path, str] = {}
        if not self.path.exists():
            raise InputError(f"{path}: no such file or folder")
        files = sorted(self.path.glob("*.mcap"), key=_number) if self.path.is_dir() else [self.path]
        self._mcap_files = [file for file in files if file.suffix == ".mcap"]
        metadata = self.path / "metadata.yaml"
        if metadata.is_file() and re.search(rb"(?i)compression_mode: *.?message", metadata.read_bytes()):
            self._mcap_files = []
        elif self.path.is_dir() and not (files or metadata.is_file()):
            raise InputError(
                f"{path}: a folder without metadata.yaml is no ROS 2 bag. Name a file in it instead"
            )
        elif self.path.suffix == ".bag" and self.path.is_file():
            raise InputError(f"{path}: this is a ROS 1 bag. Convert it with rosbags-convert")

    @cached_property
    def connections(self) -> list[Connection]:
        """Those that have a message. Raises InputError if damage leaves none, or the format is too new."""
        counts = Counter(connection for connection, _, _ in self._entries())
        if self.damage and not counts:
            raise InputError(f"{self.path}: not a readable ROS 2 bag: {next(iter(self.damage.values()))}")
        try:
            check_version({"format_version": self.about.get("zapp_format_version", 1)}, FORMAT_VERSION)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from error
        return [connection._replace(msgcount=count) for connection, count in counts.items()]

    @property
    def remarks(self) -> list[str]:
        return [f"{file.name} is read only up to where {why}" for file, why in self.damage.items()]

    def messages(self, connections: Collection[Connection]) -> Iterator[Entry]:
        """In the order in which they were recorded."""
        wanted = {connection[:2] for connection in connections}
        return (entry for entry in self._entries() if entry[0][:2] in wanted)

    def _entries(self) -> Iterator[Entry]:
        for file in self._mcap_files or [self.path]:
            try:
                yield from self._streamed(file) if self._mcap_files else _indexed(file)
            except OSError as error:
                self.damage[file] = f"it cannot be read: {error.strerror or error}"
            except Exception as error:  # mcap, rosbags, sqlite, struct, zstd and lz4 share no base
                self.damage[file] = f"it breaks off or is damaged ({str(error) or type(error).__name__})"

    def _streamed(self, file: Path) -> Iterator[Entry]:
        schemas: dict[int, tuple[str, str]] = {}
        channels: dict[int, Connection] = {}
        with file.open("rb") as stream:
            for record in StreamReader(stream, validate_crcs=True, record_size_limit=_LARGEST_RECORD).records:
                if isinstance(record, records.Message):
                    yield channels[record.channel_id], record.log_time, record.data
                elif isinstance(record, records.Schema):
                    schemas[record.id] = (
                        record.name,
                        record.data.decode() if record.encoding == "ros2msg" else "",
                    )
                elif isinstance(record, records.Channel):
                    channels[record.id] = Connection(record.topic, *schemas.get(record.schema_id, ("", "")))
                elif isinstance(record, records.Metadata) and record.name == "zapp":
                    self.about = record.metadata
                elif isinstance(record, records.DataEnd):
                    return


def _indexed(path: Path) -> Iterator[Entry]:
    """The messages of a bag in sqlite storage, or of one that rosbag2 has compressed."""
    with Reader(path) as reader:
        known = {
            each.id: Connection(
                each.topic,
                each.msgtype,
                each.msgdef.data * (each.msgdef.format == MessageDefinitionFormat.MSG),
            )
            for each in reader.connections
        }
        for connection, nanoseconds, serialised in reader.messages():
            yield known[connection.id], nanoseconds, serialised


def _number(file: Path) -> tuple[int, str]:
    """rosbag2 numbers its files without leading zeros."""
    return len(file.name), file.name
