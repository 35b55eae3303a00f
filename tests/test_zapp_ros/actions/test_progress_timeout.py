"""When an action that times out gives up, with the controller's ticks in the test's hands."""

from dataclasses import replace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from zapp_core.types.behaviors import BehaviorState
from zapp_core.types.state import Command, Status
from zapp_msgs.action import Navigate
from zapp_ros.actions import jobs
from zapp_ros.actions.goals import Goals
from zapp_ros.actions.server import Action
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_pose
from zapp_ros.node.lifecycle import ManagedNode

HELD = Command((0.0, 0.0, 0.0), Status.BRAKING, "blocked: by a trolley")
FOLLOW = Action(
    "follow", Navigate, lambda request, _: jobs.to_pose(request.pose), is_nav2s=True, updates=True
)


class QuickToGiveUp(ManagedNode):
    def configure(self, overrides):
        return super().configure(overrides | {"nav2.progress_timeout": 0.2})


def test_a_retry_that_comes_before_the_next_tick_gets_its_own_time(graph):
    node = QuickToGiveUp("controller")
    goals, client = Goals(node, lambda *_: None, [FOLLOW]), ActionClient(graph.node, Navigate, "follow")
    graph.node.executor.add_node(node)
    node.start()
    graph.until(client.server_is_ready, "the server")
    request = Navigate.Goal(pose=PoseStamped(header=write_header(0.0, "odom"), pose=write_pose(5, 0, None)))

    for attempt in ("the first try", "the retry"):
        client.send_goal_async(request)
        graph.until(lambda: goals.placed, attempt)
        goals.report(HELD, BehaviorState())
        assert goals.placed, f"{attempt} was given up at once"
        graph.until(
            lambda: goals.report(HELD, BehaviorState()) or not goals.placed, f"{attempt} to be given up"
        )


def test_a_goal_that_is_sent_again_and_again_still_times_out(graph):
    node = QuickToGiveUp("controller")
    begun = []
    goals = Goals(node, lambda goal, _: begun.append(goal), [replace(FOLLOW, updates=False)])
    client = ActionClient(graph.node, Navigate, "follow")
    graph.node.executor.add_node(node)
    node.start()
    graph.until(client.server_is_ready, "the server")
    request = Navigate.Goal(pose=PoseStamped(header=write_header(0.0, "odom"), pose=write_pose(5, 0, None)))

    client.send_goal_async(request)
    graph.until(lambda: goals.placed, "the goal")
    goals.report(HELD, BehaviorState())
    held = node.now()
    graph.until(lambda: node.now() > held + 0.2, "the allowance to pass")
    client.send_goal_async(request)
    graph.until(lambda: len([goal for goal in begun if goal]) == 2, "the same goal again")
    goals.report(HELD, BehaviorState())
    assert not goals.placed
