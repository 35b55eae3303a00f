"""One `zapp robot` whose nodes are killed or hang, on a base that holds its last command."""

import signal
import time
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter

from test_zapp_ros.robot import Robot, parameter_file
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.types.scan import Scan
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import read_twist
from zapp_ros.convert.sensing import write_grid, write_scan
from zapp_ros.convert.world import write_obstacles, write_tracks
from zapp_ros.process.launcher import is_alive

KILLS_NODES = True
LIMIT = 0.3
MAP_REACH = 100.0
BOX = (0.0, 30.0)


def lidar(robot, middle, distance=np.inf):
    scan = Scan(0.0, (0, 0, 0), middle + np.linspace(-1.6, 1.6, 60), np.full(60, distance), 0.05, 10)
    return lambda now: robot.send(topics.SCAN, write_scan(scan, write_header(now, "base_link")))


@pytest.fixture(scope="module")
def stack(shared_graph):
    options = {"controller__silent_when_idle": True, "scan__timeout": 1.0, "people__from_scan": True}
    return shared_graph.zapp("robot", "--config", parameter_file(shared_graph.folder, **options))


@pytest.fixture(scope="module")
def robot(shared_graph, stack):
    """It drives under a speed limit, and has had a map and a box once, from volatile publishers."""
    robot = Robot(shared_graph)
    robot.holds_commands = True
    robot.sensors = {"front": lidar(robot, 0.0), "rear": lidar(robot, 3.1)}
    robot.navigate(robot.ahead(90))
    robot.until_speed(lambda speed: speed > 0.5)
    grid = OccupancyMap(np.zeros((200, 200), np.int8), 1.0, (-MAP_REACH, -MAP_REACH, 0.0))
    header = write_header(0.0, "odom")
    robot.publisher(replace(topics.MAP, offered=topics.STREAM))
    robot.publisher(replace(topics.OBSTACLES, offered=topics.STREAM))
    walls = {topics.MAP: write_grid(grid, header)}
    walls[topics.OBSTACLES] = write_obstacles(Zonotope.box([BOX], (4, 4)), header)
    for goal in (robot.ahead(2 * MAP_REACH), at(robot, BOX)):
        mission = robot.navigate(goal)
        robot.graph.until(
            mission.answer.done, "a refusal", lambda: [robot.send(*each) for each in walls.items()]
        )
    limit = Parameter("controller.speed_limit", value=LIMIT).to_parameter_msg()
    robot.graph.call(SetParameters, "/controller/set_parameters", parameters=[limit])
    robot.navigate(robot.ahead(60))
    robot.until_speed(lambda speed: speed == pytest.approx(LIMIT, abs=0.02))
    return robot


def at(robot, position):
    return robot.ahead(position[0] - robot.pose[0], position[1] - robot.pose[1])


def kill(graph, nodes):
    for node in nodes:
        node.kill()
    graph.until(lambda: not any(map(is_alive, nodes)), "the nodes to end")


def ask_controller(robot, service_type, name, **request):
    return robot.graph.call(service_type, f"/controller/{name}", **request)


def test_the_base_is_stopped_while_the_controller_cannot_speak(robot, stack):
    controller = stack.node("controller")
    controller.suspend()
    robot.until_speed(lambda speed: speed == 0)
    assert is_alive(controller)
    controller.resume()
    robot.until_speed(lambda speed: speed == pytest.approx(LIMIT, abs=0.02))


@pytest.fixture(scope="module")
def restarted(robot, stack):
    """The rear lidar has seen a wall and died. Then so has each node that knew, or could stop the base."""
    doomed = [stack.node(name) for name in ("planner", "scan_tracker", "controller")]
    rear, boxes = robot.sensors["rear"], robot.record(topics.SCAN_OBSTACLES)
    robot.sensors["rear"] = lidar(robot, 3.1, distance=4.0)
    robot.graph.until(lambda: sum(bool(each.zonotopes) for each in boxes) > 2, "a wall behind the robot")
    del robot.sensors["rear"]
    kill(robot.graph, doomed)
    assert any(read_twist(robot.commands[-1]))
    robot.until_status("idle")
    return rear


def test_a_restarted_controller_stops_the_base_and_then_leaves_it_alone(robot, restarted):
    robot.until_speed(lambda speed: speed == 0)

    def is_silent():
        robot.statuses.clear()
        before = len(robot.commands)
        robot.graph.until(lambda: len(robot.statuses) > 4, "statuses")
        return len(robot.commands) == before

    robot.graph.until(is_silent, "silence")


def test_the_scan_tracker_still_misses_one_of_two_lidars(robot, restarted):
    heard = robot.record(topics.TRACKED_PEOPLE)
    robot.graph.until(lambda: len(heard) > 5, "lists of people")
    assert ["'base_link on scan' is silent" in each.id for each in heard[-1].tracks] == [True]


def test_the_planner_misses_it_too_and_knows_what_it_saw(robot, restarted):
    """The planner speaks only after a prediction, so the test says that nobody is there."""
    plans, boxes = robot.record(topics.TRAJECTORY), robot.record(topics.SCAN_OBSTACLES)

    def nobody():
        robot.send(topics.TRACKED_PEOPLE, write_tracks([], write_header(time.time(), "odom")))

    robot.graph.until(lambda: len(plans) > 5 and boxes, "plans and boxes", nobody)
    assert "'base_link on scan' is silent" in plans[-1].reason
    assert boxes[-1].zonotopes


@pytest.fixture(scope="module")
def mended(robot, restarted):
    robot.sensors["rear"] = restarted
    return robot


def test_the_speed_limit_still_holds(mended):
    (value,) = ask_controller(
        mended, GetParameters, "get_parameters", names=["controller.speed_limit"]
    ).values
    assert value.double_value == LIMIT
    mended.send_once_heard(topics.GOAL_POSE, mended.ahead(30))
    mended.until_speed(lambda speed: speed > 0.9 * LIMIT)
    mended.commands.clear()
    mended.graph.until(lambda: len(mended.commands) > 5, "commands")
    assert max(np.hypot(*read_twist(each)[:2]) for each in mended.commands) < LIMIT + 0.01


@pytest.mark.parametrize("goal", [(2 * MAP_REACH, 0.0), BOX], ids=["map", "obstacles"])
def test_walls_from_a_volatile_publisher_still_stand(mended, goal):
    mended.send_once_heard(topics.GOAL_POSE, at(mended, goal))
    plans = mended.record(topics.GOAL)
    mended.graph.until(lambda: plans and plans[-1].position == pytest.approx(goal), "the goal")
    mended.until_status("refused")


def test_nav2s_speed_limit_outlives_the_controller(mended, stack):
    kind = pytest.importorskip("nav2_msgs.msg", reason="nav2_msgs is not installed").SpeedLimit
    limits, topic = mended.record(topics.SPEED_LIMIT), topics.Topic("speed_limit", kind, *[topics.STREAM] * 2)
    mended.graph.until(
        lambda: limits and limits[-1].data == 0.1,
        "the limit",
        lambda: mended.send(topic, kind(speed_limit=0.1)),
    )
    kill(mended.graph, [stack.node("controller")])
    limits.clear()
    assert mended.graph.until(lambda: limits, "the new controller's limit")[-1].data == 0.1


def test_a_deactivated_controller_that_hangs_is_restarted_inactive(mended, stack):
    transition = Transition(id=Transition.TRANSITION_DEACTIVATE)
    ask_controller(mended, ChangeState, "change_state", transition=transition)
    frozen = stack.node("controller")
    frozen.send_signal(signal.SIGSTOP)
    try:
        mended.graph.until(lambda: not is_alive(frozen), "the watchdog")
    finally:
        if is_alive(frozen):
            frozen.kill()
    mended.until_status("idle", "paused: the controller is not active")
    assert ask_controller(mended, GetState, "get_state").current_state.label == "inactive"
    assert "the controller node hangs: it has been stopped for 5 s" in stack.stderr
    assert stack.stderr.count("hangs") == 1
