"""The launch files under the real `ros2 launch`, in a sourced workspace."""

import shutil
import signal

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
if not shutil.which("ros2"):
    pytest.skip("the ros2 command is not installed, and the ROS wheels lack it", allow_module_level=True)

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from test_zapp_ros.robot import Robot, parameter_file
from zapp_ros import topics
from zapp_ros.convert.robot import read_twist
from zapp_ros.process.launcher import is_alive


def launch(graph, *words):
    return graph.start(["ros2", "launch", "zapp_bringup", *words])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL], ids=lambda n: n.name)
def test_the_base_stops_and_the_nodes_end_with_the_launch(graph, tmp_path, number):
    remap = "remap:=cmd_vel:=base/cmd_vel odom:=base/odom,tracks:=base/tracks navigate:=base/navigate"
    stack = launch(graph, "robot.launch.py", f"config:={parameter_file(tmp_path)}", remap)
    robot = Robot(graph, "/base")
    robot.navigate(robot.ahead(500))
    robot.until_speed(lambda speed: speed > 0.5)
    nodes = stack.descendants
    stack.popen.send_signal(number)
    stack.popen.wait()
    if number != signal.SIGKILL:  # a container would end now, and kill what is left
        assert not any(map(is_alive, nodes))
    graph.until(lambda: not any(map(is_alive, nodes)), "the nodes to end")
    graph.until(lambda: read_twist(robot.commands[-1]) == (0, 0, 0), "the zero command")


def test_a_node_ends_with_a_launcher_that_knows_nothing_of_zapp(graph):
    statuses = graph.record(topics.STATUS)
    run = graph.start(["ros2", "run", "zapp_planner", "controller"])
    graph.until(lambda: statuses, "the controller")
    (node,) = run.descendants
    run.popen.kill()
    graph.until(lambda: not is_alive(node), "it to end")


def test_the_simulation_refuses_a_graph_with_a_base(graph, monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    robot = Robot(graph)
    sim = launch(graph, "sim.launch.py", "rviz:=false")
    graph.exit_status(sim)
    assert "ignores ROS_STATIC_PEERS" in sim.stdout
    assert "/test publishes /odom" in sim.stdout
    assert not any(any(read_twist(command)) for command in robot.commands)


def test_a_paused_controller_that_hangs_is_respawned_paused(graph, tmp_path):
    stack = launch(graph, "robot.launch.py", f"config:={parameter_file(tmp_path)}")
    robot = Robot(graph)
    pause = Parameter("controller.speed_limit", value=0.0).to_parameter_msg()
    graph.call(SetParameters, "/controller/set_parameters", parameters=[pause])
    frozen = next(
        each for each in stack.descendants if "/zapp_planner/controller" in " ".join(each.cmdline())
    )
    frozen.suspend()
    try:
        graph.until(lambda: not is_alive(frozen), "the watchdog")
    finally:
        if is_alive(frozen):
            frozen.kill()
    robot.until_status("idle")
    robot.statuses.clear()
    graph.until(
        lambda: robot.statuses and robot.statuses[-1].reason == "paused: the speed limit is 0",
        "the pause",
        lambda: robot.send(topics.GOAL_POSE, robot.ahead(5)),
    )
    assert stack.stdout.count("hangs") == 1
    assert robot.pose == (0, 0, 0)


def test_a_base_without_odometry_hears_nothing_of_the_simulation(graph, endless_walk):
    commands, goals, odometry = map(graph.record, (topics.CMD_VEL, topics.GOAL_POSE, topics.ODOM))
    launch(graph, "sim.launch.py", "rviz:=false", f"scene:={endless_walk}")
    graph.until(lambda: odometry and odometry[-1].pose.pose.position.x > 1, "the robot to drive")
    assert commands == goals == []
