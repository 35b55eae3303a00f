"""People and static obstacles."""

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import Header

from zapp_core.errors import InputError
from zapp_core.state import MAX_COORDINATE
from zapp_core.tracks import Track, TrackSet
from zapp_core.zonotope import Zonotope
from zapp_msgs.msg import Track as TrackMessage
from zapp_msgs.msg import TrackArray, ZonotopeArray
from zapp_msgs.msg import Zonotope as ZonotopeMessage
from zapp_ros.convert.fields import read_block, read_time, write_block

MAX_OBSTACLES = 100_000
MAX_GENERATORS = 64


def read_tracks(message: TrackArray, default_size: float) -> TrackSet:
    tracks = [
        Track(
            track.id,
            (track.position.x, track.position.y),
            (track.velocity.x, track.velocity.y) if track.has_velocity else None,
            (track.size.x, track.size.y),
        )
        for track in message.tracks
    ]
    return TrackSet.from_tracks(read_time(message.header.stamp), tracks, default_size)


def write_tracks(tracks: Sequence[Track], header: Header) -> TrackArray:
    messages = [
        TrackMessage(
            id=track.id,
            position=Point(x=float(track.position[0]), y=float(track.position[1])),
            has_velocity=track.velocity is not None,
            velocity=_vector(track.velocity),
            size=_vector(track.size),
        )
        for track in tracks
    ]
    return TrackArray(header=header, tracks=messages)


def read_obstacles(message: ZonotopeArray) -> Zonotope:
    """One batch, padded with zero generators."""
    count = len(message.zonotopes)
    order = max((len(zonotope.generators) // 2 for zonotope in message.zonotopes), default=2)
    if count > MAX_OBSTACLES or order > MAX_GENERATORS:
        raise InputError(
            f"{count} zonotopes of up to {order} generators are past the limit of "
            f"{MAX_OBSTACLES} with {MAX_GENERATORS}"
        )
    centers, generators = np.zeros((count, 2)), np.zeros((count, 2, max(order, 2)))
    for index, zonotope in enumerate(message.zonotopes):
        rows = read_block(zonotope.generators, (-1, 2), f"zonotopes[{index}].generators")
        centers[index], generators[index, :, : len(rows)] = zonotope.center, rows.T
    if not all(np.abs(block).max(initial=0.0) < MAX_COORDINATE for block in (centers, generators)):
        raise InputError("a zonotope holds NaN, infinity or an absurd number")
    return Zonotope(centers, generators)


def write_obstacles(obstacles: Zonotope, header: Header) -> ZonotopeArray:
    batch = Zonotope.stack([obstacles])
    zonotopes = [
        ZonotopeMessage(center=center, generators=write_block(generators.T))
        for center, generators in zip(batch.center, batch.generators, strict=True)
    ]
    return ZonotopeArray(header=header, zonotopes=zonotopes)


def _vector(values: Sequence[float] | None) -> Vector3:
    return Vector3() if values is None else Vector3(x=float(values[0]), y=float(values[1]))
