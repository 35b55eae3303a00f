"""A simulation never drives a real base."""

import signal
from contextlib import ExitStack

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rosbags.rosbag2 import Reader

from zapp_core.errors import ZappError
from zapp_core.types.state import Goal
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_goal_pose
from zapp_ros.process.base_guard import listen_for_base, refuse_base

FAR_REACHING = {
    "ROS_DISCOVERY_SERVER": "127.0.0.1:11811",
    "ROS_SUPER_CLIENT": "true",
    "ROS_STATIC_PEERS": "127.0.0.2",
    "FASTRTPS_DEFAULT_PROFILES_FILE": "robot.xml",
    "FASTDDS_ENVIRONMENT_FILE": "robot.json",
    "CYCLONEDDS_URI": "robot.xml",
    "ZENOH_SESSION_CONFIG_URI": "robot.json5",
}

CLIENT_PROFILE = """<dds xmlns="http://www.eprosima.com"><profiles>
<participant profile_name="client" is_default_profile="true"><rtps><builtin><discovery_config>
<discoveryProtocol>CLIENT</discoveryProtocol><discoveryServersList>
<RemoteServer prefix="44.53.00.5f.45.50.52.4f.53.49.4d.41"><metatrafficUnicastLocatorList>
<locator><udpv4><address>127.0.0.1</address><port>11811</port></udpv4></locator>
</metatrafficUnicastLocatorList></RemoteServer></discoveryServersList>
</discovery_config></builtin></rtps></participant></profiles></dds>"""
"""Nodes that read it find one another only through a discovery server, and there is none."""


@pytest.fixture
def new_node(shared_graph):
    """Makes nodes that last for one test."""
    with ExitStack() as made:

        def make(name, namespace=""):
            node = rclpy.create_node(name, namespace=namespace)
            made.callback(node.destroy_node)
            return node

        yield make


def add_base(node, odom="odom"):
    node.create_publisher(topics.ODOM.type, odom, 1)
    node.create_subscription(topics.CMD_VEL.type, "cmd_vel", lambda _: None, 1)


def test_a_plain_simulation_ignores_the_robots_settings_and_hides_from_a_base_that_starts_later(
    shared_graph, endless_walk, tmp_path, monkeypatch
):
    graph = shared_graph
    if not graph.own_network:
        pytest.skip("it would enter domains that other programs on this host may want")
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").write_text(CLIENT_PROFILE)
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        for name, value in (FAR_REACHING | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}).items():
            patch.setenv(name, value)
        options = ("--scene", endless_walk, "--record", "bag", "--remap", "odom:=wheels/odom")
        sim = graph.zapp("sim", *options, without=["ROS_DOMAIN_ID"])
    graph.until(lambda: (tmp_path / "bag").exists(), "the nodes")
    inherited = sim.node("controller").environ()
    assert not FAR_REACHING.keys() & inherited.keys()
    assert inherited["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"

    context, reports = rclpy.Context(), {}
    domain = int(inherited["ROS_DOMAIN_ID"])
    rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    base, executor = rclpy.create_node("base", context=context), SingleThreadedExecutor(context=context)
    executor.add_node(base)
    base.create_subscription(
        topics.DIAGNOSTICS.type,
        topics.DIAGNOSTICS.name,
        lambda array: reports.update((each.name, each.message) for each in array.status),
        topics.DIAGNOSTICS.requested,
    )

    def met_all():
        executor.spin_once(0)
        nodes = {"/controller", "/planner", "/predictor", "/simulator", "/recorder"}
        return nodes <= reports.keys() and reports["/controller"] == "driving"

    graph.until(met_all, "word from every node, and the robot to drive")

    def public():
        return {name for name, _ in base.get_topic_names_and_types() if not name.startswith("/_")}

    harmless = {"/markers", "/diagnostics", "/parameter_events", "/rosout", "/controller/transition_event"}
    graph.until(lambda: harmless <= public(), "the topics that stay public")
    assert public() == harmless
    context.shutdown()
    sim.popen.send_signal(signal.SIGINT)
    assert graph.exit_status(sim) == 130
    with Reader(tmp_path / "bag") as bag:
        assert {"/cmd_vel", "/wheels/odom", "/tracks", "/clock"} <= bag.topics.keys()


def test_a_base_is_known_by_its_odometry_and_one_in_another_namespace_does_no_harm(new_node):
    base, left = new_node("base", "/robot"), new_node("controller", "/left")
    add_base(base)
    new_node("viewer", "/left").create_subscription(topics.CMD_VEL.type, "cmd_vel", lambda _: None, 1)
    refuse_base(left)
    base.create_subscription(topics.CMD_VEL.type, "/left/cmd_vel", lambda _: None, 1)
    with pytest.raises(ZappError, match="/robot/base publishes /robot/odom"):
        refuse_base(left)
    base.create_publisher(topics.ODOM.type, "/odom", 1)
    with pytest.raises(ZappError, match="/robot/base publishes /odom"):
        listen_for_base("simulator")


def test_in_the_users_domain_it_takes_goals_commands_no_listener_and_ends_when_a_base_turns_up(
    shared_graph, endless_walk, new_node, monkeypatch
):
    graph = shared_graph
    commanding = (topics.CMD_VEL, topics.GOAL_POSE, topics.GOAL, topics.HAZARDS, topics.SPEED_LIMIT)
    overheard, odometry = [graph.record(topic) for topic in commanding], graph.record(topics.ODOM)
    commands = graph.record(topics.CMD_VEL, "/_simulation")
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", FAR_REACHING["ROS_DISCOVERY_SERVER"])
    sim = graph.zapp("sim", "--scene", endless_walk)
    graph.until(lambda: odometry and odometry[-1].pose.pose.position.x > 0.5, "the robot to drive")
    assert not any(overheard)
    goals, aside = graph.publisher(topics.GOAL_POSE), write_goal_pose(Goal((0, 90)), write_header(0, "odom"))
    graph.until(
        lambda: odometry[-1].pose.pose.position.y > 0.5, "the user's goal", lambda: goals.publish(aside)
    )
    assert commands
    add_base(new_node("base"), "diff_drive_controller/odom")
    assert graph.exit_status(sim) == 2
    assert "ignores ROS_DISCOVERY_SERVER, unless you pass --share" in sim.stderr
    assert "listens on /cmd_vel, and /base publishes /diff_drive_controller/odom" in sim.stderr


def test_share_leaves_the_users_settings_as_they_are(shared_graph, monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    sim = shared_graph.zapp("sim", "--share")
    shared_graph.until(lambda: len(sim.descendants) > 1, "the first node")
    assert sim.node("controller").environ()["ROS_STATIC_PEERS"] == "127.0.0.1"
    assert not any("cmd_vel" in word for word in sim.node("controller").cmdline())
