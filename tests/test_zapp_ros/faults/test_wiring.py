"""Other people's nodes, set up in ways that ROS lets fail in silence."""

from contextlib import ExitStack, contextmanager

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Path
from rclpy.signals import SignalHandlerOptions

from test_zapp_ros.faults.damage import silent
from test_zapp_ros.faults.rule import keeps_driving, stopped_by
from test_zapp_ros.faults.world import GOAL, floor_map, goal_pose
from zapp_ros import topics


@contextmanager
def best_effort(world, *chosen):
    """Within the block, the world publishes these topics best-effort."""
    node, reliable = world.graph.node, dict(world.publishers)
    made = {topic.name: node.create_publisher(topic.type, topic.name, topics.BEST_EFFORT) for topic in chosen}
    world.wait(
        lambda: all(each.get_subscription_count() for each in made.values()), "best-effort subscribers"
    )
    world.publishers |= made
    try:
        yield
    finally:
        world.publishers = reliable
        for publisher in made.values():
            node.destroy_publisher(publisher)


def refuses_a_goal_in(world, pillar, meanwhile=lambda: None):
    world.head_for(pillar)
    world.wait(lambda: meanwhile() or world.step(moving=False).status == "refused", "the goal to be refused")
    assert world.answers[-1].reason.startswith("goal: ")


def test_best_effort_sensors_are_heard(world):
    with best_effort(world, *topics.SENSORS):
        for _ in range(10):  # longer than any time-out
            world.step(moving=False)
        world.until_connected()
        world.until_at_speed()
        keeps_driving(world)


def test_a_best_effort_goal_is_heard(world):
    with best_effort(world, topics.GOAL_POSE):
        world.head_for((35.0, 1.0))
    keeps_driving(world)


def test_a_best_effort_path_is_heard(world):
    poses = [goal_pose(point) for point in ((0.0, 0.0), (10.0, 0.0), (30.0, 1.0))]
    with best_effort(world, topics.PLAN):
        world.head_for((30.0, 1.0))
        goals, path = world.graph.record(topics.GOAL), Path(header=poses[0].header, poses=poses)
        world.wait(
            lambda: world.step() and (world.send("plan", path) or (goals and goals[-1].path)), "the path"
        )
    keeps_driving(world)


def test_a_best_effort_map_is_heard(world):
    pillar = (25.0, 2.0)
    with best_effort(world, topics.MAP):
        refuses_a_goal_in(world, pillar, lambda: world.send("map", floor_map(pillar)))


def test_a_reliable_goal_counts_once_and_again_when_it_is_repeated(world):
    for _ in range(2):
        before = world.trajectories[-1].goal.id
        world.send("goal_pose", goal_pose(GOAL))
        world.wait(lambda known=before: world.step() and world.trajectories[-1].goal.id != known, "the goal")
        world.run(0.3)
        assert world.trajectories[-1].goal.id == before + 1


def test_a_map_that_was_latched_before_the_planner_started_is_used(world):
    pillar = (28.0, -2.0)
    world.send("map", floor_map(pillar))
    world.replace_node("planner")
    refuses_a_goal_in(world, pillar)


def test_a_base_that_listens_for_the_other_twist_type_is_named(world):
    with ExitStack() as base:

        def connect():
            context = rclpy.Context()
            rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
            base.callback(context.shutdown)
            node = rclpy.create_node("wheels", context=context)
            base.callback(node.destroy_node)
            node.create_subscription(Twist, "cmd_vel", print, 1)
            world.wait(lambda: world.step(moving=False).reason.startswith("wiring"), "the base to be found")

        with stopped_by(world, "wiring", "for Twist, and the commands are TwistStamped", connect):
            assert world.answers[-1].reason.endswith("set controller.stamped to false")
            base.close()
            world.wait(lambda: not world.step().reason.startswith("wiring"), "the base to be missed")


def test_a_subscriber_that_asks_for_more_than_is_offered_is_logged(world):
    start, node = len(world.log), world.graph.node
    latched = node.create_subscription(topics.STATUS.type, topics.STATUS.name, print, topics.LATCHED)
    try:
        world.wait(lambda: "requesting incompatible QoS" in "".join(world.log[start:]), "the warning")
    finally:
        node.destroy_subscription(latched)


def test_nobody_on_tracks_is_named(world):
    start = len(world.log)
    world.faults["tracks"], world.plans = silent, False
    world.replace_node("controller")
    world.join()
    world.diagnostics.clear()
    world.wait(lambda: world.send("goal_pose", goal_pose(GOAL)) or world.step().status != "idle", "the goal")
    world.wait(lambda: not world.step().reason.startswith("stale_odom"), "the odometry")
    assert world.answers[-1].reason.startswith("stale_tracks: nothing has come on tracks")
    world.wait(lambda: world.reported("nothing has come on tracks"), "the diagnostics")
    world.wait(lambda: "nothing has come on tracks" in "".join(world.log[start:]), "the log")
    world.faults = {}
    world.until_connected()
    world.until_at_speed()
