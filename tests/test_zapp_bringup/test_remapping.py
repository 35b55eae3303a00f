"""Renaming topics from the launchers."""

import re

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rosbags.rosbag2 import Reader

from test_zapp_ros.robot import Robot, parameter_file
from zapp_bringup.graph import RobotOptions, robot_graph, with_private_topics
from zapp_bringup.remapping import ACTIONS, TOPICS
from zapp_core.errors import InputError
from zapp_core.readers import read_recording
from zapp_core.types.tracks import Track
from zapp_ros import topics
from zapp_ros.actions import server
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.world import write_tracks


def test_a_remapped_robot_in_a_namespace_drives_and_its_recording_is_read(graph, tmp_path):
    rules = [
        "cmd_vel:=/drive/cmd_vel",
        "/r1/odom:=/drive/odom",
        "tracks:=/drive/tracks,navigate:=/drive/navigate",
    ]
    config = parameter_file(tmp_path, predictor__model="constant_velocity")
    options = ("--config", config, "--namespace", "r1", "--record", tmp_path / "bag")
    stack = graph.zapp("robot", *options, *(word for rule in rules for word in ("--remap", rule)))
    robot = Robot(graph, "/drive")
    robot.sensors["tracks"] = lambda now: robot.send(  # in the base frame, so that reading needs the odometry
        topics.TRACKS, write_tracks([Track("anna", (-robot.pose[0], 8.0))], write_header(now, "base_link"))
    )
    graph.until(lambda: robot.publisher(topics.TRACKS).get_subscription_count() == 4, "the recorder")
    assert robot.outcome(robot.navigate(robot.ahead(1)))[1].outcome == "arrived"
    # The trip is short, and a node that missed another's announcement finds it only by the next, 3 s later.
    sent = len(robot.commands)
    graph.until(lambda: len(robot.commands) > sent + 50, "the recorder to have found the controller too")
    stack.popen.terminate()
    graph.exit_status(stack)
    with Reader(tmp_path / "bag") as bag:
        heard = {name for name, topic in bag.topics.items() if topic.msgcount}
    assert heard >= {"/drive/cmd_vel", "/drive/odom", "/r1/status"}
    (walk,) = read_recording(tmp_path / "bag").walks
    assert walk.positions[-1] == pytest.approx((0, 8), abs=0.5)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("cmd_vel", "expected FROM:=TO"),
        ("cmd_vel=/drive", "expected FROM:=TO"),
        ("cmd_vel:=", "expected FROM:=TO"),
        ("cmdvel:=/drive", "nearest valid choice is 'cmd_vel'"),
        ("/odom:=/drive", "no node uses /odom"),
        ("cmd_vel:=~/cmd_vel", "write the name in full"),
        ("cmd_vel:=/4wd/cmd_vel", "'/4wd/cmd_vel' is no topic name"),
        ("cmd_vel:=/drive/", "'/drive/' is no topic name"),
        ("__ns:=/other", "'__ns' is no topic name"),
        ("odom:=" + "o" * 250, "at most 247"),
        ("odom:=a /r1/odom:=b", "odom is remapped to a already"),
        ("cmd_vel:=odom", "odom and cmd_vel would both be /r1/odom"),
    ],
)
def test_a_bad_rule_is_refused_before_any_node_starts(rules, cause):
    with pytest.raises(InputError, match=f"^remap.*{re.escape(cause)}"):
        robot_graph(RobotOptions(namespace="r1", remap=rules))


def test_a_rule_beats_the_graphs_own_and_may_name_the_trackers_topic():
    overrides = {"frames.namespaced_tf": True, "adapter.type": "poses", "adapter.topic": "legs"}
    (node, *_) = robot_graph(RobotOptions(namespace="r1", remap="/tf:=/mine legs:=feet"), overrides).nodes
    assert node.remappings[:2] == (("/tf", "/mine"), ("legs", "feet"))


def test_two_private_graphs_share_no_topic_that_they_remap():
    graph = robot_graph(RobotOptions(remap="cmd_vel:=/drive/cmd_vel"))
    first, second = (dict(with_private_topics(graph.nodes, graph.settings)[0].remappings) for _ in range(2))
    assert first["cmd_vel"].endswith("/drive/cmd_vel")
    assert not set(first.values()) & set(second.values())


def test_the_launchers_know_every_name():
    used = {topic.name for topic in vars(topics).values() if isinstance(topic, topics.Topic)}
    assert {*TOPICS} == used | {"/tf", "/tf_static", "speed_limit", "cmd_vel_nav"}
    assert {action.name for action in server.ACTIONS} <= {*ACTIONS}


def test_the_launchers_know_nav2s_actions():
    pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")
    from zapp_ros.nav2.actions import NAVIGATOR

    served = {action.name for action in (*server.ACTIONS, *NAVIGATOR)}
    assert served | {"compute_path_to_pose", "compute_path_through_poses"} == {*ACTIONS}
