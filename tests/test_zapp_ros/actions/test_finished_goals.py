"""An action server forgets finished goals soon, and never one that runs."""

import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rclpy.time import Time

from zapp_msgs.action import Navigate
from zapp_ros.actions.server import ACTIONS, Ending, NavigateServer
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_pose
from zapp_ros.node.lifecycle import ManagedNode


def test_a_result_is_kept_for_seconds_after_its_goal_ends_however_long_that_ran(graph):
    node = ManagedNode("controller")
    node.set_parameters([Parameter("use_sim_time", value=True)])
    begun = []
    server = NavigateServer(node, ACTIONS, lambda _, message: begun.append(message))
    client = ActionClient(graph.node, Navigate, "navigate")
    graph.node.executor.add_node(node)
    node.start()
    graph.until(client.server_is_ready, "the server")

    def status_at(seconds):
        node.get_clock().set_ros_time_override(Time(seconds=seconds))
        for _ in range(10):
            graph.node.executor.spin_once(0.01)
        answer = sent.result().get_result_async()
        graph.until(answer.done, "the result")
        return answer.result().status

    node.get_clock().set_ros_time_override(Time(seconds=1))
    pose = PoseStamped(header=write_header(0.0, "odom"), pose=write_pose(5, 0, None))
    sent = client.send_goal_async(Navigate.Goal(pose=pose))
    graph.until(lambda: sent.done() and begun, "the goal")
    node.get_clock().set_ros_time_override(Time(seconds=1000))
    server.end(Ending(Navigate.Result.ARRIVED))
    assert status_at(1000) == GoalStatus.STATUS_SUCCEEDED
    holders = sys.getrefcount(begun[0])
    assert holders == 2, "the request is held by more than this list and that call"
    assert status_at(1008) == GoalStatus.STATUS_SUCCEEDED
    assert status_at(1015) == GoalStatus.STATUS_UNKNOWN
