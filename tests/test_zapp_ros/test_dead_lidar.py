"""A lidar that has never sent is missed wherever something shows that it is meant to be there."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from sensor_msgs.msg import LaserScan, PointCloud2

from test_zapp_ros.robot import SteppedRobot, parameter_file
from zapp_core.config.loading import load_settings
from zapp_core.types.scan import Scan
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.sensing import write_scan


def scan_of(source, first=-1.5, last=1.5):
    scan = Scan(0.0, (0, 0, 0), np.linspace(first, last, 60), np.full(60, np.inf), 0.05, 10)
    return replace(scan, source=source)


@pytest.fixture
def new_node(shared_graph):
    """Makes nodes that last for one test."""
    with ExitStack() as made:

        def make(name, namespace="", rules=()):
            words = [word for rule in rules for word in ("-r", rule)]
            node = rclpy.create_node(name, namespace=namespace, cli_args=["--ros-args", *words])
            made.callback(node.destroy_node)
            return node

        yield make


def test_a_robot_with_no_lidar_drives_until_a_driver_turns_up_that_never_sends(shared_graph, new_node):
    graph = shared_graph
    graph.zapp("robot", "--config", parameter_file(graph.folder), "--namespace", "r", "--use-sim-time")
    robot = SteppedRobot(graph, "/r")
    robot.navigate(robot.ahead(900))
    robot.until_speed(lambda speed: speed > 0.5)

    robot.publisher(topics.SCAN)
    robot.until_status("braking", "stale_scan: nothing has come on 'scan', and /test has a publisher there")
    scan = scan_of("", -3.1, 3.1)
    robot.sensors["scan"] = lambda now: robot.send(
        topics.SCAN, write_scan(scan, write_header(now, "base_link"))
    )
    robot.until_status("driving")

    new_node("rear_driver", "/r").create_publisher(LaserScan, "scan", 1)
    robot.until_status("braking", "stale_scan: only 1 of 2 lidars send on 'scan'")
    robot.publisher(topics.MAP)
    robot.until_status("braking", "wiring: nothing has come on 'map'")


@pytest.mark.parametrize(
    ("changed", "rules", "words"),
    [
        ({}, [], None),
        ({"frames.sensor": "camera_link"}, [], None),
        ({}, ["scan:=/_simulation_0a/scan"], None),
        ({"frames.sensor": "base_scan"}, [], "frames.sensor"),
        ({"scan.topics": "scan, rear"}, [], "scan.topics"),
        ({}, ["scan:=/lidar/scan"], "remapped to /lidar/scan"),
    ],
    ids=["nothing", "camera", "private", "sensor", "topics", "remap"],
)
def test_the_configuration_can_show_a_lidar(new_node, changed, rules, words):
    from zapp_ros.sources.lidar_evidence import configured

    found = list(configured(new_node("planner", rules=rules), load_settings("diffdrive", changed), "scan"))
    assert [words in evidence for _, evidence in found] == ([True] if words else [])


def test_the_graph_can_show_a_lidar_of_the_wrong_type_or_name_but_not_another_robots(new_node):
    from zapp_ros.sources.lidar_evidence import advertised, misnamed

    planner, other = new_node("planner", "/a"), new_node("driver", "/a/b")
    other.create_publisher(topics.ODOM.type, "odom", 1)
    other.create_publisher(LaserScan, "scan", 1)
    other.create_publisher(LaserScan, "/c/scan", 1)
    assert [*advertised(planner, "scan"), *misnamed(planner, "scan")] == []
    other.create_publisher(LaserScan, "/a/lidar/scan_raw", 1)
    assert "/a/lidar/scan_raw carries scans" in next(misnamed(planner, "scan"))[1]
    other.create_publisher(PointCloud2, "/a/scan", 1)
    assert "PointCloud2" in next(advertised(planner, "scan"))[1]


def test_a_cropped_sweep_is_no_new_lidar_and_one_that_sent_once_is():
    from zapp_ros.node.memory import Memory
    from zapp_ros.sources.lidar_registry import LidarRegistry

    roll = LidarRegistry(Memory(None), timeout=0.35)
    for tick in range(20):
        view = [(5.0, 6.2), (0.1, 6.2), (0.3, 2.0), (4.0, 6.0)][tick // 5]
        roll.hear("scan", scan_of("top", *view), 0.1 * tick)
    assert roll.absent(2.0) == []
    roll.hear("scan", scan_of("rear"), 2.0)
    roll.hear("scan", scan_of("top", 4, 6), 2.2)
    (reason,) = roll.absent(2.5)
    assert reason.endswith("the lidar 'rear' is silent")
