"""Frames that only tf can place. These need the real tf2_ros."""

import math
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("tf2_ros", reason="tf2_ros is not installed, and the ROS wheels lack it")

import tf2_ros
from geometry_msgs.msg import PoseArray, Quaternion, TransformStamped, Vector3

from test_zapp_ros.robot import Robot, parameter_file
from zapp_core.geometry.plane import invert, place
from zapp_core.maps.grid import OccupancyMap
from zapp_ros import topics
from zapp_ros.convert.fields import write_header, write_yaw
from zapp_ros.convert.robot import write_pose
from zapp_ros.convert.sensing import write_grid

SEEN = topics.Topic("seen", PoseArray, topics.BEST_EFFORT, topics.BEST_EFFORT)
OPTICAL = Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5)


def link(parent, child, pose, stamp=0.0):
    message = TransformStamped(header=write_header(stamp, parent), child_frame_id=child)
    message.transform.translation = Vector3(x=float(pose[0]), y=float(pose[1]))
    message.transform.rotation = write_yaw(pose[2])
    return message


@pytest.fixture(scope="module")
def robot(shared_graph):
    config = parameter_file(
        shared_graph.folder, adapter__type="poses", adapter__topic="seen", frames__timeout=0.5
    )
    shared_graph.zapp("robot", "--config", config, "--record", shared_graph.folder / "bag")
    robot = Robot(shared_graph, pose=(1.0, 2.0, 0.5))
    robot.sensors = {"seen": lambda now: robot.send(SEEN, PoseArray(header=write_header(now, "odom")))}
    return robot


@pytest.fixture(scope="module")
def localise(robot):
    """Call it with the map frame's pose in the odometry frame. Like AMCL, it dates the transform ahead."""
    broadcaster = tf2_ros.TransformBroadcaster(robot.graph.node)

    def start(pose):
        robot.sensors["tf"] = lambda now: broadcaster.sendTransform(
            link("map", "odom", invert(pose), now + 0.2)
        )

    return start


def in_map(robot, x, y):
    goal = robot.ahead(0, frame="map")
    goal.pose = write_pose(x, y, None)
    return goal


def test_a_camera_is_placed_by_its_mount_and_odometry_with_no_odom_in_the_tree(robot):
    camera = link("base_link", "camera", (0.2, 0, 0))
    camera.transform.rotation = OPTICAL
    broadcaster = tf2_ros.StaticTransformBroadcaster(robot.graph.node)
    broadcaster.sendTransform(camera)
    tracks, person, empty = robot.record(topics.TRACKS), write_pose(1.0, 0.4, None), robot.sensors["seen"]
    person.position.z = 6.0
    robot.sensors["seen"] = lambda now: robot.send(
        SEEN, PoseArray(header=write_header(now, "camera"), poses=[person])
    )
    robot.graph.until(
        lambda: tracks and tracks[-1].header.frame_id == "odom" and tracks[-1].tracks, "a track"
    )
    position = tracks[-1].tracks[0].position
    assert (position.x, position.y) == pytest.approx(place((6.2, -1.0), robot.pose), abs=1e-3)
    robot.sensors["seen"] = empty


def test_a_goal_waits_for_its_frame_and_follows_it_as_it_drifts(robot, localise):
    mission = robot.navigate(in_map(robot, 3, 0))
    reason = robot.until_status("idle", "frame: ").reason
    assert "'map'" in reason and "'odom'" in reason
    localise((0.0, 2.0, 0.0))
    robot.until_speed(lambda speed: speed > 0.3)
    localise(drifted := (0.5, 2.5, 0.2))
    assert robot.outcome(mission)[1].outcome == "arrived"
    assert math.dist(robot.pose[:2], place((3, 0), drifted)) < 0.3


def test_the_map_follows_its_frame_and_the_robot_stops_while_the_localiser_is_silent(robot, localise):
    values = np.zeros((60, 1000), np.int8)
    values[50:] = 100
    localise(frame := (*robot.pose[:2], 2.0))
    robot.send_once_heard(
        topics.MAP, write_grid(OccupancyMap(values, 0.1, (-3, -3, 0)), write_header(time.time(), "map"))
    )
    assert robot.outcome(robot.navigate(in_map(robot, 50, 2.5)))[1].outcome == "refused"

    robot.navigate(in_map(robot, 90, 0))
    robot.graph.until(lambda: place(robot.pose[:2], invert(frame))[0] > 1, "progress along the map")
    del robot.sensors["tf"]
    assert "out of date" in robot.until_status("braking", "frame: ").reason
    localise(frame)
    robot.until_status("driving")


def test_the_simulator_puts_its_robot_on_the_map(graph):
    buffer, odometry = tf2_ros.Buffer(), graph.record(topics.ODOM)
    listener = tf2_ros.TransformListener(buffer, graph.node)
    graph.start_node("simulator", scene="building")
    graph.until(lambda: odometry and buffer.can_transform("map", "base_link", tf2_ros.Time()), "the tree")
    found = buffer.lookup_transform("map", "base_link", tf2_ros.Time()).transform.translation
    assert (
        (found.x, found.y) == (odometry[-1].pose.pose.position.x, odometry[-1].pose.pose.position.y) == (2, 2)
    )
    listener.unregister()
