"""ROS 2 bags, written with the project's own .msg files."""

import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from test_zapp_core.readers.sample_crowd import ROWS, assert_is_the_crowd
from zapp_core.errors import InputError
from zapp_core.geometry.plane import compose, invert, place
from zapp_core.readers import bag, describe, read_recording
from zapp_core.runtime.resources import message_sources
from zapp_core.types.tracks import REFUSAL

FRAMES = sorted({row[0] for row in ROWS})
MOUNT = (0.3, -0.1, 0.5)
STORE = get_typestore(Stores.ROS2_JAZZY)
for name in bag.DEFINITIONS:
    source = message_sources() / "msg" / f"{name.split('/')[-1]}.msg"
    STORE.register(get_types_from_msg(source.read_text(), name))


def make(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def header(frame, frame_id, epoch=0):
    stamp = make("builtin_interfaces/Time", epoch + frame // 25, frame % 25 * 40_000_000)
    return make("std_msgs/Header", stamp, frame_id)


def turn(yaw):
    return make("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))


def robot(frame):
    """It drives and turns through a heading of pi."""
    return frame / 50, 1 - frame / 100, frame / 50


def tracks(frame_id="odom", pose=lambda frame: (0, 0, 0), epoch=0):
    zero = make("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
    for frame in FRAMES:
        seen = [(str(p), place((x, y), invert(pose(frame)))) for f, p, x, y in ROWS if f == frame]
        people = [
            make("zapp_msgs/Track", p, make("geometry_msgs/Point", *at, 0.9), False, zero, zero)
            for p, at in seen
        ]
        yield make("zapp_msgs/TrackArray", header(frame, frame_id, epoch), people)


def odometry(frames=range(97, 216, 4)):
    zero = make("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
    twist = make("geometry_msgs/TwistWithCovariance", make("geometry_msgs/Twist", zero, zero), np.zeros(36))
    for frame in frames:
        x, y, yaw = robot(frame)
        pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", x, y, 0.0), turn(yaw))
        pose = make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
        yield make("nav_msgs/Odometry", header(frame, "odom"), "base_link", pose, twist)


def mount(rotation):
    shift = make("geometry_msgs/Vector3", *MOUNT[:2], 0.4)
    transform = make("geometry_msgs/Transform", shift, rotation)
    link = make("geometry_msgs/TransformStamped", header(0, "base_link"), "laser", transform)
    return [make("tf2_msgs/TFMessage", [link])]


@pytest.fixture
def record(tmp_path):
    def write(topics, storage=StoragePlugin.MCAP, compression=None):
        writer = Writer(tmp_path / "hall", version=8, storage_plugin=storage)
        if compression:
            writer.set_compression(compression, CompressionFormat.ZSTD)
        with writer:
            for topic, messages in topics.items():
                messages = list(messages)
                kind = messages[0].__msgtype__
                connection = writer.add_connection(topic, kind, typestore=STORE)
                for arrival, message in enumerate(messages):
                    writer.write(connection, arrival, STORE.serialize_cdr(message, kind))
        return tmp_path / "hall"

    return write


@pytest.mark.parametrize("storage", StoragePlugin)
def test_a_bag_and_its_bare_file_give_the_plain_walks_at_the_header_stamps(record, storage):
    folder = record({"/robot_1/people": tracks()}, storage)
    assert "topic /robot_1/people" in describe(read_recording(folder))
    for path in (folder, *folder.iterdir()):
        assert_is_the_crowd(read_recording(path))


@pytest.mark.parametrize("mode", [CompressionMode.FILE, CompressionMode.MESSAGE])
def test_a_compressed_bag(record, mode):
    assert_is_the_crowd(read_recording(record({"/tracks": tracks()}, StoragePlugin.SQLITE3, mode)))


def test_a_bag_without_message_definitions(record):
    folder = record({"/tracks": tracks()}, StoragePlugin.SQLITE3)
    with closing(sqlite3.connect(folder / "hall.db3")) as database, database:
        database.execute("DELETE FROM message_definitions")
    assert_is_the_crowd(read_recording(folder))


def test_the_fallback_definitions_are_those_of_the_msg_files():
    for name, text in bag.DEFINITIONS.items():
        assert get_types_from_msg(text, name)[name] == STORE.fielddefs[name]


def test_epoch_stamps_keep_their_precision(record):
    assert_is_the_crowd(read_recording(record({"/tracks": tracks(epoch=1_717_164_000)})), shift=-4)


def test_a_list_that_the_adapter_refused_is_left_out_and_counted(record):
    zero, nowhere = make("geometry_msgs/Vector3", 0.0, 0.0, 0.0), make("geometry_msgs/Point", *[math.nan] * 3)
    reason = make("zapp_msgs/Track", f"{REFUSAL}'seen': no depth", nowhere, False, zero, zero)
    recording = read_recording(
        record({"/tracks": [*tracks(), make("zapp_msgs/TrackArray", header(300, ""), [reason])]})
    )
    assert_is_the_crowd(recording)
    assert "1 lists left out" in describe(recording)


def test_among_several_topics_the_one_named_tracks_is_taken(record):
    topics = {"/a/raw": tracks(pose=robot), "/a/tracks": tracks()}
    assert_is_the_crowd(read_recording(record(topics)))


def test_tracks_in_the_robots_frame_are_placed_with_its_odometry(record):
    assert_is_the_crowd(read_recording(record({"/tracks": tracks("base_link", robot), "/odom": odometry()})))


def test_tracks_in_a_sensors_frame_are_placed_through_its_mount(record):
    seen = tracks("laser", lambda frame: compose(robot(frame), MOUNT))
    topics = {"/tracks": seen, "/odom": odometry(), "/tf_static": mount(turn(MOUNT[2]))}
    assert_is_the_crowd(read_recording(record(topics)))


def test_tracks_from_before_the_odometry_are_left_out_and_counted(record):
    topics = {"/tracks": tracks("base_link", robot), "/odom": odometry(range(105, 216, 4))}
    recording = read_recording(record(topics))
    assert recording.spans.min() == pytest.approx(4.4)
    assert "2 positions left out" in describe(recording)


@pytest.mark.parametrize(
    ("topics", "message"),
    [
        ({"/odom": odometry()}, "no message of type zapp_msgs/msg/TrackArray; the bag holds /odom"),
        ({"/a/tracks": tracks(), "/b/tracks": tracks()}, "several topics hold tracks: /a/tracks, /b/tracks"),
        ({"/tracks": tracks("base_link")}, "frame 'base_link', which may move"),
        ({"/tracks": tracks("laser"), "/odom": odometry()}, "frame 'laser', which may move"),
        ({"/tracks": tracks("base_link"), "/odom": odometry([0, 900])}, "cover less than half"),
        ({"/tracks": tracks("base_link"), "/a": odometry(), "/b": odometry()}, "several odometries"),
        ({"/tracks": [*tracks("map"), *tracks("odom")]}, "changes between the frames map and odom"),
        ({"/tracks": [*tracks(), *tracks(pose=robot)]}, "message 13: person 1 is in two places"),
        ({"/tracks": tracks(pose=lambda frame: (math.nan, 0, 0))}, "message 1: the position is not a finite"),
        (
            {"/tracks": tracks("laser"), "/tf_static": mount(make("geometry_msgs/Quaternion", *[0.5] * 4))},
            "not level",
        ),
    ],
)
def test_a_doubtful_bag_is_refused(record, topics, message):
    with pytest.raises(InputError, match=message):
        read_recording(record(topics))


def test_unstamped_tracks_are_refused(record):
    messages = [make("zapp_msgs/TrackArray", header(0, "odom"), each.tracks) for each in tracks()]
    with pytest.raises(InputError, match="stamp is zero"):
        read_recording(record({"/tracks": messages}))


@pytest.mark.parametrize(("storage", "name"), [(StoragePlugin.MCAP, "mcap"), (StoragePlugin.SQLITE3, "db3")])
def test_a_bag_that_was_cut_short_is_refused(record, storage, name):
    file = record({"/tracks": tracks()}, storage) / f"hall.{name}"
    file.write_bytes(file.read_bytes()[:1500])
    with pytest.raises(InputError, match="not a readable ROS 2 bag"):
        read_recording(file)


def test_a_bag_past_the_limit_is_refused(record, monkeypatch):
    monkeypatch.setattr(bag, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_recording(record({"/tracks": tracks()}))


def test_a_folder_that_is_no_bag_is_refused(tmp_path):
    with pytest.raises(InputError, match="without metadata"):
        read_recording(tmp_path)
