"""The robot's path, the map and the obstacles that a bag brings."""

import math

import numpy as np
import pytest

from test_zapp_core.maps.floors import walls_of
from test_zapp_core.readers.sample_crowd import assert_is_the_crowd
from test_zapp_core.readers.test_bags import header, make, odometry, record, robot, tracks, turn  # noqa: F401
from test_zapp_core.readers.test_site import save_map
from zapp.commands.recording_options import read_all
from zapp_core.geometry.plane import compose, invert, place
from zapp_core.readers import describe, read_recording

# ruff: noqa: F811

ODOM_IN_MAP = (2.0, -1.0, 0.5)


def grid(frame="odom", origin=(-1.0, -2.0, 0.25), cells=40 * 30):
    """A free floor of 20 by 15 m."""
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", *origin[:2], 0.0), turn(origin[2]))
    info = make("nav_msgs/MapMetaData", header(0, "").stamp, 0.5, 40, 30, pose)
    return make("nav_msgs/OccupancyGrid", header(0, frame), info, np.zeros(cells, np.int8))


def box(x, y, frame="odom", stamp=0):
    """A square of side 1 m."""
    zonotope = make("zapp_msgs/Zonotope", np.array([x, y], float), np.array([0.5, 0, 0, 0.5]))
    return make("zapp_msgs/ZonotopeArray", header(stamp, frame), [zonotope])


def localiser(pose=lambda frame: ODOM_IN_MAP):
    for frame in range(90, 230, 10):
        x, y, yaw = pose(frame)
        transform = make("geometry_msgs/Transform", make("geometry_msgs/Vector3", x, y, 0.0), turn(yaw))
        link = make("geometry_msgs/TransformStamped", header(frame, "map"), "odom", transform)
        yield make("tf2_msgs/TFMessage", [link])


def range_east(recording, start):
    return walls_of(recording.map).ranges(np.array([start]), np.array([[(1.0, 0.0)]]), 9.0).item()


def test_the_robot_and_the_last_map_come_under_any_names(record):
    topics = {
        "/tracks": tracks(),
        "/drive/wheels": odometry(),
        "/floor": [grid(origin=(9.0, 9.0, 0.0)), grid()],
        "/local_costmap/costmap": [grid(origin=(5.0, 5.0, 0.0))],
    }
    recording = read_recording(record(topics))
    assert_is_the_crowd(recording)
    assert recording.robot_at(np.array([6.0]))[0] == pytest.approx(robot(150)[:2])
    assert recording.map.origin == pytest.approx((-1, -2, 0.25)) and recording.map.values.shape == (30, 40)
    assert describe(recording).endswith("with the robot's path; map: the bag's /floor")
    assert not recording.remarks


def test_the_robot_counts_from_the_same_second_as_the_people(record):
    messages = list(odometry())
    for message in messages:
        message.header.stamp.sec += 1_717_164_000
    recording = read_recording(record({"/tracks": tracks(epoch=1_717_164_000), "/odom": messages}))
    assert recording.robot_at(np.array([2.0]))[0] == pytest.approx(robot(150)[:2])


def test_the_map_and_a_map_file_are_placed_in_the_tracks_frame(record, tmp_path):
    bag = record({"/tracks": tracks(), "/odom": odometry(), "/map": [grid("map")], "/tf": localiser()})
    save_map(tmp_path / "map.yaml")
    assert read_recording(bag).map.origin == pytest.approx(compose(invert(ODOM_IN_MAP), (-1, -2, 0.25)))
    given = read_recording(bag, map_file=tmp_path / "map.yaml").map
    assert given.origin == pytest.approx(invert(ODOM_IN_MAP)) and given.values.shape == (30, 60)


def test_the_robot_follows_tf_into_the_tracks_frame(record):
    drifting = localiser(lambda frame: (frame / 100, 0.0, 0.5))
    recording = read_recording(record({"/tracks": tracks("map"), "/odom": odometry(), "/tf": drifting}))
    expected = place(robot(149)[:2], (1.49, 0, 0.5))
    assert recording.robot_at(np.array([149 / 25]))[0] == pytest.approx(expected)


def test_a_drifting_map_is_placed_midway_and_draws_a_remark(record):
    drifting = localiser(lambda frame: (frame / 100, 0.0, 0.0))
    recording = read_recording(record({"/tracks": tracks(), "/map": [grid("map")], "/tf": drifting}))
    assert recording.map.origin[0] == pytest.approx(-1 - 1.55, abs=0.2)
    assert "drifts" in recording.remarks[0]


@pytest.mark.parametrize("maps", [{}, {"/map": [grid(origin=(-1.0, -2.0, 0.0))]}])
def test_obstacles_are_drawn_into_the_map_or_a_new_one(record, maps):
    recording = read_recording(record({"/tracks": tracks(), "/obstacles": [box(5.55, 3)], **maps}))
    assert range_east(recording, (2.0, 3.0)) == pytest.approx(3, abs=0.11)
    assert range_east(recording, (2.0, 5.0)) == 9


def test_obstacles_in_the_robots_frame_stay_where_they_were_at_their_stamp(record):
    topics = {"/tracks": tracks(), "/odom": odometry(), "/obstacles": [box(3, 0, "base_link", 157)]}
    x, y = place((3, 0), robot(157))
    assert range_east(read_recording(record(topics)), (x - 2, y)) == pytest.approx(1.5, abs=0.11)


@pytest.mark.parametrize(
    ("topics", "remark"),
    [
        ({"/map": [grid("map")]}, "the map: it is in frame 'map', the tracks are in 'odom'"),
        ({"/map": [grid(cells=7)]}, "the map: /map has 7 values for 40 x 30 cells"),
        ({"/map": [grid(origin=(math.nan, 0.0, 0.0))]}, "the map: the origin of /map is not finite"),
        ({"/obstacles": [box(math.nan, 0)]}, "the obstacles: a zonotope's center and generators must be"),
        ({"/a": odometry(), "/b": odometry()}, "the robot's path: it could be on any of /a, /b"),
        ({"/odom": odometry([900, 910])}, "the robot's path: /odom has no positions for the times"),
    ],
)
def test_an_unusable_part_is_left_out_with_a_warning(record, capsys, topics, remark):
    (recording,) = read_all([record({"/tracks": tracks(), **topics})], None, None)
    assert_is_the_crowd(recording)
    assert recording.map is None and not recording.robot
    assert f"warning: hall: read without {remark}" in capsys.readouterr().err
