"""ROS 2 bags of zapp_msgs/TrackArray, in mcap or sqlite storage."""

from pathlib import Path
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from zapp_core.bags.reader import Bag, Connection
from zapp_core.errors import InputError
from zapp_core.readers.bag_frames import Frames
from zapp_core.readers.bag_site import ZONOTOPE_ARRAY, SiteReader
from zapp_core.readers.bag_tf import seconds
from zapp_core.readers.samples import MAX_BYTES, MAX_LINES, Samples
from zapp_core.runtime.input_warnings import warn
from zapp_core.types.tracks import REFUSAL, TRACKER_FAULT

TRACK_ARRAY = "zapp_msgs/msg/TrackArray"

# For bags that carry no definitions, as sqlite bags from before ROS 2 Iron do not.
DEFINITIONS = {
    "zapp_msgs/msg/Track": (
        "string id\ngeometry_msgs/Point position\nbool has_velocity\n"
        "geometry_msgs/Vector3 velocity\ngeometry_msgs/Vector3 size"
    ),
    TRACK_ARRAY: "std_msgs/Header header\nTrack[] tracks",
    "zapp_msgs/msg/Zonotope": "float64[2] center\nfloat64[] generators",
    ZONOTOPE_ARRAY: "std_msgs/Header header\nZonotope[] zonotopes",
}


def read_bag(path: Path) -> Samples:
    """The tracks at their header stamps, in a frame that does not move, and the site in that frame.

    Raises:
        InputError: The bag is damaged or too large, its topic is unclear, or its tracks cannot be placed.
    """
    try:
        bag = Bag(path)
        samples = _read(path, bag)
        for remark in bag.remarks:
            warn(f"{path}: {remark}")
        return samples
    except InputError:
        raise
    except Exception as error:
        # A damaged message surfaces as errors that share no base.
        raise InputError(f"{path}: not a readable ROS 2 bag: {error or type(error).__name__}") from error


def _read(path: Path, reader: Bag) -> Samples:
    connections = _track_connections(path, reader)
    topic = connections[0].topic
    store = _typestore(connections[0])
    ids: list[str] = []
    rows: list[tuple[float, ...]] = []
    places: list[int] = []
    frame_ids: list[str] = []
    refused = 0
    for number, raw in enumerate(_payloads(path, reader, connections), 1):
        message: Any = store.deserialize_cdr(raw, TRACK_ARRAY)
        stamp = seconds(message.header.stamp)
        frame = message.header.frame_id.lstrip("/")
        for track in message.tracks:
            if track.id.startswith((REFUSAL, TRACKER_FAULT)):
                refused += 1
                continue
            ids.append(track.id)
            rows.append((stamp, track.position.x, track.position.y))
            places.append(number)
            frame_ids.append(frame)
    table = np.array(rows).reshape(-1, 3)
    times = table[:, 0]
    positions = table[:, 1:]
    if ids and places[0] != places[-1] and not times.any():
        raise InputError(f"{path}, message {places[0]}: {topic} has no times; every header.stamp is zero")

    source = f"ROS 2 bag, topic {topic}"
    frames = Frames(path, reader, store, topic)
    kept = frames.place(np.array(frame_ids), times, positions)
    if dropped := len(ids) - len(kept):
        source += f", {dropped} positions left out for lack of odometry"
    if refused:
        source += f", {refused} lists left out that the adapter or scan tracker refused"
    times = times[kept]
    positions = positions[kept]
    site = SiteReader(reader, store, frames, topic, times, positions).read()
    return Samples(
        source, [ids[i] for i in kept], times, positions, [places[i] for i in kept], "message", site=site
    )


def _track_connections(path: Path, reader: Bag) -> list[Connection]:
    connections = [each for each in reader.connections if each.msgtype == TRACK_ARRAY]
    topics = sorted({each.topic for each in connections})
    if not topics:
        held = ", ".join(sorted({each.topic for each in reader.connections})) or "nothing"
        raise InputError(f"{path}: no message of type {TRACK_ARRAY}; the bag holds {held}")
    # The scan tracker's topic has everybody who is on `tracks` too.
    named = (
        [topic for topic in topics if topic.split("/")[-1] == name] for name in ("tracked_people", "tracks")
    )
    plain = next(filter(None, named), topics)
    if len(plain) != 1:
        raise InputError(
            f"{path}: several topics hold tracks: {', '.join(topics)}. Keep one, with ros2 bag convert"
        )
    return [each for each in connections if each.topic == plain[0]]


def _typestore(connection: Connection) -> Typestore:
    """The standard messages, and ZAPP's as the bag defines them, or else as this version does."""
    types = {}
    for name, text in DEFINITIONS.items():
        types.update(get_types_from_msg(text, name))
    if connection.definition.strip():
        types.update(get_types_from_msg(connection.definition, TRACK_ARRAY))
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register({name: fields for name, fields in types.items() if name not in store.fielddefs})
    return store


def _payloads(path: Path, reader: Bag, connections: list[Connection]) -> list[bytes]:
    """The undecoded messages, so that a bag past the limits is refused before the slow part."""
    limit = f"{path}: {connections[0].topic} is larger than the limit of"
    if sum(each.msgcount for each in connections) > MAX_LINES:
        raise InputError(f"{limit} {MAX_LINES:,} messages")
    payloads = []
    size = 0
    for _, _, raw in reader.messages(connections):
        if (size := size + len(raw)) > MAX_BYTES:
            raise InputError(f"{limit} {MAX_BYTES / 2**20:g} MiB")
        payloads.append(raw)
    return payloads
