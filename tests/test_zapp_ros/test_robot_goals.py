"""One `zapp robot` in a namespace, from its first goal to Ctrl-C. Its base names its frames its own way."""

import math
import os
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from test_zapp_ros.robot import SteppedRobot, parameter_file
from zapp_core.geometry.plane import place
from zapp_core.maps.grid import OccupancyMap
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import read_twist, write_pose
from zapp_ros.convert.sensing import write_grid
from zapp_ros.process.launcher import is_alive

KILLS_NODES = True


@pytest.fixture(scope="module")
def stack(shared_graph):
    config = parameter_file(shared_graph.folder)
    return shared_graph.zapp("robot", "--config", config, "--namespace", "r1", "--use-sim-time")


@pytest.fixture(scope="module")
def robot(shared_graph, stack):
    return SteppedRobot(shared_graph, "/r1", (5.0, -3.0, 1.0), odom="r1/odom", base="r1/base_footprint")


def test_the_action_reports_progress_and_succeeds_at_the_pose(robot):
    goal = robot.ahead(1.2, yaw=0.5)
    mission = robot.navigate(goal)
    status, result = robot.outcome(mission)
    assert (status, result.outcome) == (GoalStatus.STATUS_SUCCEEDED, "arrived")
    assert robot.distance_to(goal) < 0.3
    assert robot.pose[2] == pytest.approx(0.5, abs=0.1)
    distances = [each.distance for each in mission.feedback if not math.isnan(each.distance)]
    assert distances[0] > 1 > 0.3 > distances[-1]
    assert mission.feedback[-1].pose.header.frame_id == "r1/odom"
    assert robot.commands[-1].header.frame_id == "r1/base_footprint"


def test_a_goal_in_the_robots_own_frame_stays_where_it_was_given(robot):
    expected = place((0.8, 0.0), robot.pose)
    goal = PoseStamped(header=write_header(0.0, "base_link"), pose=write_pose(0.8, 0.0, None))
    assert robot.outcome(robot.navigate(goal))[1].outcome == "arrived"
    assert math.dist(robot.pose[:2], expected) < 0.3


def test_waypoints_that_end_where_they_begin_are_driven_through_in_order(robot):
    poses = [robot.ahead(2.0), robot.ahead(2.0, 2.0), robot.ahead(0.0)]
    robot.trail.clear()
    mission = robot.navigate_through(poses)
    assert robot.outcome(mission)[1].outcome == "arrived"
    trail = np.array(robot.trail)[:, :2]
    misses = [np.hypot(*(trail - (each.pose.position.x, each.pose.position.y)).T) for each in poses[:2]]
    assert max(miss.min() for miss in misses) < 0.7 and misses[0].argmin() < misses[1].argmin()
    assert list(dict.fromkeys(each.poses_remaining for each in mission.feedback)) == [3, 2, 1]
    assert robot.distance_to(poses[-1]) < 0.3


def test_unusable_waypoints_are_refused_with_the_cause(robot):
    cases = {
        "no poses": [],
        "NaN": [robot.ahead(math.nan), robot.ahead(1.0)],
        "'elsewhere'": [robot.ahead(1.0), robot.ahead(2.0, frame="elsewhere")],
    }
    for cause, poses in cases.items():
        result = robot.outcome(robot.navigate_through(poses))[1]
        assert result.outcome == "refused" and cause in result.reason


def test_cancelling_stops_the_robot(robot):
    mission = robot.navigate(robot.ahead(90))
    robot.until_speed(lambda speed: speed > 0.5)
    mission.handle.cancel_goal_async()
    assert robot.outcome(mission)[0] == GoalStatus.STATUS_CANCELED
    robot.until_status("idle")
    robot.until_speed(lambda speed: speed == 0)


def test_a_cancellation_that_a_new_goal_follows_at_once_ends_as_canceled(robot):
    mission = robot.navigate(robot.ahead(90))
    for following in [robot.navigate, lambda pose: robot.navigate_through([pose])] * 3:
        mission.handle.cancel_goal_async()
        canceled, mission = mission, following(robot.ahead(90))
        status, result = robot.outcome(canceled)
        assert (status, result.outcome) == (GoalStatus.STATUS_CANCELED, "canceled")
    assert not mission.answer.done()


def test_a_route_server_that_goes_on_after_a_cancellation_does_not_set_the_robot_off(robot):
    goal = robot.ahead(0, 70)
    route = Path(header=goal.header, poses=[robot.ahead(0), goal])
    mission = robot.navigate(goal)
    robot.send_once_heard(topics.PLAN, route)
    robot.until_status("driving")
    mission.handle.cancel_goal_async()
    robot.outcome(mission)
    robot.until_status("idle")
    robot.statuses.clear()
    robot.graph.until(lambda: len(robot.statuses) > 5, "statuses", lambda: robot.send(topics.PLAN, route))
    assert {each.status for each in robot.statuses} == {"idle"}


def test_a_newer_goal_preempts_and_a_corrupt_one_does_not(robot):
    first = robot.navigate(robot.ahead(90))
    second = robot.navigate(robot.ahead(80))
    status, result = robot.outcome(first)
    assert (status, result.outcome) == (GoalStatus.STATUS_ABORTED, "preempted")
    _, result = robot.outcome(robot.navigate(robot.ahead(math.nan)))
    assert (result.outcome, "must be finite" in result.reason) == ("refused", True)
    assert not second.answer.done()
    robot.send_once_heard(topics.GOAL_POSE, robot.ahead(0.1))
    assert "goal_pose" in robot.outcome(second)[1].reason
    robot.until_status("arrived")


def test_a_path_sets_off_no_robot_and_is_the_way_to_a_goal_that_comes_before_or_after_it(robot):
    goals, start = robot.record(topics.GOAL), robot.pose
    detour = [robot.ahead(x, y) for x, y in ((0, 0), (0, 1.5), (1.5, 1.5), (1.5, 0))]
    robot.trail.clear()
    robot.send_once_heard(topics.PLAN, Path(header=detour[0].header, poses=detour))
    robot.statuses.clear()
    robot.graph.until(lambda: len(robot.statuses) > 10, "statuses")
    assert {each.status for each in robot.statuses} == {"arrived"}
    robot.send(topics.GOAL_POSE, detour[-1])
    robot.graph.until(lambda: goals and len(goals[-1].path) == 8, "the path's goal")
    taken = goals[-1].id
    robot.send(topics.PLAN, Path(header=detour[0].header, poses=[detour[0], *detour]))
    robot.graph.until(lambda: len(goals[-1].path) == 10, "the second path")
    assert goals[-1].id == taken
    robot.graph.until(lambda: robot.distance_to(detour[-1]) < 0.3, "the path's end")
    assert max(y for _, y, _ in robot.trail) > start[1] + 0.8


def test_a_planner_that_dies_is_restarted_and_resumes_the_goal(robot, stack):
    mission = robot.navigate(robot.ahead(90))
    robot.until_status("driving")
    stack.node("planner").kill()
    robot.until_status("braking", "stale_plan")
    robot.until_status("driving")
    assert not mission.answer.done()
    assert "the planner node ended on signal 9; restarting it" in stack.stderr


def test_a_goal_in_a_wall_of_a_map_from_a_volatile_publisher_is_refused(robot):
    values = np.zeros((100, 2000), np.int8)
    values[80:] = 100
    grid = OccupancyMap(values, 0.1, (robot.pose[0] - 10, robot.pose[1] - 5, 0.0))
    volatile = topics.Topic("map", topics.MAP.type, topics.RELIABLE, topics.RELIABLE)
    message = write_grid(grid, write_header(0.0, "r1/odom"))
    mission = robot.navigate(robot.ahead(150, 4))
    robot.graph.until(mission.answer.done, "the refusal", lambda: robot.send(volatile, message))
    status, result = robot.outcome(mission)
    assert (status, result.outcome) == (GoalStatus.STATUS_ABORTED, "refused")
    assert result.reason.startswith("goal: ")
    robot.until_status("idle")


def test_each_node_reports_its_health_under_its_full_name(robot):
    arrays = robot.graph.record(topics.DIAGNOSTICS)

    def newest():
        return {status.name: status for array in arrays for status in array.status}

    robot.graph.until(lambda: len(newest()) == 3, "three reports")
    assert newest().keys() == {"/r1/controller", "/r1/planner", "/r1/predictor"}
    values = {entry.key: entry.value for entry in newest()["/r1/predictor"].values}
    assert float(values["coverage_stated"]) > 0.5
    assert float(values["scale"]) >= float(values["scale_calibrated"]) > 0

    robot.navigate(robot.ahead(20))
    tracker = robot.sensors.pop("tracks")
    robot.graph.until(lambda: newest()["/r1/controller"].message.startswith("stale_tracks"), "the error")
    assert newest()["/r1/controller"].level == b"\x02"
    robot.sensors["tracks"] = tracker


def test_ctrl_c_ends_with_a_zero_command_and_tells_the_client(robot, stack):
    mission, nodes = robot.navigate(robot.ahead(20)), stack.descendants
    robot.until_status("driving")
    robot.graph.until(lambda: len(mission.feedback) > 5, "time for the result's request to arrive")
    robot.until_speed(lambda speed: speed > 0.5)
    os.killpg(stack.popen.pid, signal.SIGINT)
    assert robot.outcome(mission)[1].outcome == "stopped"
    assert robot.graph.exit_status(stack) == 130
    robot.graph.until(lambda: read_twist(robot.commands[-1]) == (0, 0, 0), "the zero command")
    assert not any(map(is_alive, nodes))
    assert "Traceback" not in stack.stderr
