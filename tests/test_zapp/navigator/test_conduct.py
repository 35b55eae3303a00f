"""How the robot behaves between walls: lanes, doors, corners, and floor that it has not seen."""

import math
from dataclasses import replace

import numpy as np
import pytest

from test_zapp.navigator.driving import RECTANGLE, Drive, both_drives, boxes, every_robot
from zapp import Status
from zapp_sim.scene import Lidar, Scripted

CORRIDOR = boxes((-2, -1.3, 14, -1.2), (-2, 1.2, 14, 1.3))
DOOR = boxes((4.0, -6, 4.1, -0.5), (4.0, 0.5, 4.1, 6))


def walking(*people):
    return Scripted(tuple(tuple(waypoints) for waypoints in people))


def speeds(drive):
    return np.array([command.twist[0] for command in drive.commands])


def front_half(scan):
    ahead = np.abs(scan.angles) <= math.pi / 2
    return [replace(scan, angles=scan.angles[ahead], ranges=scan.ranges[ahead])]


@pytest.mark.parametrize(("side", "sign"), [("right", -1), ("left", 1), ("none", 0)])
def test_it_keeps_to_the_side_of_a_corridor_that_it_is_told(side, sign):
    drive = Drive("diffdrive", {"planner.keep_side": side}, obstacles=CORRIDOR, goal=(12.0, 0.0)).arrives()
    midway = drive.poses[np.abs(drive.poses[:, 0] - 6) < 1.5, 1]
    assert np.abs(midway - 0.35 * sign).max() < 0.15


@every_robot
def test_somebody_who_comes_down_the_other_side_is_passed_calmly(robot):
    other = walking([(0, 12, 0.6), (12, -1, 0.6)])
    drive = Drive(robot, obstacles=CORRIDOR, goal=(12.0, 0.0), scripted=other).arrives()
    upsets = [each.status for each in drive.commands if each.status not in (Status.DRIVING, Status.ARRIVED)]
    assert upsets in ([], [Status.BRAKING]), "a noisy reading may cut one command short"
    assert drive.world.result().reversed_distance < 0.05


@every_robot
def test_it_passes_behind_somebody_who_crosses_at_the_same_moment(robot):
    drive = Drive(robot, goal=(8.0, 0.0), scripted=walking([(0, 4, -3.6), (10, 4, 8.4)])).arrives()
    tick = np.argmax(drive.poses[:, 0] > 4)
    assert drive.poses[tick, 1] < -3.6 + 0.12 * tick - 0.55


@both_drives
def test_it_waits_at_rest_beside_a_busy_door_and_not_in_it(robot):
    file = walking(*([(0, 5 + 1.5 * n, 0), (12, -5.8 + 1.5 * n, 0)] for n in range(4)))
    drive = Drive(robot, obstacles=DOOR, goal=(6.0, -2.0), scripted=file).arrives(30)
    waiting = drive.poses[50:70]
    assert np.ptp(waiting[:, :2], axis=0).max() < 0.4
    assert waiting[:, 0].max() < 3.6
    assert np.abs(waiting[:, 1]).min() > 0.55


@both_drives
def test_it_does_not_pace_before_a_door_that_somebody_blocks(robot):
    blocker = walking([(0, 4.05, 0), (20, 4.05, 0), (24, 8, 3)])
    drive = Drive(robot, obstacles=DOOR, walls=(-5, 5), scripted=blocker)
    drive.run(8)
    drive.run(12)
    assert np.hypot(*np.diff(drive.poses[80:, :2], axis=0).T).sum() < 1.0
    assert np.ptp(drive.poses[80:, :2], axis=0).max() < 0.3
    assert drive.commands[-1].reason
    drive.arrives(35)


@pytest.mark.parametrize(("stay", "goes_round"), [(7, False), (60, True)])
def test_it_takes_a_detour_only_once_it_has_waited_as_long_as_that_takes(stay, goes_round):
    blocker = walking([(0, 4.05, 0), (stay, 4.05, 0), (stay + 4, 8, 3)])
    drive = Drive("diffdrive", obstacles=DOOR, scripted=blocker).arrives(35)
    assert (np.abs(drive.poses[:, 1]).max() > 2) == goes_round


def test_the_last_turn_does_not_sweep_somebody_who_stands_beside_it():
    beside = walking([(0, 0.1, 0.62), (4, 0.1, 0.62), (6, 0.1, 3)])
    drive = Drive("diffdrive", RECTANGLE, goal=(0.0, 0.0, math.pi / 2), scripted=beside)
    assert drive.run(3).status != Status.ARRIVED
    assert drive.arrives().world.result().clearance > 0.02


def test_it_slows_for_a_side_passage_that_it_cannot_see_into():
    walls = boxes((-1, -0.7, 11, -0.6), (-1, 0.6, 5, 5), (6.5, 0.6, 11, 5))
    passing = {}
    for hidden_speed in (0.0, 1.3):
        overrides = {"safety.hidden_speed": hidden_speed, "planner.keep_side": "none"}
        drive = Drive("delayed", overrides, obstacles=walls, goal=(10.0, 0.0)).arrives()
        passing[hidden_speed] = speeds(drive)[np.abs(drive.poses[:, 0] - 4.5) < 1].min()
    assert passing[1.3] < 1.3 < passing[0.0]


def test_it_does_not_back_onto_floor_that_its_lidar_has_never_seen():
    narrow = boxes((-3, -0.75, 8, -0.65), (-3, 0.65, 8, 0.75))
    pushing = walking([(0, 1.6, 0), (4, -0.4, 0)])
    backed = {}
    for name, edit in (("all round", None), ("front", front_half)):
        drive = Drive("diffdrive", obstacles=narrow, lidar=Lidar(), scripted=pushing, stop_at_contact=False)
        drive.edit_scan = edit
        drive.run(3.5)
        backed[name] = -drive.poses[np.cos(drive.poses[:, 2]) > 0.5, 0].min()
    assert backed["front"] < 0.15 < backed["all round"]


@pytest.mark.parametrize("robot", ["holonomic", "diffdrive"])
def test_with_a_front_lidar_it_looks_before_it_sets_out_for_a_goal_behind_it(robot):
    drive = Drive(
        robot, goal=(-5.0, 0.0), lidar=Lidar(), unmapped=boxes((-1.6, -0.4, -1.2, 0.4), (3, -3, 3.1, 3))
    )
    drive.edit_scan = front_half
    drive.arrives()


def test_the_part_of_a_plan_that_is_clear_is_driven():
    """The given path leads through a gap that is 2 cm too narrow."""
    drive = Drive("diffdrive", obstacles=boxes((4, -6, 4.1, -0.29), (4, 0.29, 4.1, 6)))
    drive.nav.set_path([(0, 0), (6, 0)])
    drive.run(8)
    assert drive.world.outcome is None
    assert drive.poses[-1, 0] > 3.3
