"""A signal comes while the robot is at speed."""

import signal

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.faults.damage import frozen
from zapp_ros.convert.robot import read_twist
from zapp_ros.process.launcher import is_alive


def ends_with_zero(world, processes, number):
    """The status tells the last command from those that brake for a clock that stands."""
    world.statuses.clear()
    for process in processes:
        process.send_signal(number)
    world.wait(lambda: not any(map(is_alive, processes)), "the processes to end")
    world.wait(lambda: any(status.status == "idle" for status in world.statuses), "the last status")
    world.wait(lambda: read_twist(world.commands[-1]) == (0, 0, 0), "the zero command")


def test_sigint_to_the_controller(world):
    start = len(world.log)
    with frozen(world, "zapp"):
        ends_with_zero(world, [world.stack.node("controller")], signal.SIGINT)
    world.wait(lambda: "restarting it" in "".join(world.log[start:]), "its exit status")
    assert "zapp: the controller node ended with status 0; restarting it" in world.log[start:]
    assert "Traceback" not in world.stack.stderr


def test_sigterm_to_the_whole_group(world):
    nodes = world.stack.descendants
    assert len(nodes) == 3
    ends_with_zero(world, [nodes[0].parent(), *nodes], signal.SIGTERM)
    assert world.graph.exit_status(world.stack) == 128 + signal.SIGTERM
    assert "Traceback" not in world.stack.stderr
