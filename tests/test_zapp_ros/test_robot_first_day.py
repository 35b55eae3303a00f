"""One `zapp robot` with three lidars on two topics, which keeps quiet when idle, on a base that is poor."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from dataclasses import replace

from test_zapp_ros.robot import Robot, parameter_file
from zapp_core.types.scan import Scan
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import read_twist
from zapp_ros.convert.sensing import write_scan

LIDARS = {"front": ("scan", 0.0), "rear": ("scan", 3.1), "top": ("upper/scan", 0.0)}


@pytest.fixture(scope="module")
def stack(shared_graph):
    options = {"scan__topics": "scan, upper/scan", "scan__use": "required", "scan__timeout": 1.0}
    config = parameter_file(
        shared_graph.folder, controller__silent_when_idle=True, robot__max_speed=0.5, **options
    )
    return shared_graph.zapp("robot", "--config", config)


def lidar(robot, name):
    topic, middle = LIDARS[name]
    scan = Scan(0.0, (0, 0, 0), middle + np.linspace(-1.5, 1.5, 60), np.full(60, np.inf), 0.05, 10)
    return lambda now: robot.send(
        replace(topics.SCAN, name=topic), write_scan(scan, write_header(now, "base_link"))
    )


@pytest.fixture(scope="module")
def robot(shared_graph, stack):
    robot = Robot(shared_graph)
    robot.sensors |= {name: lidar(robot, name) for name in LIDARS}
    return robot


def test_with_no_base_and_no_sensors_each_missing_input_is_named(shared_graph, stack):
    statuses = shared_graph.record(topics.STATUS)
    wanted = ["on odom", "on tracks", "on 'scan'", "on 'upper/scan'", "no base listens on '/cmd_vel'"]
    shared_graph.until(
        lambda: all(words in stack.stderr for words in wanted), "the missing inputs in the log"
    )
    shared_graph.until(
        lambda: statuses and "stale_odom" in statuses[-1].reason, "the reason of an idle robot"
    )


def test_when_idle_it_sends_nothing_and_after_a_goal_one_last_zero(robot):
    def commands_during(statuses):
        robot.statuses.clear()
        before = len(robot.commands)
        robot.graph.until(lambda: len(robot.statuses) >= statuses, "statuses")
        return robot.commands[before:]

    assert commands_during(10) == []
    assert robot.outcome(robot.navigate(robot.ahead(0.6)))[1].outcome == "arrived"
    commands_during(5)
    assert commands_during(10) == []
    assert read_twist(robot.commands[-1]) == (0, 0, 0)


@pytest.mark.parametrize("name", LIDARS)
def test_each_lidar_is_watched_for_silence(robot, name):
    robot.navigate(robot.ahead(50))
    robot.until_status("driving")
    working = robot.sensors.pop(name)
    assert f"on {LIDARS[name][0]}' is silent" in robot.until_status("braking", "stale_scan").reason
    robot.sensors[name] = working
    robot.until_status("driving")


def test_the_planner_starts_from_the_controllers_estimate_when_the_twist_reads_low(robot):
    sending, plans = robot.send, robot.record(topics.TRAJECTORY)

    def reading_low(topic, message):
        if topic is topics.ODOM:
            message.twist.twist.linear.x *= 0.8
        sending(topic, message)

    robot.send = reading_low
    robot.navigate(robot.ahead(50))
    estimates = robot.record(topics.ESTIMATE)
    robot.graph.until(
        lambda: estimates and estimates[-1].twist[0] > 0.45, "an estimate at the commanded speed"
    )
    robot.graph.until(
        lambda: plans and len(plans[-1].twists) and plans[-1].twists[0] > 0.45, "a plan from it"
    )
