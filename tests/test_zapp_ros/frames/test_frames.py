"""Placing readings: the geometry, and odometry at a stamp."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Point, Quaternion, Vector3
from nav_msgs.msg import MapMetaData, OccupancyGrid, Path
from sensor_msgs.msg import LaserScan

from zapp_core.config.settings import PeopleSettings
from zapp_core.errors import InputError
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.state import Goal, RobotState
from zapp_msgs.msg import Track, TrackArray
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.goal_path import read_plan
from zapp_ros.convert.robot import write_goal_pose
from zapp_ros.convert.sensing import read_grid, read_scan, write_grid
from zapp_ros.convert.world import read_tracks
from zapp_ros.frames.placement import SAME_FRAME, Placement

OPTICAL = Placement.of(Point(), Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5))


def test_a_quaternion_of_any_length_gives_scipys_rotation():
    x, y, z, w = quaternion = np.random.default_rng(0).normal(size=4) * 3
    placement = Placement.of(Point(), Quaternion(x=x, y=y, z=z, w=w))
    assert np.allclose(placement.rotation, Rotation.from_quat(quaternion).as_matrix())


def test_odometry_is_interpolated_the_short_way_round_and_carried_on_briefly():
    log = OdometryLog(reach=0.3)
    log.add(RobotState(10.0, (0.0, 0.0, math.pi - 0.3), (1.0, 0.0, 0.0)))
    log.add(RobotState(10.2, (-0.2, 0.4, -math.pi + 0.1), (0.0, 0.0, 0.0)))
    log.add(RobotState(10.1, (9.0, 9.0, 0.0), (0.0, 0.0, 0.0)))
    log.add(RobotState(10.3, (math.nan, 0.0, 0.0), (0.0, 0.0, 0.0)))
    assert log.pose_at(10.1) == pytest.approx((-0.1, 0.2, math.pi - 0.1))
    log.add(RobotState(13.0, (5.0, 0.0, math.pi / 2), (2.0, 0.0, 0.0)))
    assert log.pose_at(13.1) == pytest.approx((5.0, 0.2, math.pi / 2))
    assert [log.pose_at(stamp) for stamp in (9.0, 11.5, 13.4)] == [None] * 3


def test_positions_and_velocities_turn_and_discs_keep_their_size():
    track = Track(position=Point(x=2.0, z=math.nan), has_velocity=True, velocity=Vector3(x=1.0))
    frame, half = Placement.planar((1.0, 0.0, math.pi / 4)), math.sqrt(0.5)
    tracks = read_tracks(TrackArray(tracks=[track]), PeopleSettings(), frame)
    assert np.allclose(tracks.positions, [(1 + 2 * half, 2 * half)])
    assert np.allclose(tracks.velocities, [(half, half)])
    assert np.allclose(tracks.sizes, 0.5)
    assert np.allclose(read_tracks(TrackArray(tracks=[track]), PeopleSettings("box"), frame).sizes, half)


def test_in_a_cameras_frame_depth_is_ahead_and_height_is_no_width():
    track = Track(position=Point(x=1.0, y=0.3, z=4.0), size=Vector3(x=0.6, y=1.8, z=0.4))
    tracks = read_tracks(TrackArray(tracks=[track]), PeopleSettings(), OPTICAL)
    assert np.allclose(tracks.positions, [(4, -1)])
    assert np.allclose(tracks.sizes, [(0.4, 0.6)])


def test_a_lidar_may_hang_upside_down_but_not_lean():
    message = LaserScan(angle_min=0.25, angle_increment=0.5, range_max=5.0, ranges=[1.0, 2.0])
    scan = read_scan(message, Placement.planar((1.0, 2.0, 0.5), upside_down=True))
    assert (scan.pose, list(scan.angles)) == (pytest.approx((1, 2, 0.5)), [-0.25, -0.75])
    with pytest.raises(InputError, match="leans"):
        read_scan(message, OPTICAL)
    message.angle_increment = math.nan
    with pytest.raises(InputError, match="angle_increment"):
        read_scan(message, SAME_FRAME)


def test_a_map_survives_its_message():
    grid = OccupancyMap(np.array([[0, 100, -1], [50, 0, 0]], np.int8), 0.05, (1.0, 2.0, 0.0))
    assert read_grid(write_grid(grid, write_header(0.0, "map"))).same_as(grid)


@pytest.mark.parametrize(("side", "complaint"), [(60_000, "past the limit"), (0, "empty"), (3, "4 numbers")])
def test_a_map_whose_size_is_wrong_is_refused(side, complaint):
    with pytest.raises(InputError, match=complaint):
        read_grid(OccupancyGrid(info=MapMetaData(resolution=0.1, width=side, height=side), data=[0] * 4))


def test_a_path_is_finite_and_in_one_frame():
    header = write_header(0.0, "map")
    poses = [write_goal_pose(Goal((x, 0.0)), write_header(0.0, "")) for x in (0.0, 1.0)]
    assert read_plan(Path(header=header, poses=poses)).placed((1, 0, math.pi)).goal.position == pytest.approx(
        (0, 0)
    )
    assert read_plan(Path(header=header)) is None
    poses[0].pose.position.x = math.inf
    with pytest.raises(InputError, match="waypoint"):
        read_plan(Path(header=header, poses=poses))
    poses[0].header.frame_id = "odom"
    with pytest.raises(InputError, match=r"'map'.*'odom'"):
        read_plan(Path(header=header, poses=poses))
