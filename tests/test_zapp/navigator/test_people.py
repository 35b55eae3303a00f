"""The shipped robot configurations among scripted people, and in tight spots."""

import math

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, Drive, both_drives, boxes, every_robot, navigator
from zapp import Status, Track
from zapp_sim.scene import Scripted


def people(*waypoints):
    return {"scripted": Scripted(waypoints), "position_noise": 0.0}


@every_robot
def test_it_passes_a_person_who_stands_exactly_on_its_line(robot):
    Drive(robot, **people(((0, 3, 0), (60, 3, 0)))).arrives(within=15)


@every_robot
def test_it_passes_a_person_who_walks_exactly_head_on(robot):
    Drive(robot, **people(((0, 7, 0), (20, -17, 0)))).arrives(within=15)


@both_drives
def test_it_does_not_trail_a_person_who_crosses_just_before_the_goal(robot):
    drive = Drive(robot, **people(((0, 5.2, -3.2), (20, 5.2, 12.8)))).arrives()
    assert drive.world.time < Drive(robot).arrives().world.time + 2
    assert drive.poses[:, 1].max() < 1.5


@pytest.mark.parametrize("robot", ["diffdrive", "delayed"])
@pytest.mark.parametrize("turn", [2.2, 2.5, 2.8])
def test_it_keeps_off_a_person_who_crosses_ahead_and_then_turns_back(robot, turn):
    """They turn within a second, three times as hard as `safety.acceleration` allows for."""
    turning = [(turn + t, 4, 1 + 1.1 * t * (1 - t)) for t in (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)]
    there_and_back = ((0, 4, 1 - 1.1 * turn), *turning, (turn + 21, 4, -21))
    assert Drive(robot, goal=(8.0, 0.0), **people(there_and_back)).arrives().world.result().clearance > 0.1


@every_robot
@pytest.mark.parametrize("end", [3.0, -50.0], ids=["standing", "oncoming"])
def test_it_passes_a_person_in_a_corridor_that_has_no_room_for_a_wide_berth(robot, end):
    drive = Drive(robot, walls=(-0.9, 0.9), **people(((0, 4, 0.6), (60, end, 0.6)))).arrives(within=15)
    assert drive.poses[:, 0].min() > -0.5


@every_robot
def test_from_inside_a_walls_margin_it_never_moves_further_in(robot):
    drive = Drive(
        robot, {"planner.obstacle_margin": 0.1}, obstacles=boxes((-2, 0.35, 8, 1)), goal=(3.0, -0.2)
    )
    assert drive.arrives().poses[:, 1].max() < 0.005


@both_drives
def test_nose_to_a_wall_it_backs_out_and_carries_on(robot):
    drive = Drive(
        robot, {"planner.obstacle_margin": 0.1}, obstacles=boxes((0.35, -1, 0.6, 1)), goal=(2.5, 0.0)
    )
    assert drive.arrives().world.result().clearance > 0.03


@every_robot
def test_with_a_person_exactly_on_it_it_says_so_and_carries_on_once_they_leave(robot):
    drive = Drive(robot, goal=(3.0, 0.0))
    for _ in range(5):
        state = drive.world.state
        command = drive.nav.step(state.stamp, state.pose, state.twist, [Track("a", state.pose[:2])])
        assert command.status in (Status.BRAKING, Status.EVADING) and command.reason
        drive.world.step(command.twist)
    drive.arrives()


@every_robot
def test_a_goal_where_it_stands_is_reached_without_moving(robot):
    nav = navigator(robot)
    nav.set_goal((0, 0))
    command = nav.step(0.0, REST, REST, [])
    assert (command.status, command.twist) == (Status.ARRIVED, REST)


@every_robot
def test_odometry_above_the_speed_limit_gives_a_command_within_it(robot):
    nav = navigator(robot)
    nav.set_goal((20, 0))
    limit = nav.settings.robot.max_speed
    for tick in range(10):
        command = nav.step(tick / 10, (0.12 * limit * tick, 0, 0), (1.2 * limit, 0, 0), [])
        assert 0 < math.hypot(*command.twist[:2]) <= limit + 1e-9
    assert nav.step(1.0, (1.2 * limit, 0, 0), (limit, 0, 0), []).status == Status.DRIVING


@every_robot
def test_ringed_by_people_it_waits_until_they_leave(robot):
    ring = np.exp(1j * np.arange(8) * np.pi / 4)
    walks = [tuple((t, r * way.real, r * way.imag) for t, r in ((0, 0.8), (5, 0.8), (10, 6))) for way in ring]
    drive = Drive(robot, goal=(3.0, 0.0), **people(*walks)).arrives()
    assert np.hypot(*drive.poses[:50, :2].T).max() < 0.25


@pytest.mark.parametrize("robot", ["holonomic", "delayed", "hallway"])
def test_a_person_who_appears_just_ahead_changes_the_very_next_command(robot):
    drive = Drive(robot, goal=(40.0, 0.0))
    before = drive.run(1.6)
    state = drive.world.state
    command = drive.nav.step(state.stamp, state.pose, state.twist, [Track("a", (state.pose[0] + 1, 0))])
    assert math.dist(command.twist, before.twist) > 0.1
    assert command.twist[0] <= before.twist[0] + 1e-6


@every_robot
def test_where_it_cannot_miss_somebody_it_brakes_and_does_not_drive_through(robot):
    drive = Drive(robot, goal=(40.0, 0.0))
    drive.run(1.6)
    place = (drive.world.state.pose[0] + 1.0, 0.0)
    drive.extra_tracks = lambda: [Track("a", place)]
    assert drive.run(0.5).twist[0] < 0.9


@both_drives
def test_it_goes_round_a_queue_that_is_longer_than_its_horizon(robot):
    queue = [((0, 3.0, y), (60, 3.0, y)) for y in np.arange(-4.0, 4.1, 0.8).tolist()]
    drive = Drive(robot, **people(*queue)).arrives(within=30)
    assert np.abs(drive.poses[:, 1]).max() > 4.5


@pytest.mark.parametrize(
    ("robot", "place"), [("holonomic", (4.5, 0.0)), ("diffdrive", (3.6, 0.35)), ("delayed", (4.0, -0.52))]
)
def test_it_reaches_a_goal_that_somebody_stands_beside(robot, place):
    drive = Drive(robot, goal=(4.0, 0.0), **people(((0, *place), (60, *place)))).arrives()
    assert drive.world.result().clearance > 0.08
