"""One recorded `zapp robot` with a map file, whose lidar and tracker report in a frame on the robot."""

import importlib.util
import math
import os
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseArray
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from manual.pages import table
from test_zapp_ros.robot import SteppedRobot, empty_map, parameter_file
from zapp_core.geometry.plane import compose, invert, place
from zapp_core.types.scan import Scan
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_pose
from zapp_ros.convert.sensing import write_scan

MOUNT = (0.2, 0.0, 1.0)
PERSON, PILLAR, PILLAR_RADIUS = (1.0, 5.0), (1.6, 0.0), 0.25
LEGS = topics.Topic("legs", PoseArray, topics.BEST_EFFORT, topics.BEST_EFFORT)
FOR_NAV2 = {"route", "speed_limit", *(f"{kind}costmap_filter_info" for kind in ("", "speed_", "keepout_"))}


@pytest.fixture(scope="module")
def stack(shared_graph):
    folder = shared_graph.folder
    config = parameter_file(
        folder,
        use_sim_time=True,
        adapter__type="poses",
        adapter__topic="legs",
        frames__sensor="laser",
        frames__sensor_pose=list(MOUNT),
        frames__sensor_upside_down=True,
        map__frame="odom",
        scan__use="required",
    )
    return shared_graph.zapp(
        "robot", "--config", config, "--map", empty_map(folder, 10), "--record", folder / "bag"
    )


@pytest.fixture(scope="module")
def robot(shared_graph, stack):
    robot = SteppedRobot(shared_graph, pose=(0.0, 0.0, 0.4))
    robot.sensors = {"legs": lambda now: send_legs(robot, now), "scan": lambda now: send_scan(robot, now)}
    return robot


def as_sensed(robot, point):
    return place(point, invert(compose(robot.pose, MOUNT))) * (1, -1)


def send_legs(robot, now, frame="laser"):
    poses = [write_pose(*as_sensed(robot, PERSON), None)]
    robot.send(LEGS, PoseArray(header=write_header(now, frame), poses=poses))


def send_scan(robot, now, frame="laser"):
    angles, (x, y) = np.linspace(-3.1, 3.1, 300), as_sensed(robot, PILLAR)
    along, aside = x * np.cos(angles) + y * np.sin(angles), y * np.cos(angles) - x * np.sin(angles)
    depth = np.sqrt(np.maximum(PILLAR_RADIUS**2 - aside**2, 0))
    scan = Scan(now, (0, 0, 0), angles, np.where((depth > 0) & (along > 0), along - depth, np.inf), 0.05, 10)
    robot.send(topics.SCAN, write_scan(scan, write_header(now, frame)))


def test_the_robot_passes_what_only_its_lidar_sees_and_people_stay_in_place_meanwhile(robot):
    tracks = robot.record(topics.TRACKS)
    assert robot.outcome(robot.navigate(robot.ahead(3.2, yaw=-1.0)))[1].outcome == "arrived"
    assert min(math.dist(pose[:2], PILLAR) for pose in robot.trail) > PILLAR_RADIUS + 0.3
    placed = [(t.position.x, t.position.y) for m in tracks if m.header.frame_id == "odom" for t in m.tracks]
    assert np.quantile(np.hypot(*(np.array(placed) - PERSON).T), 0.8) < 0.05


def test_the_map_file_is_latched_and_a_goal_off_it_is_refused(robot):
    maps = robot.record(topics.MAP)
    assert robot.outcome(robot.navigate(robot.ahead(30)))[1].outcome == "refused"
    assert robot.graph.until(lambda: maps, "the map")[0].info.width == 100


@pytest.mark.parametrize(("name", "send"), [("scan", send_scan), ("legs", send_legs)], ids=["scan", "tracks"])
def test_a_sensor_that_cannot_be_placed_stops_the_robot_until_it_can(robot, name, send):
    working = robot.sensors[name]
    robot.sensors[name] = lambda now: send(robot, now, "elsewhere")
    robot.navigate(robot.ahead(0, -5))
    reason = robot.until_status("braking", "frame: ").reason
    assert "'elsewhere'" in reason and "'odom'" in reason
    robot.sensors[name] = working
    robot.until_status("driving")


@pytest.mark.parametrize("name", ["controller", "planner", "predictor", "adapter"])
def test_the_docs_say_what_each_node_publishes_and_hears(robot, name):
    node, rows = robot.graph.node, table("reference/topics.md", "Topics")
    of_ros_or_the_user = {
        "rosout",
        "parameter_events",
        "tf",
        "tf_static",
        "clock",
        "legs",
        "controller/transition_event",
    }
    queries = (node.get_publisher_names_and_types_by_node, node.get_subscriber_names_and_types_by_node)
    for column, query in zip((2, 3), queries, strict=True):
        live = {topic[1:] for topic, _ in query(name, "/") if "/_action/" not in topic} - of_ros_or_the_user
        listed = {row[0].lstrip("/") for row in rows if name in row[column]}
        assert listed <= live <= listed | (FOR_NAV2 if importlib.util.find_spec("nav2_msgs") else set())


def test_the_recording_is_closed_on_ctrl_c_and_describes_itself(robot, stack):
    os.killpg(stack.popen.pid, signal.SIGINT)
    assert robot.graph.exit_status(stack) == 130
    with Reader(robot.graph.folder / "bag") as reader:
        decoded = set()
        for connection in (each for each in reader.connections if each.msgcount):
            store = get_typestore(Stores.EMPTY)
            store.register(get_types_from_msg(connection.msgdef.data, connection.msgtype))
            store.deserialize_cdr(next(reader.messages([connection]))[2], connection.msgtype)
            decoded.add(connection.topic)
    assert decoded >= {
        "/odom",
        "/tracks",
        "/scan",
        "/map",
        "/trajectory",
        "/cmd_vel",
        "/markers",
        "/diagnostics",
    }

    again = robot.graph.zapp("robot", "--record", robot.graph.folder / "bag")
    assert robot.graph.exit_status(again) == 2
    assert "never overwrites" in again.stderr
