"""The walls that reach the predictor node."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from PIL import Image

from test_zapp_predictor import wall_probe
from test_zapp_ros.robot import Robot, parameter_file
from zapp_bringup.graph import RobotOptions, robot_graph
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.types.scan import Scan
from zapp_core.types.state import Goal
from zapp_core.types.tracks import Track
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.prediction import read_prediction
from zapp_ros.convert.robot import write_goal
from zapp_ros.convert.sensing import write_grid, write_scan
from zapp_ros.convert.world import write_obstacles, write_tracks


def floor(wall):
    """Cells of 0.1 m from -10 to 10 m, which are occupied from x = `wall` on."""
    return np.tile(np.where(np.arange(200) >= 100 + 10 * wall, 100, 0), (200, 1))


def test_the_predictor_hears_of_each_kind_of_wall_and_leaves_a_bad_map_to_the_planner(graph, tmp_path):
    Image.fromarray(np.where(floor(6), 0, 254).astype(np.uint8)).save(tmp_path / "floor.png")
    (tmp_path / "floor.yaml").write_text("image: floor.png\nresolution: 0.1\norigin: [-10, -10, 0]\n")
    config = parameter_file(tmp_path, map__file=str(tmp_path / "floor.yaml"), map__frame="odom")
    commands = {node.name: node.command() for node in robot_graph(RobotOptions(config=str(config))).nodes}
    python, *words = commands["predictor"]
    arguments = words[words.index("--ros-args") :]
    predictor = graph.start([python, "-P", wall_probe.__file__, *arguments])
    robot, header = Robot(graph), write_header(0.0, "odom")
    robot.sensors["tracks"] = lambda now: robot.send(
        topics.TRACKS, write_tracks([Track("anna", (0.0, 2.0), (0, 0))], write_header(now, "odom"))
    )
    predictions, reports = graph.record(topics.PREDICTION), graph.record(topics.DIAGNOSTICS)

    def until_wall_at(x, source, repeating=None):
        predictions.clear()
        graph.until(
            lambda: predictions and abs(read_prediction(predictions[-1]).means[0, 0, -1, 0] - x) < 0.15,
            source,
            repeating,
        )

    def next_report(node):
        reports.clear()
        statuses = lambda: (each.status[0] for each in reports)  # noqa: E731
        return graph.until(lambda: next((s for s in statuses() if s.name == node), None), "a report").message

    until_wall_at(6, "the map file")
    planner = graph.start(commands["planner"])
    graph.until(lambda: graph.node.count_publishers("map"), "the planner's map")
    next_report("/planner")
    good, bad = (write_grid(OccupancyMap(floor(5), 0.1, (-10, -10, 0)), header) for _ in range(2))
    # The planner's latched map may reach the predictor after this one.
    until_wall_at(5, "the map topic", lambda: robot.send(topics.MAP, good))

    bad.info.width = 7
    robot.send(topics.MAP, bad)
    graph.until(lambda: "cannot use 'map'" in planner.stderr, "the planner's complaint")
    robot.send(topics.OBSTACLES, write_obstacles(Zonotope.box((4.5, 2.0), (1, 1)), header))
    until_wall_at(4, "the obstacles")
    assert "map" not in next_report("/predictor") and "'map'" not in predictor.stderr

    angles = np.linspace(0.2, 1.0, 200)
    scan = Scan(0.0, (0.0, 0.0, 0.0), angles, 3 / np.cos(angles), 0.1, 10.0)
    robot.sensors["scan"] = lambda now: robot.send(
        topics.SCAN, write_scan(scan, write_header(now, "base_link"))
    )
    robot.send(topics.MAP, good)
    robot.send(topics.GOAL, write_goal(Goal((0.0, -3.0)), header))
    until_wall_at(3, "the lidar")
