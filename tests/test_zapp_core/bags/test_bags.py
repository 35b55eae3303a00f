"""Bags that survive a crash, and stay within their bounds."""

import shutil

import numpy as np
import pytest
from rosbags.rosbag2 import Reader

from zapp_core.bags.message_types import serialise
from zapp_core.bags.reader import Bag
from zapp_core.bags.writer import BagWriter
from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError

NUMBERS = "std_msgs/msg/Float64MultiArray"


def fill(folder, count, **options):
    """A writer with one latched message, and then so many of a kilobyte each, a second apart."""
    writer = BagWriter(folder, load_settings("diffdrive", {"record": options}))
    writer.write(writer.add_topic("/map", NUMBERS, lasting=1), 0, serialise(NUMBERS, {"data": [7.0]}))
    topic, rng = writer.add_topic("/noise", NUMBERS), np.random.default_rng(0)
    for second in range(count):
        writer.write(topic, second * 10**9, serialise(NUMBERS, {"data": rng.random(125)}))
    return writer


def times(folder):
    bag = Bag(folder)
    return [stamp // 10**9 for each, stamp, _ in bag.messages(bag.connections) if each.topic == "/noise"]


def test_a_bag_that_was_never_closed_opens_up_to_its_last_flush(tmp_path):
    writer = fill(tmp_path / "bag", 50)
    writer.flush()
    shutil.copytree(tmp_path / "bag", tmp_path / "killed")
    writer.close()
    assert times(tmp_path / "killed") == list(range(50))


def test_a_full_bag_keeps_its_newest_part_with_what_was_latched_and_other_readers_open_it(tmp_path):
    writer = fill(tmp_path / "bag", 800, max_size=0.3)
    writer.close()
    kept = times(tmp_path / "bag")
    assert writer.dropped and len(kept) > 150 and kept == list(range(kept[0], 800))
    assert sum(file.stat().st_size for file in (tmp_path / "bag").iterdir()) < 300_000
    with Reader(tmp_path / "bag") as reader:
        topics = [each.topic for each, _, _ in reader.messages()]
        assert (
            topics[0] == "/map"
            and topics.count("/noise") == len(kept)
            and len(topics) == reader.message_count
        )


def test_a_recording_does_not_begin_on_a_disk_that_is_too_full(tmp_path):
    with pytest.raises(InputError, match=r"record\.min_free"):
        fill(tmp_path / "bag", 1, min_free=1e9)


def test_damage_in_one_file_costs_only_the_rest_of_that_file(tmp_path):
    fill(tmp_path / "bag", 300, max_size=1.0).close()
    damaged = tmp_path / "bag" / "bag_1.mcap"
    content = damaged.read_bytes()
    damaged.write_bytes(content[:40_000] + bytes(100) + content[40_100:])
    kept = times(tmp_path / "bag")
    assert kept[0] == 0 and kept[-1] == 299 and 150 < len(kept) < 300
