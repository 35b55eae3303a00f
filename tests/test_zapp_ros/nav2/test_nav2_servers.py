"""Nav2's actions and services on `zapp robot`. They need nav2_msgs."""

import itertools
import math

import pytest

pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")

from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from nav2_msgs import action as actions
from nav2_msgs import srv
from nav2_msgs.msg import CostmapFilterInfo
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from test_zapp_ros.robot import Robot, empty_map, parameter_file
from zapp_core.geometry.plane import compose, wrap
from zapp_core.geometry.zonotope import Zonotope
from zapp_ros import topics
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.world import write_obstacles

WALL = Zonotope.stack([Zonotope.box((3.1, 0.0), (0.2, 2.0))])


@pytest.fixture(scope="module")
def robot(shared_graph):
    file = parameter_file(
        shared_graph.folder, frames__map_is_odom=True, map__file=str(empty_map(shared_graph.folder, 8))
    )
    shared_graph.zapp("robot", "--config", file)
    robot = Robot(shared_graph)
    robot.send_once_heard(topics.OBSTACLES, write_obstacles(WALL, write_header(0.0, "odom")))
    trajectories = robot.record(topics.TRAJECTORY)
    shared_graph.until(lambda: trajectories and not trajectories[-1].reason, "a planner that has its inputs")
    return robot


def call(robot, name, kind, **request):
    """The status, the result and the feedback."""
    client = ActionClient(robot.graph.node, kind, name)
    mission = robot.request(client, kind.Goal(**request))
    return *robot.outcome(mission), mission.feedback


def at(robot, x, y, yaw=0.0):
    return robot.ahead(x - robot.pose[0], y - robot.pose[1], yaw, "map")


def test_a_route_is_computed_round_the_wall_and_moves_nothing(robot):
    _, result, _ = call(robot, "compute_path_to_pose", actions.ComputePathToPose, goal=at(robot, 5, 0))
    assert max(abs(each.pose.position.y) for each in result.path.poses) > 1.3
    assert result.path.header.frame_id == "map" and robot.pose == (0, 0, 0)
    for goal, code in (((3.1, 0), "GOAL_OCCUPIED"), ((50, 0), "GOAL_OUTSIDE_MAP")):
        goals = [at(robot, 1, 1), at(robot, *goal)]
        _, result, _ = call(robot, "compute_path_through_poses", actions.ComputePathThroughPoses, goals=goals)
        assert result.error_code == getattr(result, code) and result.error_msg


def test_the_robot_spins_more_than_a_turn_backs_up_and_waits(robot):
    status, _, feedback = call(robot, "spin", actions.Spin, target_yaw=-2 * math.pi)
    assert status == GoalStatus.STATUS_SUCCEEDED and abs(wrap(robot.pose[2])) < 0.1
    assert feedback[-1].angular_distance_traveled < -6
    expected = compose(robot.pose, (-0.3, 0.0, 0.0))
    assert (
        call(robot, "backup", actions.BackUp, target=Point(x=0.3), speed=0.3)[0]
        == GoalStatus.STATUS_SUCCEEDED
    )
    assert math.dist(robot.pose[:2], expected[:2]) < 0.03
    assert read_time(call(robot, "wait", actions.Wait, time=Duration(sec=1))[1].total_elapsed_time) >= 1


def test_a_straight_drive_ends_at_its_time_limit_and_before_a_wall(robot):
    drive = {"target": Point(x=5.0), "speed": 0.8}
    result = call(robot, "drive_on_heading", actions.DriveOnHeading, time_allowance=Duration(sec=1), **drive)[
        1
    ]
    assert result.error_code == result.TIMEOUT
    result = call(robot, "drive_on_heading", actions.DriveOnHeading, **drive)[1]
    assert result.error_code == result.COLLISION_AHEAD and 2.4 < robot.pose[0] < 2.7


def test_a_round_leaves_out_the_stop_that_cannot_be_reached(robot):
    poses = [at(robot, 1, 0), at(robot, 3.1, 0), at(robot, 1.5, 0.5)]
    status, result, feedback = call(
        robot, "follow_waypoints", actions.FollowWaypoints, poses=poses, number_of_loops=1
    )
    assert status == GoalStatus.STATUS_SUCCEEDED
    assert [(each.index, each.error_code) for each in result.missed_waypoints] == [(1, 208)]
    visited = [index for index, _ in itertools.groupby(each.current_waypoint for each in feedback)]
    assert visited == [0, 1, 2, 0, 1, 2]


def test_the_robot_docks_by_pose_and_undocks(robot):
    status, result, _ = call(
        robot, "dock_robot", actions.DockRobot, use_dock_id=False, dock_pose=at(robot, 2.69, 0)
    )
    assert (status, result.success) == (GoalStatus.STATUS_SUCCEEDED, True)
    assert math.dist(robot.pose[:2], (2.69, 0)) < 0.02
    assert call(robot, "undock_robot", actions.UndockRobot)[1].success and robot.pose[0] < 2.05


@pytest.mark.parametrize(
    ("name", "kind", "request_", "code"),
    [
        ("dock_robot", "DockRobot", {"dock_id": "lab"}, 901),
        ("backup", "BackUp", {"target": Point(y=1.0), "speed": 0.1}, 713),
        ("follow_waypoints", "FollowWaypoints", {}, 600),
        ("follow_gps_waypoints", "FollowGPSWaypoints", {}, 600),
        ("assisted_teleop", "AssistedTeleop", {}, 730),
        ("smooth_path", "SmoothPath", {}, 500),
    ],
)
def test_what_cannot_be_served_is_refused_with_a_code_and_the_reason(robot, name, kind, request_, code):
    status, result, _ = call(robot, name, getattr(actions, kind), **request_)
    assert (status, result.error_code) == (GoalStatus.STATUS_ABORTED, code) and result.error_msg.startswith(
        "goal: "
    )


def test_the_costmaps_answer(robot):
    robot.graph.call(srv.ClearEntireCostmap, "global_costmap/clear_entirely_global_costmap")
    assert {0, 253, 254} == set(robot.graph.call(srv.GetCostmap, "local_costmap/get_costmap").map.data)


def test_a_mask_that_a_filters_info_names_is_awaited(robot):
    info = topics.Topic("costmap_filter_info", CostmapFilterInfo, topics.LATCHED, topics.LATCHED)
    robot.send_once_heard(info, CostmapFilterInfo(type=2, filter_mask_topic="/lanes", multiplier=0.01))
    client = ActionClient(robot.graph.node, actions.NavigateToPose, "navigate_to_pose")
    robot.request(client, actions.NavigateToPose.Goal(pose=at(robot, -2, 0)))
    robot.until_status("braking", "nothing has come on '/lanes'")


def test_the_manager_pauses_and_resumes_the_controller(robot):
    for command, is_active in ((1, False), (2, True), (4, False), (0, True)):
        assert robot.graph.call(
            srv.ManageLifecycleNodes, "lifecycle_manager_navigation/manage_nodes", command=command
        ).success
        assert robot.graph.call(Trigger, "lifecycle_manager_navigation/is_active").success == is_active
