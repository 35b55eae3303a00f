"""Other trackers' messages as track lists, still in their own frames."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseArray, Vector3
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from zapp_core.errors import InputError, SetupError
from zapp_core.settings import AdapterSettings
from zapp_core.timing import CLOCK_SLACK
from zapp_core.tracks import check_track_count
from zapp_msgs.msg import Track, TrackArray
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.frames.placement import Placement

_BODIES = (Marker.CUBE, Marker.SPHERE, Marker.CYLINDER, Marker.MESH_RESOURCE)
_LISTS = (Marker.CUBE_LIST, Marker.SPHERE_LIST, Marker.POINTS)


@dataclass(frozen=True)
class Source:
    """A message type, and its reader. The reader's last argument is the time, for a message that has none."""

    type: Any
    read: Callable[[Any, AdapterSettings, float], TrackArray]


def tracker_source(kind: str) -> Source:
    """The source that `adapter.type` names. Raises SetupError if its package is missing."""
    try:
        if kind == "detections":
            from vision_msgs.msg import Detection3DArray

            return Source(Detection3DArray, read_detections)
        if kind == "people":
            from people_msgs.msg import People

            return Source(People, read_people)
    except ImportError as error:
        raise SetupError(
            f"adapter.type '{kind}' needs the package {error.name}, which is missing. "
            "Source the workspace of the tracker that publishes it"
        ) from error
    return {"poses": Source(PoseArray, read_poses), "markers": Source(MarkerArray, read_markers)}[kind]


def read_detections(message: Any, settings: AdapterSettings, _: float) -> TrackArray:
    """A detection that has no hypotheses counts as a person."""
    check_track_count(len(message.detections))
    tracks = []
    for detection in message.detections:
        guesses = [result.hypothesis for result in detection.results]
        if guesses and not any(_wanted(guess.class_id, guess.score, settings) for guess in guesses):
            continue
        box = detection.bbox
        position = box.center.position
        if detection.results and position == Point() and box.size == Vector3():  # no box, only a pose
            position = max(detection.results, key=lambda result: result.hypothesis.score).pose.pose.position
        tracks.append(Track(id=detection.id, position=position, size=_widths(box.size, box.center)))
    return TrackArray(header=message.header, tracks=tracks)


def read_people(message: Any, settings: AdapterSettings, _: float) -> TrackArray:
    """A velocity or a reliability of exactly zero is taken as not filled in."""
    check_track_count(len(message.people))
    tracks = []
    for person in message.people:
        if not 0 < person.reliability < settings.min_score:
            velocity = Vector3(x=person.velocity.x, y=person.velocity.y, z=person.velocity.z)
            known = velocity != Vector3()
            tracks.append(
                Track(id=person.name, position=person.position, has_velocity=known, velocity=velocity)
            )
    return TrackArray(header=message.header, tracks=tracks)


def read_poses(message: PoseArray, settings: AdapterSettings, _: float) -> TrackArray:
    check_track_count(len(message.poses))
    return TrackArray(header=message.header, tracks=[Track(position=pose.position) for pose in message.poses])


def read_markers(message: MarkerArray, settings: AdapterSettings, now: float) -> TrackArray:
    """Each array is the whole list. Its solid shapes are people; text, arrows and lines are not."""
    shown = [
        marker
        for marker in message.markers
        if marker.action == Marker.ADD
        and marker.type in _BODIES + _LISTS
        and _wanted(marker.ns, 1.0, settings)
    ]
    if not shown:
        # Dated back, so that it does not outdate a list that is still on its way.
        return TrackArray(header=write_header(max(now - CLOCK_SLACK, 0.0), ""))
    check_track_count(sum(len(marker.points) if marker.type in _LISTS else 1 for marker in shown))
    frames = sorted({marker.header.frame_id.lstrip("/") for marker in shown})
    if len(frames) > 1:
        raise InputError(
            f"its markers are in the frames '{frames[0]}' and '{frames[1]}'; choose some with adapter.classes"
        )
    stamp = max((marker.header.stamp for marker in shown), key=read_time)
    header = Header(stamp=stamp, frame_id=frames[0]) if read_time(stamp) else write_header(now, frames[0])
    return TrackArray(header=header, tracks=[track for marker in shown for track in _marked(marker)])


def _marked(marker: Marker) -> Iterator[Track]:
    if marker.type in _BODIES:
        size = Vector3() if marker.type == Marker.MESH_RESOURCE else _widths(marker.scale, marker.pose)
        yield Track(id=f"{marker.ns}/{marker.id}", position=marker.pose.position, size=size)
        return
    frame = Placement.of(marker.pose.position, marker.pose.orientation)
    for point in marker.points:
        x, y, z = (frame.rotation @ (point.x, point.y, point.z) + frame.translation).tolist()
        yield Track(position=Point(x=x, y=y, z=z))


def _wanted(label: str, score: float, settings: AdapterSettings) -> bool:
    classes = {name.strip() for name in settings.classes.split(",")} - {""}
    return (not classes or label in classes) and not 0 < score < settings.min_score


def _widths(size: Vector3, pose: Any) -> Vector3:
    """A turned body's widths along its frame's axes; zero, for the default, where they cannot be told."""
    sizes, turn = np.array([[size.x, size.y, size.z]]), pose.orientation
    if not (np.abs(sizes).max() < 1e6 and math.isfinite(math.hypot(turn.x, turn.y, turn.z, turn.w))):
        return Vector3()
    x, y, z = Placement.of(Point(), turn).widths(sizes)[0].tolist()
    return Vector3(x=x, y=y, z=z)
