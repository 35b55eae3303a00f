"""`zapp robot` among simulated people, beside another robot, and across hosts."""

import math
import shutil
import signal
import subprocess

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.robot import Robot, parameter_file
from zapp_core.geometry.plane import place
from zapp_core.readers import read_recording
from zapp_ros import topics

SCENE = """
start: [10, 0, 0]
goal: [12, 0]
walls: [-1, 5]
position_noise: 0.0
scripted: {people: [[[0, 11, 4], [1000, 11, 4]]]}
"""


def test_two_real_bases_on_one_graph_each_rehearse_a_scene_from_where_they_stand(graph, tmp_path):
    (tmp_path / "scene.yaml").write_text(SCENE)
    starts = {"/left": (3.0, 4.0, 2.0), "/right": (-7.0, 0.0, -1.0)}
    options = ("--config", parameter_file(tmp_path), "--scene", tmp_path / "scene.yaml")
    stacks = [
        graph.zapp("robot", *options, "--namespace", "left", "--record", tmp_path / "bag"),
        graph.zapp("robot", *options, "--namespace", "right"),
    ]
    robots = [Robot(graph, namespace, pose) for namespace, pose in starts.items()]
    for robot in robots:
        robot.sensors.clear()
    tracks, walls = robots[1].record(topics.TRACKED_PEOPLE), robots[1].record(topics.OBSTACLES)
    graph.until(lambda: all("goal after" in stack.stderr for stack in stacks), "both outcomes")

    for robot, start in zip(robots, starts.values(), strict=True):
        assert math.dist(robot.pose[:2], place((2, 0), start)) < 0.4
    person = tracks[-1].tracks[0].position
    assert (person.x, person.y) == pytest.approx(place((1, 4), starts["/right"]))
    assert walls[-1].zonotopes[0].center == pytest.approx(place((0, -1.5), starts["/right"]))

    stacks[0].popen.send_signal(signal.SIGTERM)
    assert graph.exit_status(stacks[0]) == 128 + signal.SIGTERM
    (walk,) = read_recording(tmp_path / "bag").walks
    assert np.allclose(walk.positions, place((1, 4), starts["/left"]))


def test_a_node_that_refuses_its_parameters_is_not_restarted(graph):
    stack = graph.zapp("robot", "--set", "predictor.weights=missing.safetensors")
    assert graph.exit_status(stack) == 2
    assert "missing.safetensors" in stack.stderr
    assert "restarting" not in stack.stderr


def test_the_hallway_ends_in_the_goal_with_the_predictor_on_a_second_host(graph, monkeypatch):
    if not (graph.own_network and shutil.which("ip") and shutil.which("nsenter")):
        pytest.skip("it needs a network namespace of its own, and the programs ip and nsenter")
    host = graph.start(["unshare", "-n", "sh", "-c", "echo ready; exec sleep 1000"])
    graph.until(lambda: host.stdout, "the second host")
    there = ["nsenter", "-n", "-t", str(host.popen.pid)]
    link = f"ip link add here type veth peer name there netns {host.popen.pid}"
    if subprocess.run(link.split()).returncode:
        pytest.skip("this kernel makes no veth pair")
    for words, device, address in (([], "here", "10.77.0.1/24"), (there, "there", "10.77.0.2/24")):
        for command in (f"addr add {address} dev {device}", f"link set {device} up", "link set lo up"):
            subprocess.run([*words, "ip", *command.split()], check=True)

    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")  # the two hosts still share /dev/shm
    graph.start_node("predictor", through=there)
    graph.start_node("controller")
    graph.start_node("planner")
    simulator = graph.start_node("simulator", parameters={"keep_running": False})
    assert graph.exit_status(simulator) == 0
    assert "goal after" in simulator.stderr
    assert psutil.net_io_counters(pernic=True)["here"].bytes_recv > 100_000
