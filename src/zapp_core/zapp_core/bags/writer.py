"""Writing a rosbag2 in MCAP storage that survives a crash, and never fills the disk."""

import json
import os
import shutil
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from zapp_core.bags.message_types import typestore
from zapp_core.config.loading import parameters
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.runtime.textfile import replacing

FORMAT_VERSION = 1

MEGABYTE = 10**6

_FILES, _LARGEST_FILE = 10, 50 * MEGABYTE
"""A bag of the greatest size has at least so many files, none of them larger than this."""

_LONGEST_FILE = 900 * 10**9
"""Nor does one span more than this, ns, since its index is kept in memory until it is finished."""


@dataclass(eq=False)
class Topic:
    """`lasting` holds the messages that still count, with which each new file begins."""

    name: str
    type: str
    lasting: deque[bytes]

    @property
    def qos(self) -> str:
        """The offered profile, as version 8 of rosbag2's metadata writes it."""
        unset = {"sec": 0, "nsec": 0}
        profile = {
            "history": 1,
            "depth": 10,
            "reliability": 1,
            "durability": 1 if self.lasting.maxlen else 2,
            "liveliness": 1,
            "avoid_ros_namespace_conventions": False,
        }
        spans = {name: dict(unset) for name in ("deadline", "lifespan", "liveliness_lease_duration")}
        return yaml.safe_dump([profile | spans])


@dataclass
class _File:
    path: Path
    start: int
    end: int
    counts: Counter[Topic] = field(default_factory=Counter)


class BagWriter:
    """A new bag in `folder`, as a series of files that each stand alone and hold the `settings`.

    The oldest file is deleted while the bag is over `record.max_size`, or the disk has less than
    `record.min_free` left.

    Attributes:
        dropped: how many files that has cost.

    Raises:
        InputError: the folder exists, or cannot be made or written to, or the disk is too full.
    """

    def __init__(self, folder: Path, settings: Settings) -> None:
        self._folder = folder
        self._options = settings.record
        values = {each.name: each.value for each in parameters(settings)}
        self._about = {"zapp_format_version": str(FORMAT_VERSION), "zapp_settings": json.dumps(values)}
        self._file_size = min(self._options.max_size * MEGABYTE / _FILES, _LARGEST_FILE)
        self._topics: list[Topic] = []
        self._files: deque[_File] = deque()
        self._is_open = False
        self._preamble = self.dropped = 0
        if os.path.lexists(folder):
            raise InputError(f"{folder} exists already, and a recording never overwrites; name a new folder")
        with self._writing():
            folder.mkdir(parents=True)

    def add_topic(self, name: str, message_type: str, lasting: int = 0) -> Topic:
        """A latched topic has at most so many `lasting` messages."""
        self._topics.append(Topic(name, message_type, deque(maxlen=lasting)))
        return self._topics[-1]

    def write(self, topic: Topic, nanoseconds: int, serialised: bytes) -> None:
        with self._writing():
            if self._is_open and self._is_full(nanoseconds):
                self._finish_file()
            if not self._is_open:
                self._begin_file(nanoseconds)
            self._add(topic, nanoseconds, serialised)
        if serialised not in topic.lasting:
            topic.lasting.append(serialised)

    def flush(self) -> None:
        """Put all that was written on the disk, where it outlives a kill or a loss of power."""
        if self._is_open:
            with self._writing():
                self._writer.flush()
                os.fsync(self._stream.fileno())

    def close(self) -> None:
        with self._writing():
            if self._is_open:
                self._finish_file()
            self._write_metadata()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot record in {self._folder}: {error.strerror}") from error

    def _is_full(self, nanoseconds: int) -> bool:
        size = self._stream.tell() - self._preamble
        span = nanoseconds - self._files[-1].start
        return size > self._file_size or span > _LONGEST_FILE

    def _begin_file(self, nanoseconds: int) -> None:
        self._make_room()
        path = self._folder / f"{self._folder.name}_{self.dropped + len(self._files)}.mcap"
        self._stream = path.open("xb")
        self._writer = Writer(self._stream, chunk_size=int(min(self._file_size / 4, MEGABYTE)))
        self._writer.start("ros2")
        self._writer.add_metadata("zapp", self._about)
        self._channels: dict[Topic, int] = {}
        self._files.append(_File(path, nanoseconds, nanoseconds))
        self._is_open = True
        self._write_metadata()
        for topic in self._topics:
            for serialised in topic.lasting:
                self._add(topic, nanoseconds, serialised)
        self._writer.flush()
        self._preamble = self._stream.tell()

    def _add(self, topic: Topic, nanoseconds: int, serialised: bytes) -> None:
        if topic not in self._channels:
            definition, _ = typestore().generate_msgdef(topic.type, ros_version=2)
            schema = self._writer.register_schema(topic.type, "ros2msg", definition.encode())
            about = {"offered_qos_profiles": topic.qos}
            self._channels[topic] = self._writer.register_channel(topic.name, "cdr", schema, about)
        self._writer.add_message(self._channels[topic], nanoseconds, serialised, nanoseconds)
        file = self._files[-1]
        file.end = max(file.end, nanoseconds)
        file.counts[topic] += 1

    def _finish_file(self) -> None:
        self._is_open = False
        with self._stream:
            self._writer.finish()

    def _make_room(self) -> None:
        """Delete the oldest files until one more fits. The newest is never given up for the disk's sake."""
        options = self._options
        needed = self._preamble + 1.5 * self._file_size
        while self._files and self._size + needed > options.max_size * MEGABYTE:
            self._drop_oldest()
        while shutil.disk_usage(self._folder).free - needed < options.min_free * MEGABYTE:
            if len(self._files) <= 1:
                raise InputError(
                    f"cannot record in {self._folder}: that would leave under {options.min_free:g} MB on its "
                    "disk; free some space, or lower record.min_free"
                )
            self._drop_oldest()

    @property
    def _size(self) -> int:
        return sum(file.path.stat().st_size for file in self._files if file.path.exists())

    def _drop_oldest(self) -> None:
        self._files.popleft().path.unlink(missing_ok=True)
        self.dropped += 1

    def _write_metadata(self) -> None:
        counts = sum((file.counts for file in self._files), Counter())
        start, end = (self._files[0].start, self._files[-1].end) if self._files else (0, 0)
        information = {
            "version": 8,
            "storage_identifier": "mcap",
            "ros_distro": "jazzy",
            "compression_format": "",
            "compression_mode": "",
            **_extent(start, end, counts),
            "relative_file_paths": [file.path.name for file in self._files],
            "files": [
                {"path": file.path.name, **_extent(file.start, file.end, file.counts)} for file in self._files
            ],
            "topics_with_message_count": [_listed(topic, counts[topic]) for topic in self._topics],
            "custom_data": {"zapp_format_version": str(FORMAT_VERSION)},
        }
        with replacing(self._folder / "metadata.yaml") as scratch:
            scratch.write_text(yaml.safe_dump({"rosbag2_bagfile_information": information}), encoding="utf-8")


def _extent(start: int, end: int, counts: Counter[Topic]) -> dict[str, Any]:
    return {
        "starting_time": {"nanoseconds_since_epoch": start},
        "duration": {"nanoseconds": end - start},
        "message_count": counts.total(),
    }


def _listed(topic: Topic, count: int) -> dict[str, Any]:
    about = {
        "name": topic.name,
        "type": topic.type,
        "serialization_format": "cdr",
        "offered_qos_profiles": topic.qos,
        "type_description_hash": typestore().hash_rihs01(topic.type),
    }
    return {"topic_metadata": about, "message_count": count}
