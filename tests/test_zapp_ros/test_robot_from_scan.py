"""One recorded `zapp robot` that has odometry and a lidar, and no tracker."""

import math
import os
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from manual.pages import table
from test_zapp_ros.robot import SteppedRobot, parameter_file
from zapp_core.readers import read_recording
from zapp_core.types.scan import Scan
from zapp_core.types.tracks import Track
from zapp_ros import topics
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.sensing import write_scan
from zapp_ros.convert.world import write_tracks
from zapp_sim.lidar import to_circles

KILLS_NODES = True
ANGLES = np.linspace(-math.pi, math.pi, 500, endpoint=False)
CIRCUIT, RADIUS, SEATED = np.array([1.0, 4.5]), 1.5, (-3.0, -3.0)


@pytest.fixture(scope="module")
def stack(shared_graph):
    config = parameter_file(shared_graph.folder, people__from_scan=True, use_sim_time=True)
    return shared_graph.zapp("robot", "--config", config, "--record", shared_graph.folder / "bag")


@pytest.fixture(scope="module")
def robot(shared_graph, stack):
    robot = SteppedRobot(shared_graph)
    robot.sensors = {"scan": lambda now: send_scan(robot, now)}
    return robot


def walker(now):
    return CIRCUIT + RADIUS * np.array([math.cos(now / RADIUS), math.sin(now / RADIUS)])


def send_scan(robot, now, blind=False, frame="base_link"):
    rays = np.stack([np.cos(ANGLES + robot.pose[2]), np.sin(ANGLES + robot.pose[2])], axis=1)
    ranges = 0 * ANGLES if blind else to_circles(np.array(robot.pose[:2]), rays, walker(now)[None], 0.25)
    robot.send(
        topics.SCAN, write_scan(Scan(now, (0, 0, 0), ANGLES, ranges, 0.05, 10), write_header(now, frame))
    )


def test_the_robot_drives_with_no_tracker_and_the_walker_is_tracked_and_predicted(robot):
    people, predictions = robot.record(topics.TRACKED_PEOPLE), robot.record(topics.PREDICTION)
    assert robot.outcome(robot.navigate(robot.ahead(3.0)))[1].outcome == "arrived"
    lists = [message for message in people if message.header.frame_id == "odom"]
    found = [(read_time(m.header.stamp), t) for m in lists for t in m.tracks if t.id.startswith("scan-")]
    assert all(track.has_velocity for _, track in found)
    assert np.median([math.dist((t.position.x, t.position.y), walker(stamp)) for stamp, t in found]) < 0.15
    assert any(person.id.startswith("scan-") for message in predictions for person in message.agents)


def test_an_outside_tracker_adds_only_those_whom_the_lidar_does_not_show(robot):
    def camera(now):
        tracks = [Track("walker", walker(now) + 0.1), Track("seated", SEATED)]
        robot.send(topics.TRACKS, write_tracks(tracks, write_header(now, "odom")))

    people, robot.sensors["camera"] = robot.record(topics.TRACKED_PEOPLE), camera
    robot.graph.until(
        lambda: people and sorted(track.id[:5] for track in people[-1].tracks) == ["scan-", "seate"], "both"
    )
    del robot.sensors["camera"]


@pytest.mark.parametrize(
    ("fault", "cause", "detail"),
    [
        (None, "stale_scan", "is silent"),
        ({"blind": True}, "stale_scan", "is blind"),
        ({"frame": "elsewhere"}, "frame", "'elsewhere'"),
    ],
)
def test_a_lidar_that_fails_stops_the_robot_until_it_works(robot, fault, cause, detail):
    working = robot.sensors["scan"]
    robot.navigate(robot.ahead(0, -30))
    robot.until_status("driving")
    robot.sensors["scan"] = lambda now: fault and send_scan(robot, now, **fault)
    assert robot.until_status("braking", detail).reason.startswith(f"{cause}: ")
    robot.until_speed(lambda speed: speed == 0)
    robot.sensors["scan"] = working
    robot.until_status("driving")


def test_the_docs_say_what_the_node_publishes_and_hears(robot):
    node, rows = robot.graph.node, table("reference/topics.md", "Topics")
    queries = (node.get_publisher_names_and_types_by_node, node.get_subscriber_names_and_types_by_node)
    for column, query in zip((2, 3), queries, strict=True):
        live = {topic[1:] for topic, _ in query("scan_tracker", "/")}
        listed = {row[0].lstrip("/") for row in rows if "scan_tracker" in row[column]}
        assert live - {"rosout", "parameter_events", "tf", "tf_static", "clock"} == listed


def test_a_scan_tracker_that_dies_stops_the_robot_and_is_restarted(robot, stack):
    stack.node("scan_tracker").kill()
    robot.until_status("braking", "scan tracker")
    robot.until_status("driving")


def test_the_recording_opens_as_a_recording_of_the_people_in_the_scans(robot, stack):
    os.killpg(stack.popen.pid, signal.SIGINT)
    assert robot.graph.exit_status(stack) == 130
    recording = read_recording(robot.graph.folder / "bag")
    places = recording.at(np.linspace(recording.spans.min(), recording.spans.max(), 200))[1].reshape(-1, 2)
    assert np.nanmedian(np.abs(np.hypot(*(places - CIRCUIT).T) - RADIUS)) < 0.15
