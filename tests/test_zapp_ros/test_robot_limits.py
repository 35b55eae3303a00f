"""One `zapp robot` with an old parameter file, a map file and no localiser, whose controller freezes."""

import os
import signal
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.robot import Robot, empty_map, parameter_file
from zapp_core.maps.map_file import read_map
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import read_twist
from zapp_ros.convert.sensing import write_grid
from zapp_ros.frames.tf import has_tf2


@pytest.fixture(scope="module")
def stack(shared_graph):
    folder = shared_graph.folder
    config = os.path.relpath(parameter_file(folder, planner__berth=2.2))
    return shared_graph.zapp("robot", "--config", config, "--map", empty_map(folder, 30))


@pytest.fixture(scope="module")
def robot(shared_graph, stack):
    return Robot(shared_graph)


def test_a_map_file_that_nothing_places_holds_the_robot_and_the_remedy_is_named(robot):
    robot.navigate(robot.ahead(5.0))
    reason = robot.until_status("braking", "frame: cannot use 'map'").reason
    assert has_tf2() or ("map.frame" in reason and "frames.map_is_odom" in reason)
    assert robot.pose == (0.0, 0.0, 0.0)


def test_a_controller_that_thaws_does_not_set_a_stopped_base_off_again(robot, stack):
    grid = read_map(robot.graph.folder / "floor.yaml")
    robot.send_once_heard(topics.MAP, write_grid(grid, write_header(0.0, "odom")))
    robot.navigate(robot.ahead(20.0))
    robot.until_speed(lambda speed: speed > 1.4)
    controller = stack.node("controller")
    controller.send_signal(signal.SIGSTOP)
    try:
        frozen = time.monotonic()
        robot.graph.until(lambda: time.monotonic() > frozen + 0.3, "the base's time-out")
        robot.commands.clear()
        robot.graph.until(lambda: time.monotonic() > frozen + 0.8, "the base to stand")
    finally:
        controller.send_signal(signal.SIGCONT)
    robot.graph.until(lambda: robot.commands, "a command")
    assert read_twist(robot.commands[0])[0] <= 0.41  # one period's acceleration from rest


def test_the_launcher_and_its_nodes_have_warned_of_the_file_once_between_them(robot, stack):
    plans = robot.record(topics.TRAJECTORY)
    robot.graph.until(lambda: robot.statuses and plans, "word from every node")
    assert stack.stderr.count("planner.berth = 2.2") == 1
