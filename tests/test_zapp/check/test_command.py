"""`zapp check` on simulated robots, over DDS."""

import array
import math
import signal

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import QoSProfile

from test_zapp.check.wired_robot import WiredRobot, Wires
from zapp.check.check_node import examine
from zapp.check.findings import Findings
from zapp.check.listener_node import Listener
from zapp.check.wiring import named_topics
from zapp.explain.account import Account
from zapp.explain.playback import Playback
from zapp_core.bags.reader import Bag
from zapp_core.config.loading import load_settings
from zapp_core.types.state import Goal
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_goal_pose
from zapp_sim.scene import Lidar

SETTINGS = load_settings("diffdrive", {"people.from_scan": True})


def unstamped(message):
    message.header.stamp.sec = message.header.stamp.nanosec = 0


def mast(message):
    message.ranges[10:20] = array.array("f", [0.34] * 10)


def covered(message):
    message.ranges = array.array("f", [0.0] * len(message.ranges))


def set_off(graph, robot, goal):
    """Send a goal until the robot moves, since the controller may not be the first to listen."""
    publisher, message = (
        graph.publisher(topics.GOAL_POSE),
        write_goal_pose(Goal(goal), write_header(0.0, "odom")),
    )
    graph.until(lambda: any(robot.world.state.twist), "the robot to move", lambda: publisher.publish(message))


MISWIRED = {
    "sound": (Wires(), None, None),
    "odom_elsewhere": (
        Wires(odom="base/odom"),
        "No odometry comes on",
        "topics.remap to 'odom:=/odom_elsewhere/base/odom'",
    ),
    "base_elsewhere": (
        Wires(cmd_vel="base/cmd_vel"),
        "No base listens",
        "cmd_vel:=/base_elsewhere/base/cmd_vel",
    ),
    "scan_elsewhere": (
        Wires(scan="lidar/ranges"),
        "No scan comes on",
        "scan.topics to '/scan_elsewhere/lidar/ranges'",
    ),
    "plain_twist": (
        Wires(command_type=Twist),
        "takes geometry_msgs/msg/Twist ",
        "controller.stamped to false",
    ),
    "latched_base": (Wires(command_qos=topics.LATCHED), "QoS", "subscribe as volatile"),
    "volatile_map": (Wires(map_qos=QoSProfile(depth=1)), "not latched", "transient local"),
    "slow_odom": (Wires(odom_every=3), "comes at only", "10 Hz or more"),
    "slow_scan": (Wires(lidar=Lidar(rate=2.0)), "too seldom", "set scan.timeout"),
    "unstamped": (Wires(spoil=unstamped), "stamped zero", "header.stamp"),
    "host_ahead": (Wires(stamp_offset=3.0), "in the future", "synchronise the hosts"),
    "own_clock": (Wires(has_clock=True), "follow /clock", "use_sim_time to true"),
    "no_mount": (Wires(scan_frame="laser"), "frame 'laser'", "frames.sensor_pose"),
    "no_localiser": (Wires(map_frame="map"), "frame 'map'", "frames.map_is_odom"),
    "turned_lidar": (Wires(lidar=Lidar(mount=(0.0, 0.0, 2.2))), "lie on the walls", "--drive"),
    "own_body": (Wires(spoil=mast), "just outside the footprint", "enlarge robot.radius"),
    "covered": (Wires(spoil=covered), "shows nothing", "uncover the lidar"),
    "short_range": (Wires(lidar=Lidar(range=2.5)), "reaches only 2.5 m", "set robot.max_speed"),
    "rival": (Wires(), "Commands come on", "twist_mux"),
}


@pytest.mark.parametrize("name", MISWIRED)
def test_each_fault_is_named_with_its_remedy_and_a_sound_robot_has_none(shared_graph, name):
    wires, fault, remedy = MISWIRED[name]
    with shared_graph.spinning("robot") as node, shared_graph.spinning("zapp_check", f"/{name}") as checker:
        WiredRobot(node, f"/{name}", wires)
        if name == "rival":
            rival = node.create_publisher(TwistStamped, "/rival/cmd_vel", 1)
            node.create_timer(0.1, lambda: rival.publish(TwistStamped()))
        listener = Listener(checker, named_topics(SETTINGS, f"/{name}"))
        counts = {
            wires.odom: 5,
            wires.scan: 4,
            "map": int(name != "volatile_map"),
            "cmd_vel": int(name == "rival"),
        }
        shared_graph.until(
            lambda: all(
                len(listener[f"/{name}/{topic}"].arrivals) >= count for topic, count in counts.items()
            ),
            "the robot's messages",
            listener.discover,
        )
        findings = Findings(SETTINGS)
        examine(listener, findings)
    assert bool(findings.faults) == bool(fault)
    assert all(fault in each.fault and remedy in each.remedy for each in findings.faults), findings.faults


def test_the_command_sends_nothing_and_writes_a_file_in_which_it_finds_no_fault(graph, tmp_path):
    robot = WiredRobot(
        graph.node, "", Wires(odom="wheels/odom", scan="lidar", cmd_vel="wheels/cmd", command_type=Twist)
    )
    out = tmp_path / "robot.yaml"
    assert graph.exit_status(graph.zapp("check", "--out", out)) == 0
    again, unasked = (graph.zapp("check", "--config", out, *more) for more in ([], ["--drive"]))
    assert graph.exit_status(again) == 0 and "No fault was found" in again.stdout
    assert graph.exit_status(unasked) == 2 and "was not moved" in unasked.stderr
    assert not robot.commands

    graph.zapp("robot", "--config", out)
    set_off(graph, robot, (3.0, 2.3))
    graph.until(
        lambda: math.dist(robot.world.state.pose[:2], (3.0, 2.3)) < 0.3, "the robot to reach its goal"
    )


def test_a_drive_writes_the_base_and_the_mount(graph, tmp_path):
    truth = {"robot.delay": 0.3, "robot.max_acceleration": 0.6}
    lidar = Lidar(mount=(0.1, 0.0, 3.0))
    WiredRobot(graph.node, "", Wires(has_clock=True, scan_frame="laser", lidar=lidar, truth=truth))
    check = graph.zapp("check", "--drive", "--yes", "--out", tmp_path / "robot.yaml")
    assert graph.exit_status(check) == 1 and "drives on at its last command" in check.stdout
    written = load_settings(tmp_path / "robot.yaml")
    assert 0.3 <= written.robot.delay < 0.6 and 0.2 < written.robot.max_acceleration <= 0.6
    assert written.frames.sensor_pose == pytest.approx(lidar.mount, abs=0.03)


def test_ctrl_c_stops_a_base_that_holds_its_last_command(graph, tmp_path):
    robot = WiredRobot(graph.node, "", Wires(has_clock=True))
    check = graph.zapp("check", "--drive", "--yes", "--out", tmp_path / "robot.yaml")
    graph.until(lambda: robot.world.state.twist[0] > 0.2, "the robot to move")
    check.popen.send_signal(signal.SIGINT)
    assert graph.exit_status(check) == 130
    assert not any(robot.commands[-1]) and robot.world.state.twist == pytest.approx((0, 0, 0))
    assert not (tmp_path / "robot.yaml").exists()


def test_the_bag_of_a_recorder_that_was_killed_says_why_the_robot_stopped(graph, tmp_path):
    robot, bag = WiredRobot(graph.node, "", Wires()), tmp_path / "bag"
    reasons = graph.record(topics.REASONS)
    stack = graph.zapp(
        "robot", "--set", "people.from_scan=true", "--set", "robot.max_speed=0.3", "--record", bag
    )
    set_off(graph, robot, (17.5, 10.0))
    graph.until(lambda: list(bag.glob("*.mcap")), "the recorder")
    robot.has_lidar = False
    graph.until(lambda: reasons and reasons[-1].reason.cause == "stale_scan", "the reason")

    def is_on_disk():
        stops = [each for each in Account(Playback(Bag(bag))).events() if each.kind == "stop"]
        return any(each.reason.cause == "stale_scan" for each in stops)

    def is_flushed():
        if len(reasons) < 20:
            return False
        reasons.clear()
        return is_on_disk()

    graph.until(is_flushed, "the recorder to flush")
    stack.node("recorder").kill()
    explain = graph.zapp("explain", bag, "--replay", "--out", tmp_path / "report.html")
    assert graph.exit_status(explain) == 0
    assert (
        "stale_scan" in explain.stdout and "breaks off" in explain.stdout and "The replay" in explain.stdout
    )
