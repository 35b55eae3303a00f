"""What an operator's tools do to one `zapp robot`: its lifecycle, speed and paths, and Nav2's actions."""

import importlib.util
import math
import re

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Path
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from visualization_msgs.msg import Marker

from test_zapp_ros.robot import SteppedRobot, empty_map, parameter_file
from zapp_msgs.action import Navigate
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.paths import read_points
from zapp_ros.node.lifecycle import ManagedNode


@pytest.fixture(scope="module")
def robot(shared_graph):
    folder = shared_graph.folder
    own = {"map__file": str(empty_map(folder, 100)), "map__frame": "odom", "nav2__progress_timeout": 2.0}
    shared_graph.zapp("robot", "--config", parameter_file(folder, **own), "--use-sim-time")
    robot = SteppedRobot(shared_graph)
    # Discovery can outlast that short time-out, so a goal that has none goes first.
    assert robot.outcome(robot.navigate(robot.ahead(0.6)))[1].outcome == Navigate.Result.ARRIVED
    return robot


def state(graph, node="controller"):
    return graph.call(GetState, f"/{node}/get_state").current_state.label


def change(robot, transition):
    return robot.graph.call(ChangeState, "/controller/change_state", transition=Transition(id=transition))


def set_limit(robot, value, node="controller"):
    parameters = [Parameter("controller.speed_limit", value=value).to_parameter_msg()]
    return (
        robot.graph.call(SetParameters, f"/{node}/set_parameters", parameters=parameters)
        .results[0]
        .successful
    )


def halt(robot, mission):
    mission.handle.cancel_goal_async()
    robot.outcome(mission)
    robot.until_speed(lambda speed: speed == 0)


def nav2_goal(robot, kind, name, **fields):
    kind = getattr(pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed"), kind)
    return robot.request(ActionClient(robot.graph.node, kind, name), kind.Goal(**fields))


def test_deactivating_stops_the_robot_ends_its_goal_and_frees_the_base(robot):
    assert state(robot.graph) == "active"
    mission = robot.navigate(robot.ahead(40))
    robot.until_speed(lambda speed: speed > 1)
    change(robot, Transition.TRANSITION_DEACTIVATE)
    assert (robot.outcome(mission)[1].outcome, state(robot.graph)) == ("stopped", "inactive")
    robot.until_speed(lambda speed: speed == 0)
    robot.send_once_heard(topics.GOAL_POSE, robot.ahead(5))
    assert not robot.navigate(robot.ahead(5)).handle.accepted
    robot.until_status("idle", "paused: the controller is not active")
    sent = len(robot.commands)
    robot.graph.until(lambda: len(robot.statuses) > 10, "more statuses")
    assert len(robot.commands) == sent

    change(robot, Transition.TRANSITION_ACTIVATE)
    robot.graph.until(lambda: len(robot.commands) > sent + 5, "commands again")
    assert robot.statuses[-1].status == "idle"
    assert robot.outcome(robot.navigate(robot.ahead(0.6)))[1].outcome == Navigate.Result.ARRIVED


def test_an_impossible_transition_fails_and_changes_nothing(robot):
    assert not change(robot, Transition.TRANSITION_CONFIGURE).success
    assert not change(robot, 200).success
    assert state(robot.graph) == "active"


def test_the_speed_limit_can_be_set_while_driving_on_the_controller_alone(robot):
    plans, mission = robot.record(topics.TRAJECTORY), robot.navigate(robot.ahead(40))
    robot.until_speed(lambda speed: speed > 1)
    assert set_limit(robot, 0.3)
    robot.until_speed(lambda speed: speed == pytest.approx(0.3, abs=0.01))
    robot.graph.until(lambda: plans and 0.25 < max(plans[-1].twists, default=0) < 0.35, "a slower plan")
    assert not any([set_limit(robot, -1.0), set_limit(robot, math.nan), set_limit(robot, 1.0, "planner")])
    assert set_limit(robot, 0)
    robot.until_status("braking", "paused: the speed limit is 0")
    assert set_limit(robot, 100.0)
    robot.until_speed(lambda speed: speed > 1)
    halt(robot, mission)


def test_the_plan_and_the_whole_route_are_paths(robot):
    plans, routes, goal = robot.record(topics.LOCAL_PLAN), robot.record(topics.ROUTE), robot.ahead(30, 30)
    mission = robot.navigate(goal)
    robot.graph.until(lambda: plans and routes and plans[-1].poses and routes[-1].poses, "both paths")
    plan, route = read_points(plans[-1]), read_points(routes[-1])
    assert max(math.dist(plan[0], robot.pose[:2]), math.dist(route[0], robot.pose[:2])) < 1.5
    assert route[-1] == pytest.approx((goal.pose.position.x, goal.pose.position.y))
    assert plans[-1].header.frame_id == routes[-1].header.frame_id == "odom"
    halt(robot, mission)
    robot.graph.until(lambda: not (plans[-1].poses or routes[-1].poses), "both to be emptied")


def test_a_refused_goal_is_shown_in_red_with_its_reason_until_the_next(robot):
    arrays = robot.record(topics.MARKERS)

    def newest(name):
        return next((m for array in arrays[::-1] for m in array.markers if m.ns == name), Marker())

    assert robot.outcome(robot.navigate(robot.ahead(500)))[1].outcome == "refused"
    robot.until_status("idle")
    arrays.clear()
    robot.graph.until(lambda: newest("status").text, "the status")
    assert re.fullmatch(r"refused goal: .* is off the map", " ".join(newest("status").text.split()))
    assert all(colour.r > 2 * colour.g for colour in newest("goal").colors) and newest("goal").colors
    robot.outcome(robot.navigate(robot.ahead(0.6)))
    robot.graph.until(lambda: newest("status").text == "arrived", "the new status")
    assert newest("goal").colors[0].g > newest("goal").colors[0].r


def test_nav2s_goals_arrive_with_feedback_or_fail_with_a_code(robot):
    mission = nav2_goal(
        robot, "NavigateThroughPoses", "navigate_through_poses", poses=[robot.ahead(2), robot.ahead(2, 2)]
    )
    status, result = robot.outcome(mission)
    assert (status, result.error_code) == (GoalStatus.STATUS_SUCCEEDED, 0)
    assert {each.number_of_poses_remaining for each in mission.feedback} == {2, 1}
    assert (
        max(each.distance_remaining for each in mission.feedback)
        > 3.2
        > 0.3
        > mission.feedback[-1].distance_remaining
    )
    for pose, code in ((robot.ahead(500), 208), (robot.ahead(1, frame="nowhere"), 102)):
        status, result = robot.outcome(nav2_goal(robot, "NavigateToPose", "navigate_to_pose", pose=pose))
        assert (status, result.error_code) == (GoalStatus.STATUS_ABORTED, code)
    assert robot.outcome(nav2_goal(robot, "FollowPath", "follow_path"))[1].error_code == 103


def test_a_new_path_to_the_same_goal_is_driven_on_without_a_stop_under_nav2s_speed_limit(robot):
    path = Path(header=write_header(0.0, "odom"), poses=[robot.ahead(0.5 * step) for step in range(13)])
    first, goals = nav2_goal(robot, "FollowPath", "follow_path", path=path), robot.record(topics.GOAL)
    from nav2_msgs.msg import SpeedLimit

    limits = topics.Topic("speed_limit", SpeedLimit, topics.RELIABLE, topics.STREAM)
    robot.send_once_heard(limits, SpeedLimit(percentage=True, speed_limit=40.0))
    robot.graph.until(lambda: robot.distance_to(path.poses[0]) > 2, "some progress")
    robot.until_speed(lambda speed: speed == pytest.approx(0.6, abs=0.02))
    second = nav2_goal(robot, "FollowPath", "follow_path", path=path)
    robot.send(limits, SpeedLimit())
    robot.until_speed(lambda speed: speed > 1)
    assert [robot.outcome(each)[0] for each in (first, second)] == [
        GoalStatus.STATUS_ABORTED,
        GoalStatus.STATUS_SUCCEEDED,
    ]
    assert len({goal.id for goal in goals[-2:]}) == 1


def test_under_another_name_an_active_node_is_activating_until_it_is_ready(graph):
    node, ready = ManagedNode("managed"), []
    graph.node.executor.add_node(node)
    node.report_state_as("other", lambda: bool(ready))
    assert state(graph, "other") == "unconfigured"
    node.start()
    assert (state(graph, "other"), state(graph, "managed")) == ("activating", "active")
    ready.append(True)
    assert state(graph, "other") == "active"


def test_nav2s_navigator_is_active_only_once_the_planner_answers(graph):
    pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")
    plans = graph.record(topics.TRAJECTORY)
    for name in ("controller", "predictor", "simulator"):
        graph.start_node(name)
    assert state(graph, "bt_navigator") == "activating"
    graph.start_node("planner")
    graph.until(lambda: plans and state(graph, "bt_navigator") == "active", "the navigator")


def test_in_the_place_of_nav2s_controller_server_it_waits_to_be_started_and_hears_only_paths(graph):
    own = {"nav2.role": "controller", "controller.autostart": False}
    controller = graph.start_node("controller", parameters=own)
    if importlib.util.find_spec("nav2_msgs") is None:
        assert graph.exit_status(controller) == 2
        assert "ros-jazzy-nav2-msgs" in controller.stderr
        return
    assert state(graph) == "unconfigured"
    for number in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
        graph.call(ChangeState, "/controller/change_state", transition=Transition(id=number))
    assert state(graph) == "active"

    def names():
        heard = graph.node.get_subscriber_names_and_types_by_node("controller", "/")
        return {name for name, _ in (*heard, *graph.node.get_service_names_and_types())}

    graph.until(lambda: {"/speed_limit", "/follow_path/_action/send_goal"} <= names(), "Nav2's names")
    assert not names() & {
        "/goal_pose",
        "/plan",
        "/navigate_to_pose/_action/send_goal",
        "/bt_navigator/get_state",
    }
