"""Other trackers' messages as track lists, still in their own frames."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseArray, Vector3
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from zapp_core.config.settings import AdapterSettings
from zapp_core.errors import InputError, SetupError
from zapp_core.runtime.timing import CLOCK_SLACK
from zapp_core.types.state import MAX_COORDINATE
from zapp_core.types.tracks import check_track_count, track_name
from zapp_msgs.msg import Track, TrackArray
from zapp_ros.convert.detections import Box, Triple, locate_detection
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.selection import Selection
from zapp_ros.frames.placement import Placement

_BODIES = (Marker.CUBE, Marker.SPHERE, Marker.CYLINDER, Marker.MESH_RESOURCE)
_LISTS = (Marker.CUBE_LIST, Marker.SPHERE_LIST, Marker.POINTS)


@dataclass(frozen=True)
class Source:
    """A message type, and its reader. The reader's last argument is the time, for a message that has none.

    `labels` says what a message lists, be it people or not.
    """

    type: Any
    read: Callable[[Any, AdapterSettings, float], TrackArray]
    labels: Callable[[Any], list[str]] = lambda _: []


def tracker_source(kind: str) -> Source:
    """The source that `adapter.type` names. Raises SetupError if its package is missing."""
    try:
        if kind == "detections":
            from vision_msgs.msg import Detection3DArray

            return Source(Detection3DArray, read_detections, _detection_labels)
        if kind == "people":
            from people_msgs.msg import People

            return Source(People, read_people, lambda message: [each.name for each in message.people])
    except ImportError as error:
        raise SetupError(
            f"adapter.type '{kind}' needs the package {error.name}, which is missing. "
            "Source the workspace of the tracker that publishes it"
        ) from error
    markers = Source(MarkerArray, read_markers, _marker_labels)
    return {"poses": Source(PoseArray, read_poses), "markers": markers}[kind]


def read_detections(message: Any, settings: AdapterSettings, _: float) -> TrackArray:
    """A detection that has no hypotheses, or one without a class, counts as a person.

    Raises:
        InputError: a person has no position, or the settings can select nobody.
    """
    check_track_count(len(message.detections))
    selection = Selection(settings)
    tracks = []
    selection.check_classes(_detection_labels(message))
    selection.check_scores(
        [result.hypothesis.score for each in message.detections for result in each.results]
    )
    for index, detection in enumerate(message.detections):
        results = [
            result
            for result in sorted(detection.results, key=lambda result: -result.hypothesis.score)
            if selection.has_score(result.hypothesis.score)
            and (not result.hypothesis.class_id or selection.has_class(result.hypothesis.class_id))
        ]
        if results or not detection.results:
            tracks.append(_detected(detection, index, [_triple(each.pose.pose.position) for each in results]))
    framed = (each.header for each in (message, *message.detections) if each.header.frame_id)
    header = Header(stamp=message.header.stamp, frame_id=next(framed, message.header).frame_id)
    return TrackArray(header=header, tracks=tracks)


def read_people(message: Any, settings: AdapterSettings, _: float) -> TrackArray:
    """A velocity or a reliability of exactly zero is taken as not filled in."""
    check_track_count(len(message.people))
    selection = Selection(settings)
    tracks = []
    selection.check_scores([person.reliability for person in message.people])
    for person in message.people:
        if selection.has_score(person.reliability):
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
    selection = Selection(settings)
    solids = [each for each in message.markers if each.action == Marker.ADD and each.type in _BODIES + _LISTS]
    selection.check_classes(marker.ns for marker in solids)
    shown = [marker for marker in solids if selection.has_class(marker.ns)]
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


def _detected(detection: Any, index: int, poses: list[Triple]) -> Track:
    box = detection.bbox
    try:
        (x, y, z), sized = locate_detection(Box(_triple(box.center.position), _triple(box.size)), poses)
    except InputError as error:
        raise InputError(f"{track_name(detection.id, index)} {error}") from error
    size = _widths(box.size, box.center) if sized else Vector3()
    return Track(id=detection.id, position=Point(x=x, y=y, z=z), size=size)


def _detection_labels(message: Any) -> list[str]:
    return [result.hypothesis.class_id for each in message.detections for result in each.results]


def _marker_labels(message: MarkerArray) -> list[str]:
    return [marker.ns for marker in message.markers if marker.action == Marker.ADD]


def _marked(marker: Marker) -> Iterator[Track]:
    if marker.type in _BODIES:
        size = Vector3() if marker.type == Marker.MESH_RESOURCE else _widths(marker.scale, marker.pose)
        yield Track(id=f"{marker.ns}/{marker.id}", position=marker.pose.position, size=size)
        return
    frame = Placement.of(marker.pose.position, marker.pose.orientation)
    for point in marker.points:
        x, y, z = (frame.rotation @ (point.x, point.y, point.z) + frame.translation).tolist()
        yield Track(position=Point(x=x, y=y, z=z))


def _triple(vector: Point | Vector3) -> Triple:
    return vector.x, vector.y, vector.z


def _widths(size: Vector3, pose: Any) -> Vector3:
    """A turned body's widths along its frame's axes; zero, for the default, where they cannot be told."""
    sizes = np.array([[size.x, size.y, size.z]])
    turn = pose.orientation
    if not (
        np.abs(sizes).max() < MAX_COORDINATE and math.isfinite(math.hypot(turn.x, turn.y, turn.z, turn.w))
    ):
        return Vector3()
    x, y, z = Placement.of(Point(), turn).widths(sizes)[0].tolist()
    return Vector3(x=x, y=y, z=z)
