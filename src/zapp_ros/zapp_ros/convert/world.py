"""People and static obstacles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import Header

from zapp_core.config.settings import PeopleSettings
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.types.hazards import Hazards
from zapp_core.types.obstacles import check_obstacle_count
from zapp_core.types.state import MAX_COORDINATE
from zapp_core.types.tracks import REFUSAL, TRACKER_FAULT, Track, TrackSet, check_track_count
from zapp_msgs.msg import Hazards as HazardsMessage
from zapp_msgs.msg import Track as TrackMessage
from zapp_msgs.msg import TrackArray, ZonotopeArray
from zapp_msgs.msg import Zonotope as ZonotopeMessage
from zapp_ros.convert.fields import read_block, read_time, write_block, write_header
from zapp_ros.frames.placement import SAME_FRAME, Placement


class ReportedFault(InputError):
    """Another node's reason to brake. The message is that whole reason, with its cause."""


def read_tracks(message: TrackArray, people: PeopleSettings, frame: Placement = SAME_FRAME) -> TrackSet:
    """The tracks in the odometry frame, in which `frame` is the place of the message's frame.

    Raises:
        InputError: the list is too long, holds an absurd size, or is one that carries a reason.
    """
    check_track_count(len(message.tracks))
    if len(message.tracks) == 1 and message.tracks[0].id.startswith(REFUSAL):
        raise InputError(message.tracks[0].id)
    if len(message.tracks) == 1 and message.tracks[0].id.startswith(TRACKER_FAULT):
        raise ReportedFault(message.tracks[0].id.removeprefix(TRACKER_FAULT))
    rows = [
        [(v.x, v.y, v.z) for v in (track.position, track.velocity, track.size)] for track in message.tracks
    ]
    positions, velocities, sizes = np.array(rows, dtype=float).reshape(-1, 3, 3).transpose(1, 0, 2)
    sizes = np.where((sizes > 0) & (sizes < np.inf), np.minimum(sizes, MAX_COORDINATE), people.size)
    widths = frame.widths(sizes, boxes=people.shape == "box")
    placed = zip(
        frame.points(positions).tolist(), frame.vectors(velocities).tolist(), widths.tolist(), strict=True
    )
    tracks = [
        Track(track.id, position, velocity if track.has_velocity else None, size)
        for track, (position, velocity, size) in zip(message.tracks, placed, strict=True)
    ]
    return TrackSet.from_tracks(read_time(message.header.stamp), tracks, people.size)


def write_track_set(tracks: TrackSet, frame: str) -> TrackArray:
    rows = zip(
        tracks.ids, tracks.positions.tolist(), tracks.velocities.tolist(), tracks.sizes.tolist(), strict=True
    )
    listed = [
        Track(name, position, None if math.isnan(velocity[0]) else velocity, size)
        for name, position, velocity, size in rows
    ]
    return write_tracks(listed, write_header(tracks.stamp, frame))


def write_refusal(topic: str, cause: str, stamp: float) -> TrackArray:
    """A list that carries the reason why a tracker's message is unusable. No reader takes it for nobody."""
    nowhere = Track(f"{REFUSAL}'{topic}': {cause}", (math.nan, math.nan))
    return write_tracks([nowhere], write_header(stamp, ""))


def write_fault(reason: str, stamp: float) -> TrackArray:
    """A list that carries the reason why the scan tracker cannot tell who is there."""
    return write_tracks([Track(TRACKER_FAULT + reason, (math.nan, math.nan))], write_header(stamp, ""))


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
    check_obstacle_count(count, order)
    centers = np.zeros((count, 2))
    generators = np.zeros((count, 2, max(order, 2)))
    for index, zonotope in enumerate(message.zonotopes):
        rows = read_block(zonotope.generators, (-1, 2), f"zonotopes[{index}].generators")
        centers[index] = zonotope.center
        generators[index, :, : len(rows)] = rows.T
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


def read_flat_obstacles(message: Any) -> Zonotope:
    """The batch in the fields `centers`, `order` and `generators`."""
    centers = read_block(message.centers, (-1, 2), "centers")
    check_obstacle_count(len(centers), message.order)
    generators = read_block(message.generators, (len(centers), message.order, 2), "generators")
    _check_sound(centers, generators)
    return Zonotope.stack([Zonotope(centers, generators.mT)])


def write_flat_obstacles(batch: Zonotope) -> dict[str, Any]:
    generators = write_block(batch.generators.mT)
    return {"centers": write_block(batch.center), "order": batch.order, "generators": generators}


def read_hazards(message: HazardsMessage) -> Hazards:
    obstacles = read_flat_obstacles(message)
    _check_sound(places := read_block(message.hiding_places, (-1, 2), "hiding_places"))
    return Hazards(obstacles, places, read_time(message.header.stamp))


def write_hazards(hazards: Hazards, frame: str) -> HazardsMessage:
    return HazardsMessage(
        header=write_header(hazards.stamp, frame),
        hiding_places=write_block(hazards.hiding_places),
        **write_flat_obstacles(hazards.obstacles),
    )


def _check_sound(*blocks: np.ndarray) -> None:
    if not all(np.abs(block).max(initial=0.0) < MAX_COORDINATE for block in blocks):
        raise InputError("it holds NaN, infinity or an absurd number")


def _vector(values: Sequence[float] | None) -> Vector3:
    return Vector3() if values is None else Vector3(x=float(values[0]), y=float(values[1]))
