"""`zapp robot` among simulated people, and beside another robot."""

import math
import signal

import numpy as np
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
