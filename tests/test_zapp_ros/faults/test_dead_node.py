"""A node is killed or hangs, and comes back."""

from contextlib import ExitStack

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.faults.damage import frozen
from test_zapp_ros.faults.rule import stopped_by


@pytest.mark.parametrize("name", ["predictor", "planner"])
def test_a_killed_node_is_restarted_and_the_same_goal_resumed(world, name):
    goal = world.trajectories[-1].goal.id
    world.stack.node(name).kill()
    world.plans = False
    with stopped_by(world, "stale_plan", "no plan has come for 0.45 s"):
        world.until_connected()
    assert f"the {name} node ended on signal 9; restarting it" in world.stack.stderr
    assert world.trajectories[-1].goal.id == goal


@pytest.mark.parametrize("name", ["predictor", "planner"])
def test_a_frozen_node_thaws_and_the_same_goal_is_resumed(world, name):
    goal, world.plans = world.trajectories[-1].goal.id, False
    with ExitStack() as freeze:
        freeze.enter_context(frozen(world, name))
        with stopped_by(world, "stale_plan", "no plan has come for 0.45 s"):
            freeze.close()
            world.until_connected()
    assert world.trajectories[-1].goal.id == goal
