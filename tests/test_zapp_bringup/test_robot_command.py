"""`zapp robot` among simulated people."""

import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.robot import SteppedRobot, parameter_file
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


def test_a_real_base_rehearses_a_scene_from_where_it_stands_and_keeps_to_its_namespace(graph, tmp_path):
    (tmp_path / "scene.yaml").write_text(SCENE)
    start = (3.0, 4.0, 2.0)
    options = ("--config", parameter_file(tmp_path, use_sim_time=True), "--scene", tmp_path / "scene.yaml")
    stack = graph.zapp("robot", *options, "--namespace", "left", "--record", tmp_path / "bag")
    robot = SteppedRobot(graph, "/left", start)
    robot.sensors.clear()
    tracks, walls = robot.record(topics.TRACKED_PEOPLE), robot.record(topics.OBSTACLES)
    graph.until(lambda: "goal after" in stack.stderr, "the outcome")

    assert math.dist(robot.pose[:2], place((2, 0), start)) < 0.4
    person = tracks[-1].tracks[0].position
    assert (person.x, person.y) == pytest.approx(place((1, 4), start))
    assert walls[-1].zonotopes[0].center == pytest.approx(place((0, -1.5), start))
    shared = {name for name, _ in graph.node.get_topic_names_and_types() if not name.startswith("/left/")}
    assert shared <= {"/clock", "/diagnostics", "/parameter_events", "/rosout", "/tf", "/tf_static"}

    graph.until(lambda: robot.publisher(topics.ODOM).get_subscription_count() == 6, "the recorder")
    recorded = len(tracks)
    graph.until(lambda: len(tracks) > recorded + 20, "something to record")
    stack.popen.send_signal(signal.SIGTERM)
    assert graph.exit_status(stack) == 128 + signal.SIGTERM
    (walk,) = read_recording(tmp_path / "bag").walks
    assert np.allclose(walk.positions, place((1, 4), start))
