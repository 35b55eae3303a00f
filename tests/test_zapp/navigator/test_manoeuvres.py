"""Routes with a heading: doors, parking, turning round, and goals that a footprint or a car cannot reach."""

import numpy as np
import pytest

from test_zapp.navigator.driving import OFF_CENTRE, Drive, boxes
from test_zapp_core.maps.floors import door, floor, save
from zapp import Status
from zapp_core.geometry.plane import wrap
from zapp_sim.scene import Lidar

LATE = {"robot.delay": 0.15}
STEERED = {"car": ("ackermann", LATE), "off centre": ("diffdrive", OFF_CENTRE | LATE)}
WIDE = {"robot.footprint": "rectangle", "robot.size": (0.5, 1.0)}


def corridor(width, end=8.0):
    return (-2, width / 2, end, 4), (-2, -4, end, -width / 2)


def gears(drive):
    """The directions in which the robot drove, in order: 1 for forward and -1 for reverse."""
    signs = [np.sign(command.twist[0]) for command in drive.commands if abs(command.twist[0]) > 0.1]
    return [sign for sign, before in zip(signs, [0, *signs], strict=False) if sign != before]


def assert_steerable(drive):
    twists, robot = np.array([command.twist for command in drive.commands]), drive.nav.settings.robot
    assert (np.abs(twists[:, 2]) * robot.min_turning_radius <= np.abs(twists[:, 0]) + 1e-9).all()


def refusal(drive):
    """The reason, which must come before the robot has gone far."""
    for _ in range(40):
        if (command := drive.tick()).status == Status.REFUSED:
            assert np.linalg.norm(drive.poses[-1, :2] - drive.poses[0, :2]) < 0.5
            return command.reason
    raise AssertionError(command)


@pytest.mark.parametrize("source", ["map", "lidar"])
def test_a_wide_holonomic_base_turns_sideways_through_a_door(source, tmp_path):
    walls = door(0.85, y=0.0)
    scene = {
        "map": {"map": save(floor(*walls), tmp_path)},
        "lidar": {"unmapped": boxes(*walls), "lidar": Lidar()},
    }
    poses = Drive("holonomic", WIDE, **scene[source]).arrives(within=30).poses
    assert abs(np.sin(poses[np.abs(poses[:, 0] - 3.05).argmin(), 2])) > 0.9


@pytest.mark.parametrize("faces", [True, False])
def test_a_holonomic_base_faces_where_it_goes_unless_told_otherwise(faces):
    poses = Drive("holonomic", {"robot.faces_travel": faces}, goal=(0.0, 6.0)).arrives().poses
    assert poses[np.abs(poses[:, 1] - 4).argmin(), 2] == pytest.approx(np.pi / 2 * faces, abs=0.1)


@pytest.mark.parametrize("robot", STEERED)
def test_it_parks_between_two_boxes_beside_a_wall(robot):
    street = boxes((-2, -1.6, 9, -1.5), (2.0, -1.5, 3.0, -0.8), (5.2, -1.5, 6.2, -0.8))
    drive = Drive(*STEERED[robot], obstacles=street, goal=(3.8, -1.05, 0.0)).arrives(within=30)
    assert abs(wrap(drive.poses[-1, 2])) <= drive.nav.settings.controller.heading_tolerance
    assert drive.world.result().path_length < 8


def test_a_car_backs_into_a_bay():
    bay = boxes((2.0, -2.5, 2.5, -1.0), (3.5, -2.5, 4.0, -1.0), (2.0, -2.6, 4.0, -2.5))
    drive = Drive(*STEERED["car"], obstacles=bay, goal=(3.0, -2.0, np.pi / 2)).arrives(within=30)
    assert gears(drive) == [1, -1]
    assert_steerable(drive)


def test_a_car_turns_in_three_points_where_it_cannot_turn_in_one(tmp_path):
    walls = save(floor(*corridor(2.0), extent=(-2, -4, 12, 4)), tmp_path)
    drive = Drive(*STEERED["car"], map=walls, start=(6.0, -0.6, 0.0), goal=(0.0, 0.5, np.pi))
    assert gears(drive.arrives(within=30)) == [1, -1, 1]
    assert_steerable(drive)


@pytest.mark.parametrize("robot", STEERED)
def test_it_reverses_out_of_a_dead_end_that_is_too_narrow_to_turn_in(robot, tmp_path):
    walls = (1, 0.5, 4, 4), (1, -4, 4, -0.5), (4, -4, 4.1, 4)
    drive = Drive(*STEERED[robot], map=save(floor(*walls), tmp_path), start=(3.0, 0.0, 0.0), goal=(-0.5, 2.0))
    assert gears(drive.arrives(within=30))[0] == -1


@pytest.mark.parametrize("goal", [(0.0, 1.0), (-1.0, 0.0, 0.0), (0.0, 0.0, np.pi), (3.0, -2.0, 2.0)])
def test_no_command_turns_a_car_more_tightly_than_it_can(goal):
    drive = Drive(*STEERED["car"], goal=goal).arrives(within=30)
    assert max(abs(command.twist[2]) for command in drive.commands) > 0 or goal[1:] == (0.0, 0.0)
    assert_steerable(drive)


@pytest.mark.parametrize("robot", STEERED)
def test_a_goal_whose_heading_has_no_room_is_refused(robot, tmp_path):
    drive = Drive(*STEERED[robot], map=save(floor(*corridor(0.9)), tmp_path), goal=(5.0, 0.0, np.pi / 2))
    assert refusal(drive).startswith("goal: there is no room for the 0.")


def test_a_bend_that_is_too_tight_for_a_long_robot_is_refused_and_one_that_is_not_is_driven(tmp_path):
    walls = save(floor((-2, 0.45, 3.1, 4), (-2, -4, 8, -0.45), (4, -4, 8, 4)), tmp_path)
    long, short = ({"robot.footprint": "rectangle", "robot.size": (length, 0.5)} for length in (1.8, 0.7))
    reason = refusal(Drive("diffdrive", long, map=walls, goal=(3.55, 2.8)))
    assert "no room for the 1.8 x 0.5 m footprint to get to (3.55, 2.80)" in reason
    Drive("diffdrive", short, map=walls, goal=(3.55, 2.8)).arrives()


def test_a_turn_that_a_car_cannot_make_is_refused_with_its_turning_radius(tmp_path):
    drive = Drive("ackermann", map=save(floor(*corridor(0.9)), tmp_path), goal=(5.0, 0.0, np.pi))
    assert "turning radius of 0.8 m" in refusal(drive)
    drive.nav.set_goal((5.0, 0.0, 0.0))
    assert drive.run(12).status == Status.ARRIVED
