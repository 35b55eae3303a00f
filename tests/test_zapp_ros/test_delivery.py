"""One `zapp robot` with a depth camera, zones and a dock, through ZAPP's own actions."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from sensor_msgs.msg import PointCloud2
from std_srvs.srv import Trigger

from test_zapp_ros.robot import SteppedRobot, parameter_file
from zapp_core.geometry.plane import compose, invert, place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_msgs.action import Dock, Undock
from zapp_ros import topics
from zapp_ros.convert.clouds import write_cloud
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import read_twist, write_pose
from zapp_ros.convert.sensing import write_grid
from zapp_ros.convert.world import write_obstacles
from zapp_sim.depth_sensor import Block, DepthSensor

POINTS = topics.Topic("points", PointCloud2, topics.BEST_EFFORT, topics.STREAM)
LIDAR = DepthSensor(DepthSensor.lidar().rays[::3], (0.0, 0.0, 0.6), (0.3, 40.0), 0.0)
DOCKED = (1.19, 0.0, 0.0)


class Courier(SteppedRobot):
    """Its 3-D lidar sees `blocks`."""

    def __init__(self, graph):
        super().__init__(graph)
        self.blocks, self.sensors["points"] = [], self._look
        self.docking, self.undocking = (
            ActionClient(graph.node, Dock, "dock"),
            ActionClient(graph.node, Undock, "undock"),
        )

    def _look(self, now):
        points = LIDAR.cloud(now, self.pose, np.random.default_rng(0), self.blocks).points
        own = np.column_stack([place(points[:, :2], invert(self.pose)), points[:, 2] - LIDAR.mount[2]])
        self.send(POINTS, write_cloud(own, write_header(now, "velodyne")))

    def go(self, x, y=0.0):
        """The places that it passes on the way to a goal at that offset."""
        self.trail.clear()
        assert self.outcome(self.navigate(self.ahead(x, y)))[1].outcome == "arrived"
        return np.array(self.trail)[:, :2]

    def mask(self, topic, low, high, value):
        """Send a mask with one rectangle, whose corners are offsets from the robot."""
        values = np.full(np.rint(np.subtract(high, low)[::-1] / 0.1).astype(int), value, np.int8)
        grid = OccupancyMap(values, 0.1, (self.pose[0] + low[0], self.pose[1] + low[1], 0.0))
        self.send_once_heard(topic, write_grid(grid, write_header(0.0, "odom")))


@pytest.fixture(scope="module")
def stack(shared_graph):
    (shared_graph.folder / "docks.yaml").write_text("docks: {lab: {frame: odom, pose: [1.16, 0.04, 0.03]}}")
    file = parameter_file(
        shared_graph.folder,
        use_sim_time=True,
        cloud__topics="points",
        frames__camera="velodyne",
        frames__camera_pose=[*LIDAR.mount, 0.0, 0.0, 0.0],
        dock__database="docks.yaml",
        dock__speed=0.25,
        controller__progress_timeout=6.0,
    )
    return shared_graph.zapp("robot", "--config", file)


@pytest.fixture(scope="module")
def robot(shared_graph, stack):
    robot = Courier(shared_graph)
    trajectories = robot.record(topics.TRAJECTORY)
    shared_graph.until(lambda: trajectories and not trajectories[-1].reason, "a planner that has its inputs")
    return robot


def test_the_robot_docks_by_a_name_and_a_detector_and_a_goal_first_leads_out(robot):
    wall = Zonotope.stack([Zonotope.box((1.6, 0.0), (0.2, 1.0))])
    robot.send_once_heard(topics.OBSTACLES, write_obstacles(wall, write_header(0.0, "odom")))

    def detect(now):
        pose = write_pose(*compose(invert(robot.pose), DOCKED))
        robot.send(topics.DETECTED_DOCK, PoseStamped(header=write_header(now, "base_link"), pose=pose))

    robot.sensors["dock"] = detect
    mission = robot.request(robot.docking, Dock.Goal(dock_id="lab"))
    assert robot.outcome(mission)[1].outcome == "arrived"
    assert math.dist(robot.pose[:2], DOCKED[:2]) < 0.02 and mission.feedback[-1].phase == "approaching"
    way = robot.go(-1.5, 1.5)
    assert np.abs(way[way[:, 0] > 0.6, 1]).max() < 0.03


def test_a_detector_that_sees_no_dock_and_a_name_that_is_unknown_are_refused_with_the_reason(robot):
    del robot.sensors["dock"]
    result = robot.outcome(robot.request(robot.docking, Dock.Goal(dock_id="lap")))[1]
    assert (
        result.outcome == "refused"
        and "has no dock 'lap'; the nearest valid choice is 'lab'" in result.reason
    )
    result = robot.outcome(robot.request(robot.docking, Dock.Goal(pose=robot.ahead(0.7, yaw=0.0))))[1]
    assert result.reason == "dock: the detector has not seen it for 5 s"


def test_undocking_backs_straight_out(robot):
    expected = compose(robot.pose, (-0.7, 0.0, 0.0))
    assert robot.outcome(robot.request(robot.undocking, Undock.Goal()))[1].outcome == "arrived"
    assert math.dist(robot.pose[:2], expected[:2]) < 0.05


def test_a_table_top_in_the_cloud_is_driven_round(robot):
    x, y, _ = robot.pose
    robot.blocks = [Block((x - 2.5, y - 0.5, 0.55), (x - 2.0, y + 0.5, 0.75))]
    way = robot.go(-4.0)
    assert np.abs(way[np.abs(way[:, 0] - x + 2.25) < 0.25, 1] - y).min() > 0.8


def test_masks_on_the_filters_topics_bind_the_robot_and_are_drawn(robot):
    markers, (x, y, _) = robot.record(topics.MARKERS), robot.pose
    robot.mask(topics.KEEP_OUT_MASK, (-2.0, -0.5), (-1.5, 0.5), 100)
    robot.mask(topics.SPEED_MASK, (-3.5, -9.0), (-3.0, 9.0), 70)
    names = {"keep_out", "slow_zones"}
    robot.graph.until(lambda: names <= {each.ns for array in markers for each in array.markers}, "the zones")
    speeds = []
    robot.sensors["speed"] = lambda _: speeds.append(
        (robot.pose[0] - x, math.hypot(*read_twist(robot.commands[-1])[:2]))
    )
    way = robot.go(-4.0)
    assert np.abs(way[np.abs(way[:, 0] - x + 1.75) < 0.25, 1] - y).min() > 0.8
    assert max(speed for along, speed in speeds if -3.5 < along < -3.0) < 0.46


def test_a_malformed_mask_holds_the_robot_with_the_cause_until_the_action_gives_up(robot):
    broken = write_grid(OccupancyMap(np.zeros((4, 4), np.int8), 0.1, (0, 0, 0)), write_header(0.0, "odom"))
    broken.info.width = 5
    robot.send(topics.KEEP_OUT_MASK, broken)
    result = robot.outcome(robot.navigate(robot.ahead(0, 30)))[1]
    assert result.outcome == "refused"
    assert result.reason.startswith("bad_world: cannot use 'keepout_filter_mask': data has 16 numbers")
    robot.mask(topics.KEEP_OUT_MASK, (0, 0), (1, 1), 0)


def test_a_malformed_cloud_and_a_silent_camera_stop_the_robot(robot):
    def truncated(now):
        message = write_cloud(np.ones((10, 3)), write_header(now, "velodyne"))
        message.width = 11
        robot.send(POINTS, message)

    robot.navigate(robot.ahead(0, 30))
    sound = robot.sensors["points"]
    for sensor, reason in (
        (truncated, "bad_world: cannot use 'points': 120 bytes"),
        (lambda _: None, "stale_cloud"),
    ):
        robot.until_status("driving")
        robot.sensors["points"] = sensor
        robot.until_status("braking", reason)
        robot.until_speed(lambda speed: speed == 0)
        robot.sensors["points"] = sound


def test_the_nav2_panel_learns_that_navigation_is_active(robot):
    assert robot.graph.call(Trigger, "lifecycle_manager_navigation/is_active").success
