"""The markers' geometry, and rviz2's configuration for each scene and robot."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from test_zapp_core.maps.floors import floor, save, scribble
from test_zapp_planner.scenarios import make_settings, walking
from zapp_bringup.rviz_view import robot_view, scene_view
from zapp_core import style
from zapp_core.config.loading import load_settings
from zapp_core.geometry.plane import invert, place
from zapp_core.maps.walls import NO_WALLS
from zapp_core.robots import robot_model
from zapp_core.types.state import RobotState
from zapp_planner.mpc.visible_tubes import tube_fans
from zapp_ros.view import markers, walls
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation


def corners(marker):
    serialize_message(marker)
    return np.array([(point.x, point.y, point.z) for point in marker.points]).reshape(-1, 3, 3)


def areas(triangles):
    """Seen from above, and positive for a triangle that faces up, which rviz2 does not cull."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])[:, 2] / 2


def manager(view):
    found = view["Visualization Manager"]
    enabled = {display["Name"] for display in found["Displays"] if display["Enabled"]}
    return found["Global Options"]["Fixed Frame"], enabled, found["Views"]["Current"], str(found["Tools"])


@pytest.mark.parametrize("seed", range(3))
def test_a_maps_walls_cover_its_occupied_cells_and_no_others(seed):
    grid = scribble(seed, 0.05, (1.0, -2.0, 0.7))
    triangles = corners(walls.map_walls(grid, 50, (1.0, 0.0), Header()))
    tops = triangles[areas(triangles) > 1e-9]
    assert areas(tops).sum() == pytest.approx((grid.values == 100).sum() * 0.05**2)
    columns, rows = (place(tops.mean(axis=1)[:, :2], invert(grid.origin)) // 0.05).astype(int).T
    assert (grid.values[rows, columns] == 100).all()


def test_a_map_without_walls_or_far_from_the_robot_erases_the_last():
    assert walls.map_walls(floor(), 50, (0, 0), Header()).action == Marker.DELETE
    assert walls.map_walls(floor((0, 0, 1, 1)), 50, (900, -900), Header()).action == Marker.DELETE


def test_the_robot_is_its_footprint_with_an_arrow_along_its_heading():
    model, pose = robot_model(load_settings("ackermann").robot), (3.0, 1.0, 2.0)
    points = corners(markers.robot(RobotState(0.0, pose, (0, 0, 0)), model, Header())).reshape(-1, 3)
    own, arrow = place(points[:, :2], invert(pose)), points[:, 2] == points[:, 2].max()
    assert (*own.min(axis=0), *own.max(axis=0)) == pytest.approx((-0.15, -0.25, 0.65, 0.25))
    assert own[arrow][own[arrow, 0].argmax(), 1] == pytest.approx(0.0, abs=1e-9)


def test_a_tube_is_filled_and_is_paler_and_lower_the_later_it_is():
    fans = tube_fans(walking((0, 0, 1, 0)), make_settings(), NO_WALLS, 0.5, 24)
    tube = markers.tubes(*fans, [style.PEOPLE[0]], Header())[0]
    layers = corners(tube).reshape(-1, 24, 3, 3)
    greens = [colour.g for colour in tube.colors[::24]]
    assert (areas(corners(tube)) > 0).all()
    assert layers[..., 0].mean(axis=(1, 2)) == pytest.approx([0, 0.5, 1, 1.5, 2], abs=0.01)
    assert (np.diff(greens) > 0).all() and (np.diff(layers[:, 0, 0, 2]) < 0).all()


def test_corrupt_or_empty_lines_draw_nothing():
    for points in (np.zeros((0, 2)), np.zeros((3, 2)), np.array([(0, 0), (1e12, 0.0)])):
        assert markers.route(points, Header()).action == Marker.DELETE


def test_people_keep_their_colours_while_others_come_and_go():
    palette = style.PersonColours()
    first, second = palette.update("abc"), palette.update("cdb")
    assert (second["b"], second["c"]) == (first["b"], first["c"])
    assert len(set(second.values())) == 3


@pytest.mark.parametrize(
    ("name", "frame", "extra", "target"),
    [("hallway", "odom", set(), "base_link"), ("building", "map", {"Map", "Scan"}, "<Fixed Frame>")],
)
def test_a_scenes_view_shows_only_what_it_has_and_frames_it_or_follows_the_robot(name, frame, extra, target):
    scene = load_scene(name)
    settings = load_settings(scene.config, scene.parameters)
    fixed, enabled, camera, tools = manager(scene_view(Simulation(scene, settings, 0), settings))
    assert (fixed, enabled, camera["Target Frame"]) == (frame, {"Grid", "ZAPP", *extra}, target)
    assert "SetInitialPose" not in tools


def test_a_robots_view_is_in_its_maps_frame_with_a_tool_for_the_pose_and_every_lidar(tmp_path):
    own = {"map.file": save(floor(), tmp_path), "scan.topics": "front, rear", "frames.odom": "wheels"}
    fixed, enabled, camera, tools = manager(robot_view(load_settings("diffdrive", own)))
    assert (fixed, enabled) == ("map", {"Grid", "Map", "ZAPP", "Scan", "rear"})
    assert camera["Focal Point"]["X"] == pytest.approx(3.0)
    assert "SetInitialPose" in tools
    assert manager(robot_view(load_settings("diffdrive", own | {"map.file": ""})))[0] == "wheels"
