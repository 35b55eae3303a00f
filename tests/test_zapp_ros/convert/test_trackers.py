"""The adapter's reading of other trackers' messages."""

import importlib.util
import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Point, Vector3
from visualization_msgs.msg import Marker, MarkerArray

from zapp_core.config.settings import AdapterSettings
from zapp_core.errors import InputError, SetupError
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.robot import write_pose
from zapp_ros.convert.trackers import tracker_source

HEADER = write_header(5.0, "camera")


def read(kind, message, **settings):
    source = tracker_source(kind)
    assert isinstance(message, source.type)
    return source.read(message, AdapterSettings(**settings), 6.0)


def marker(kind, **fields):
    return Marker(**{"header": HEADER, "type": kind, "ns": "people", "pose": write_pose(1, 2, 0), **fields})


def test_solid_markers_are_people_and_their_decorations_are_not():
    markers = [
        Marker(action=Marker.DELETEALL),
        marker(Marker.CYLINDER, id=7, scale=Vector3(x=0.4, y=0.4, z=1.8)),
        marker(Marker.TEXT_VIEW_FACING),
        marker(Marker.ARROW),
        marker(Marker.CUBE, action=Marker.DELETE),
        marker(Marker.CUBE, ns="furniture"),
        marker(Marker.SPHERE_LIST, pose=write_pose(1, 0, math.pi / 2), points=[Point(x=3.0)]),
    ]
    tracks = read("markers", MarkerArray(markers=markers), classes="legs, people")
    body, point = tracks.tracks
    assert (tracks.header, body.id, body.position.y, body.size.x) == (
        HEADER,
        "people/7",
        2,
        pytest.approx(0.4),
    )
    assert (point.position.x, point.position.y) == pytest.approx((1, 3))


def test_no_markers_means_nobody_and_markers_in_two_frames_are_refused():
    nobody = read("markers", MarkerArray())
    assert not nobody.tracks and 5.5 < read_time(nobody.header.stamp) <= 6
    mixed = [marker(Marker.CUBE), marker(Marker.CUBE, header=write_header(5.0, "map"))]
    with pytest.raises(InputError, match="'camera' and 'map'"):
        read("markers", MarkerArray(markers=mixed))


def test_detections_are_chosen_by_class_and_score():
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")

    def detection(name, *guesses):
        results = [
            vision.ObjectHypothesisWithPose(hypothesis=vision.ObjectHypothesis(class_id=label, score=score))
            for label, score in guesses
        ]
        box = vision.BoundingBox3D(center=write_pose(3, 1, math.pi / 2), size=Vector3(x=0.3, y=0.6, z=1.7))
        return vision.Detection3D(id=name, results=results, bbox=box)

    detections = [
        detection("sure", ("chair", 0.9), ("person", 0.6)),
        detection("unsure", ("person", 0.2)),
        detection("chair", ("chair", 0.9)),
        detection("unlabelled"),
        detection("boxless", ("person", 0.9)),
    ]
    detections[-1].bbox = vision.BoundingBox3D()
    detections[-1].results[0].pose.pose.position.x = 8.0
    message = vision.Detection3DArray(header=HEADER, detections=detections)
    tracks = read("detections", message, classes="person", min_score=0.5).tracks
    assert [(track.id, track.position.x) for track in tracks] == [
        ("sure", 3),
        ("unlabelled", 3),
        ("boxless", 8),
    ]
    assert (tracks[0].size.x, tracks[0].size.y) == pytest.approx((0.6, 0.3))


def test_an_oak_ds_detections_are_read_from_their_poses_or_refused():
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    result = vision.ObjectHypothesisWithPose(hypothesis=vision.ObjectHypothesis(class_id="15", score=0.9))
    box = vision.BoundingBox3D(center=write_pose(208, 150, 0), size=Vector3(x=90.0, y=240.0, z=0.01))
    message = vision.Detection3DArray(
        header=HEADER, detections=[vision.Detection3D(results=[result], bbox=box)]
    )
    with pytest.raises(InputError, match="track number 1 has no depth"):
        read("detections", message)
    result.pose.pose.position = Point(x=0.25, z=2.0)
    (track,) = read("detections", message, classes="15").tracks
    assert (track.position, track.size) == (Point(x=0.25, z=2.0), Vector3())
    for settings in ({"classes": "person"}, {"min_score": 40}):
        with pytest.raises(InputError, match="can never match"):
            read("detections", message, **settings)
    message.header, message.detections[0].header = write_header(5.0, ""), HEADER
    assert read("detections", message).header == HEADER


def test_people_bring_their_names_and_the_velocities_that_are_filled_in():
    people = pytest.importorskip("people_msgs.msg", reason="people_msgs is not installed")
    listed = [
        people.Person(name="a", position=Point(x=1.0), velocity=Point(y=0.5), reliability=0.9),
        people.Person(name="b", position=Point(x=2.0)),
        people.Person(name="c", reliability=0.1),
    ]
    tracks = read("people", people.People(header=HEADER, people=listed), min_score=0.5).tracks
    assert [(t.id, t.position.x, t.has_velocity, t.velocity.y) for t in tracks] == [
        ("a", 1, True, 0.5),
        ("b", 2, False, 0),
    ]


@pytest.mark.parametrize(("kind", "package"), [("detections", "vision_msgs"), ("people", "people_msgs")])
def test_a_missing_package_is_named(kind, package):
    if importlib.util.find_spec(package):
        pytest.skip(f"{package} is installed")
    with pytest.raises(SetupError, match=package):
        tracker_source(kind)
