import math

import pytest

from test_zapp.navigator.driving import RECTANGLE, REST, Drive, boxes, every_robot, navigator
from test_zapp_core.maps.floors import door, floor, save
from zapp import Status
from zapp_sim.scene import Scene

ROOM = (4, 1, 7, 1.1), (4, 3.4, 7, 3.5), (4, 1, 4.1, 3.5), (6.9, 1, 7, 3.5)


@every_robot
@pytest.mark.parametrize("tolerance", [0.25, 0.05])
def test_it_settles_on_a_goal_just_to_its_side(robot, tolerance):
    drive = Drive(robot, {"controller.goal_tolerance": tolerance}, goal=(0.0, 0.15)).arrives(within=12)
    assert abs(drive.poses[:, :2]).max() < 0.6


@every_robot
def test_with_feeble_brakes_it_settles_without_overshooting(robot):
    drive = Drive(robot, {"robot.max_acceleration": 0.25}, goal=(5.0, 0.0)).arrives(within=16)
    assert drive.poses[:, 0].max() <= 5.25


@every_robot
def test_it_ends_with_the_goals_heading(robot):
    drive = Drive(robot, goal=(2.0, 1.0, -2.5)).arrives()
    error = math.remainder(drive.poses[-1, 2] + 2.5, math.tau)
    assert abs(error) <= drive.nav.settings.controller.heading_tolerance


@every_robot
def test_a_rectangle_passes_a_door_narrower_than_its_diagonal_and_turns_at_the_goal(robot, tmp_path):
    drive = Drive(robot, RECTANGLE, map=save(floor(*door(0.9)), tmp_path), goal=(5.0, 1.5, 1.5))
    assert drive.arrives().world.result().clearance > 0


@pytest.mark.parametrize("robot", ["holonomic", "delayed"])
def test_a_rectangle_does_not_turn_where_its_corners_would_touch(robot):
    drive = Drive(robot, RECTANGLE, walls=(-0.4, 0.4), goal=(2.0, 0.0, 3.0))
    last = drive.run(6)
    assert (last.status, last.twist, drive.world.outcome) == (Status.REFUSED, REST, None)
    assert "no room" in last.reason


@every_robot
@pytest.mark.parametrize(
    ("goal", "reason"),
    [
        ((5.0, 1.05), "inside an obstacle"),
        ((5.5, 2.2), "no passage"),
        ((20, 0), "off the map"),
        ((5, 0.95), "needs"),
    ],
    ids=["in a wall", "in a sealed room", "off the map", "against a wall"],
)
def test_an_unreachable_goal_is_refused_with_the_reason_and_the_next_is_taken(robot, goal, reason):
    nav = navigator(robot)
    nav.set_map(floor(*ROOM))
    nav.set_goal(goal)
    command = nav.step(0.0, REST, REST, [])
    assert (command.status, command.twist) == (Status.REFUSED, REST)
    assert command.reason.startswith("goal: ") and reason in command.reason
    nav.set_goal((3, 0))
    assert nav.step(0.1, REST, REST, []).status == Status.DRIVING


@pytest.mark.parametrize(
    ("goal", "reason"), [((5.0, 1.05), "inside an obstacle"), ((5.5, 2.2), "no passage")]
)
def test_zonotopes_alone_can_make_a_goal_unreachable_until_they_go(goal, reason):
    nav = navigator("diffdrive")
    nav.set_obstacles([Scene(obstacles=boxes(*ROOM)).static_obstacles()])
    nav.set_goal(goal)
    assert reason in nav.step(0.0, REST, REST, []).reason
    nav.set_obstacles([])
    assert nav.step(0.1, REST, REST, []).status == Status.DRIVING


def test_a_new_goal_on_the_way_gets_a_route_of_its_own(tmp_path):
    drive = Drive("delayed", map=save(floor(*door(0.9)), tmp_path))
    drive.nav.set_goal((1.0, -3.0))
    drive.run(2.5)
    assert drive.poses[-1, 1] < -0.5
    drive.nav.set_goal((6.0, 0.0))
    drive.arrives()
