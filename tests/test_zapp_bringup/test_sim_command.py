"""`zapp sim`, as a user runs it."""

import json
import os
import signal

import pytest
import yaml
from PIL import Image

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from visualization_msgs.msg import Marker

from zapp_core.readers import read_recording
from zapp_core.runtime.resources import config_dir
from zapp_ros import topics
from zapp_ros.process.launcher import is_alive

RVIZ_TYPES = {
    "rviz_default_plugins/Map": "nav_msgs/msg/OccupancyGrid",
    "rviz_default_plugins/MarkerArray": "visualization_msgs/msg/MarkerArray",
    "rviz_default_plugins/Odometry": "nav_msgs/msg/Odometry",
    "rviz_default_plugins/LaserScan": "sensor_msgs/msg/LaserScan",
    "rviz_default_plugins/Path": "nav_msgs/msg/Path",
    "rviz_default_plugins/SetGoal": "geometry_msgs/msg/PoseStamped",
}


@pytest.fixture
def short_walk(tmp_path):
    scene = tmp_path / "walk: 1.yaml"
    scene.write_text("goal: [2, 0]\nparameters:\n  robot.max_speed: 1\n  robot.size: [1, 0.5]\n")
    return scene


def test_the_hallway_ends_in_the_goal(graph, tmp_path):
    sim = graph.zapp("sim", "--json", "--picture", tmp_path / "hallway.png", "--record", tmp_path / "bag")
    assert graph.exit_status(sim) == 0
    result = json.loads(sim.stdout)
    assert result["outcome"] == "goal"
    assert result["rates_hz"].keys() == {"prediction", "trajectory", "cmd_vel"}
    assert all(result["rates_hz"].values())
    assert 0 < result["latency_ms"]["median"] <= result["latency_ms"]["p99"] <= max(result["each_latency_ms"])
    with Image.open(tmp_path / "hallway.png") as picture:
        assert picture.width > 500
    assert len(read_recording(tmp_path / "bag").walks) == 10


def test_the_benchmark_pools_the_latencies_of_its_runs(graph, short_walk, tmp_path):
    if not graph.own_network:
        pytest.skip("it would enter domains that other programs on this host may want")
    commands = graph.record(topics.CMD_VEL)
    bench = graph.zapp("bench", "ros", "--scene", short_walk, "--count", "2", "--out", tmp_path)
    assert graph.exit_status(bench) == 0
    assert commands == [], "a benchmark keeps out of the domain that ROS_DOMAIN_ID names"
    first, second = (
        run["each_latency_ms"] for run in json.loads((tmp_path / "ros.json").read_text())["runs"]
    )
    assert f"{max(first + second):.1f} (median / p99 / worst of {len(first + second)} plans)" in bench.stdout


def test_a_namespace_holds_every_topic_and_a_node_that_dies_is_named(graph, endless_walk):
    wanted = (topics.PREDICTION, topics.TRAJECTORY, topics.STATUS, topics.ODOM)
    *others, odometry = (graph.record(topic, "/left") for topic in wanted)
    sim = graph.zapp("sim", "--scene", endless_walk, "--namespace", "left")
    graph.until(
        lambda: all(others) and odometry and odometry[-1].pose.pose.position.x > 1,
        "word from every node, and the robot to drive",
    )
    names = {name for name, _ in graph.node.get_topic_names_and_types()}
    assert {name for name in names if not name.startswith("/left/")} == {
        "/diagnostics",
        "/parameter_events",
        "/rosout",
    }

    children = sim.descendants
    sim.node("predictor").kill()
    assert graph.exit_status(sim) == 2
    assert "the predictor node ended on signal 9" in sim.stderr
    assert not any(map(is_alive, children))


def test_two_simulations_keep_apart_and_one_that_is_killed_leaves_no_process(graph, short_walk, endless_walk):
    if not graph.own_network:
        pytest.skip("it would enter domains that other programs on this host may want")
    sims = short, endless = [
        graph.zapp("sim", "--scene", scene, without=["ROS_DOMAIN_ID"]) for scene in (short_walk, endless_walk)
    ]
    graph.until(lambda: all(len(sim.descendants) == 4 for sim in sims), "both graphs")
    assert {sim.descendants[0].environ()["ROS_DOMAIN_ID"] for sim in sims} == {"0", "1"}
    assert graph.exit_status(short) == 0

    children = endless.descendants
    assert len(children) == 4
    endless.popen.kill()
    graph.until(lambda: not any(map(is_alive, children)), "the nodes to end")
    assert "Traceback" not in endless.stderr


@pytest.fixture(scope="module")
def building(shared_graph):
    return shared_graph.zapp("sim", "--scene", "building", "--json")


def test_rviz_gets_every_topic_that_its_configuration_names(shared_graph, building):
    graph = shared_graph
    manager = yaml.safe_load((config_dir() / "zapp.rviz").read_text())["Visualization Manager"]
    arrays = graph.record(topics.MARKERS)

    for entries, partners in (
        (manager["Displays"], graph.node.get_publishers_info_by_topic),
        (
            [tool for tool in manager["Tools"] if tool["Class"] in RVIZ_TYPES],
            graph.node.get_subscriptions_info_by_topic,
        ),
    ):
        for entry in (entry for entry in entries if "Topic" in entry):
            name = f"/{entry['Topic']['Value']}"
            found = graph.until(lambda partners=partners, name=name: partners(name), name)
            assert {partner.topic_type for partner in found} == {RVIZ_TYPES[entry["Class"]]}

    def drawn():
        return [marker for array in arrays for marker in array.markers if marker.action == Marker.ADD]

    wanted = {"map_walls", "agents", "robot", "goal", "nominal", "tubes/mode_0", "branches/0", "branches/1"}
    wanted |= {"nearby", "route", "status", "stop", "unmapped"}
    graph.until(lambda: wanted <= {marker.ns for marker in drawn()}, "every kind of marker")
    assert {marker.header.frame_id for marker in drawn()} == {manager["Global Options"]["Fixed Frame"]}


def test_sigterm_leaves_no_process_behind(shared_graph, building):
    plans = shared_graph.record(topics.TRAJECTORY)
    shared_graph.until(lambda: plans, "a plan")
    children = building.descendants
    assert len(children) == 4
    os.killpg(building.popen.pid, signal.SIGTERM)
    assert shared_graph.exit_status(building) == 128 + signal.SIGTERM
    assert not any(map(is_alive, children))
    assert "Traceback" not in building.stderr
    assert building.stdout == ""
