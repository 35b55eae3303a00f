"""The adapter's decisions that need no vision_msgs, and their way to the controller's status."""

import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Point, Pose, Vector3
from visualization_msgs.msg import Marker, MarkerArray

from test_zapp_ros.robot import Robot
from zapp_bringup.nodes import NodeSpec
from zapp_core.config.settings import AdapterSettings, FrameSettings, PeopleSettings
from zapp_core.errors import InputError
from zapp_msgs.msg import Track, TrackArray
from zapp_ros import topics
from zapp_ros.convert.detections import Box, locate_detection
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.selection import Selection
from zapp_ros.convert.sensor_tracks import check_sensor_tracks
from zapp_ros.convert.world import read_tracks

ZERO, AHEAD, BODY = (0.0, 0.0, 0.0), (0.25, 0.125, 2.0), (0.5, 1.7, 0.4)
PIXELS = Box((208.0, 150.0, 0.0), (90.0, 240.0, 0.01))
FEW_PIXELS = Box((30.5, 9.0, 0.0), (7.0, 18.0, 0.01))
FOOTPRINT = Box((3.0, 1.0, 0.0), (0.5, 0.5, 0.01))


@pytest.mark.parametrize(
    ("box", "poses", "position", "sized"),
    [
        pytest.param(PIXELS, [AHEAD], AHEAD, False, id="pixels"),
        pytest.param(FEW_PIXELS, [ZERO, AHEAD], AHEAD, False, id="few pixels"),
        pytest.param(Box((0.5, 0.5, 0.0), (0.2, 0.6, 0.0)), [AHEAD], AHEAD, False, id="shares of the image"),
        pytest.param(
            Box((250.0, 125.0, 2e3), (500.0, 1.7e3, 400.0)), [AHEAD], AHEAD, False, id="millimetres"
        ),
        pytest.param(Box((math.nan, 0.0, 2.0), BODY), [AHEAD], AHEAD, False, id="corrupt box"),
        pytest.param(Box(ZERO, ZERO), [AHEAD], AHEAD, False, id="no box"),
        pytest.param(Box(AHEAD, BODY), [ZERO], AHEAD, True, id="no pose"),
        pytest.param(Box(AHEAD, BODY), [(0.25, 1.0, 2.0)], AHEAD, True, id="pose at the feet"),
        pytest.param(FOOTPRINT, [ZERO], FOOTPRINT.center, True, id="footprint"),
        pytest.param(FOOTPRINT, [FOOTPRINT.center], FOOTPRINT.center, True, id="footprint with a pose"),
    ],
)
def test_a_detection_is_where_its_metres_say(box, poses, position, sized):
    assert locate_detection(box, poses) == (position, sized)


@pytest.mark.parametrize(
    ("box", "words"), [(PIXELS, "no depth"), (FEW_PIXELS, "no depth"), (Box(ZERO, ZERO), "no position")]
)
def test_a_detection_without_metres_is_refused(box, words):
    with pytest.raises(InputError, match=words):
        locate_detection(box, [ZERO])


def test_a_filter_that_can_never_match_is_refused_and_one_that_may_is_not():
    by_word, by_number = (Selection(AdapterSettings(classes=name, min_score=40)) for name in ("Person", "15"))
    assert by_word.has_class("person") and not by_word.has_class("chair")
    by_word.check_classes(["chair", "15"])
    by_number.check_classes(["9", ""])
    by_word.check_scores([0.5, 30.0])
    with pytest.raises(InputError, match=r"numbers \('15', '9'\), which adapter.classes 'Person'"):
        by_word.check_classes(["9", "15"])
    with pytest.raises(InputError, match=r"words \('person'\)"):
        by_number.check_classes(["person"])
    with pytest.raises(InputError, match="min_score 40"):
        by_word.check_scores([0.5, 0.9])


@pytest.mark.parametrize(
    ("frame", "position", "words"),
    [
        ("base_link", Point(x=2000.0), "'a' is 2000 m from 'base_link'"),
        ("oak_optical_frame", Point(z=2000.0), "'a' is 2000 m from"),
        ("laser", Point(), "'a' has no depth"),
        ("by_hand_optical_frame", Point(z=2.0), "frames.sensor places only level frames"),
    ],
)
def test_what_no_sensor_on_the_robot_measures_is_refused(frame, position, words):
    tracks = [Track(position=Point(x=40.0)), Track(id="a", position=position)]
    message = TrackArray(header=write_header(1.0, frame), tracks=tracks)
    with pytest.raises(InputError, match=words):
        check_sensor_tracks(message, FrameSettings(sensor="by_hand_optical_frame"), "base_link")


def test_a_size_in_pixels_on_tracks_is_refused_and_a_height_is_ignored():
    tall, wide = (
        TrackArray(tracks=[Track(id="a", size=size)]) for size in (Vector3(z=1700.0), Vector3(x=90.0))
    )
    assert read_tracks(tall, PeopleSettings()).sizes.tolist() == [[0.5, 0.5]]
    with pytest.raises(InputError, match="'a' is 90 m wide"):
        read_tracks(wide, PeopleSettings())


def test_the_adapters_reasons_reach_the_status_and_its_doubts_the_log(graph):
    given = {"adapter.type": "markers", "adapter.topic": "seen", "adapter.classes": "people"}
    _, adapter = (graph.start(NodeSpec(name, "", given).command()) for name in ("controller", "adapter"))
    robot, seen = Robot(graph), topics.Topic("seen", MarkerArray, topics.BEST_EFFORT, topics.BEST_EFFORT)

    def report(ns="people", x=2.0, width=0.5):
        def send(now):
            header, pose = write_header(now, "base_link"), Pose(position=Point(x=x))
            body = Marker(header=header, ns=ns, id=4, type=Marker.CUBE, pose=pose, scale=Vector3(x=width))
            robot.send(seen, MarkerArray(markers=[body]))

        robot.sensors = {"seen": send}

    def until_reason(test, what):
        robot.statuses.clear()
        graph.until(lambda: any(test(status.reason) for status in robot.statuses), what)

    report(ns="humans")
    graph.until(lambda: "all on 'seen' was left out ('humans')" in adapter.stderr, "the warning")
    for fault, cause in [
        ({"ns": "15"}, "its classes are numbers ('15')"),
        ({"x": 2000.0}, "track 'people/4' is 2000 m from 'base_link'"),
        ({"x": math.nan}, "track 'people/4' has no usable position"),
        ({"width": 90.0}, "track 'people/4' is 90 m wide"),
    ]:
        report(**fault)
        wanted = f"bad_tracks: cannot use 'tracks': the adapter refused 'seen': {cause}"
        until_reason(lambda reason, wanted=wanted: reason.startswith(wanted), wanted)
    report()
    until_reason(lambda reason: "tracks" not in reason, "the fault to end")
