"""Docking and undocking."""

import math

import numpy as np
import pytest

from test_zapp.navigator.driving import OFF_CENTRE, REST, Drive, boxes
from zapp import InputError, Status
from zapp.bench.docking import dock_once, rough_hardware
from zapp_core.config.dock_file import read_docks
from zapp_core.config.loading import load_settings
from zapp_core.geometry.plane import wrap
from zapp_core.maps.grid import OccupancyMap
from zapp_sim.scene import Lidar, Scripted

WALL = boxes((4.0, -3.0, 4.2, 3.0))
FAR = (99.0, 0.0)


def at_wall(drive, backward, gap=0.01):
    model = drive.world.model
    reach = model.radius + model.half_size[0] + (-1 if backward else 1) * model.center[0]
    return 4.0 - reach - gap, 1.0, math.pi * backward


def ending(drive, within=60.0):
    """The command with which the behaviour ends, having touched nothing."""
    end = drive.world.time + within
    while (command := drive.tick()).status not in (Status.ARRIVED, Status.REFUSED):
        assert drive.world.time < end and drive.world.outcome != "crash", (drive.world.state, command)
    drive.run(1)
    assert drive.world.outcome != "crash"
    return command


def assert_docked(drive, pose):
    command = ending(drive)
    assert (command.status, command.reason) == (Status.ARRIVED, "")
    assert math.dist(drive.poses[-1, :2], pose[:2]) <= 0.015
    assert abs(wrap(drive.poses[-1, 2] - pose[2])) <= math.radians(2)


@pytest.mark.parametrize(
    ("robot", "shape", "backward"),
    [
        ("diffdrive", {}, False),
        ("delayed", OFF_CENTRE, True),
        ("holonomic", {}, True),
        ("ackermann", {}, False),
        ("ackermann", {}, True),
    ],
)
def test_each_base_docks_a_centimetre_from_a_wall_slowly_and_straight_and_leaves_again(
    robot, shape, backward
):
    drive = Drive(robot, shape, obstacles=WALL, goal=FAR, timeout=200)
    drive.nav.dock(pose := at_wall(drive, backward))
    assert_docked(drive, pose)
    last = np.hypot(*(drive.poses[:, :2] - pose[:2]).T) < 0.3
    assert np.abs(drive.poses[last, 1] - pose[1]).max() < 0.03
    assert max(abs(drive.commands[tick].twist[0]) for tick in np.flatnonzero(last)) <= 0.125
    drive.nav.undock()
    assert ending(drive).status == Status.ARRIVED
    assert drive.poses[-1, 0] < pose[0] - 0.65 and abs(drive.poses[-1, 1] - pose[1]) < 0.03


@pytest.mark.parametrize("seed", [0, 1])
def test_a_base_with_poor_motors_and_a_poor_lidar_docks_by_its_detector(seed):
    scene = rough_hardware()
    assert dock_once(
        scene, load_settings("diffdrive", scene.parameters | {"planner.time_limit": 600}), seed
    ).succeeded


@pytest.mark.parametrize("backward", [False, True])
def test_the_robot_comes_from_the_open_side_of_a_mapped_wall_though_it_starts_on_the_other(backward):
    values = np.zeros((160, 200), np.int8)
    values[60:130, 120:122] = 100
    drive = Drive(
        "diffdrive", start=(5.5, 1.0, 0.0), unmapped=boxes((4.0, -1.0, 4.1, 2.5)), goal=FAR, timeout=200
    )
    drive.nav.set_map(OccupancyMap(values, 0.05, (-2.0, -4.0, 0.0)))
    drive.nav.dock(pose := at_wall(drive, backward))
    assert_docked(drive, pose)


@pytest.mark.parametrize("known", [{"obstacles": WALL}, {"unmapped": WALL, "lidar": Lidar(noise=0.01)}])
def test_a_pose_that_lies_in_the_wall_fails_with_the_reason_and_no_contact(known):
    drive = Drive("diffdrive", goal=FAR, timeout=200, **known)
    drive.nav.dock(at_wall(drive, False, gap=-0.03))
    command = ending(drive)
    assert command.status == Status.REFUSED and "short of its place" in command.reason


def test_the_robot_waits_for_somebody_who_steps_into_the_dock():
    walker = Scripted((((0.0, 3.6, 3.0), (2.0, 3.6, 1.0), (14.0, 3.6, 1.0), (17.0, 3.6, 4.0)),))
    drive = Drive("diffdrive", start=(2.7, 1.0, 0.0), obstacles=WALL, scripted=walker, goal=FAR, timeout=200)
    drive.nav.dock(pose := at_wall(drive, False))
    command = drive.run(13)
    assert command.twist == REST and command.reason.startswith("crowded: ")
    assert_docked(drive, pose)


def test_somebody_who_stays_in_the_dock_ends_the_approach_at_its_time_limit():
    stander = Scripted((((0.0, 3.6, 1.0), (99.0, 3.6, 1.0)),))
    drive = Drive("diffdrive", {"dock.time_limit": 6}, start=(2.7, 1.0, 0.0), scripted=stander, goal=FAR)
    drive.nav.dock(at_wall(drive, False))
    assert ending(drive).reason.startswith("timeout: the stretch at the dock took over 6 s; crowded: ")


@pytest.mark.parametrize("backward", [False, True])
def test_a_robot_that_starts_in_its_dock_finds_the_way_out_by_its_lidar(backward):
    start = (3.69, 1.0, math.pi * backward)
    drive = Drive("diffdrive", start=start, unmapped=WALL, lidar=Lidar(fov=4.7), goal=FAR)
    drive.nav.undock()
    assert ending(drive).status == Status.ARRIVED and drive.poses[-1, 0] == pytest.approx(2.99, abs=0.02)


def test_a_goal_that_is_set_in_the_dock_is_driven_after_the_way_out():
    drive = Drive(
        "diffdrive", OFF_CENTRE, start=(2.0, 1.0, 0.0), obstacles=WALL, goal=(0.0, -1.0), timeout=200
    )
    drive.nav.dock(pose := at_wall(drive, False))
    assert_docked(drive, pose)
    drive.nav.set_goal((0.0, -1.0))
    drive.run(4)
    assert abs(drive.poses[-1, 1] - 1.0) < 0.02
    drive.arrives(60)


def test_a_dock_that_cannot_be_reached_is_refused_at_once_and_a_corrupt_one_is_an_error():
    drive = Drive("diffdrive", obstacles=boxes((2.0, 0.0, 5.0, 2.0)))
    drive.nav.dock((3.5, 1.0, 0.0))
    assert ending(drive, 1.0).reason.startswith("goal: the dock's staging pose cannot be reached: ")
    with pytest.raises(InputError, match=r"pose: expected a finite \(x, y, yaw\)"):
        drive.nav.dock((3.5, 1.0))


@pytest.mark.parametrize("gap", [0.07, 0.1])
@pytest.mark.parametrize("backward", [False, True])
def test_a_plain_goal_beside_a_wall_ends_one_way_or_the_other(backward, gap):
    drive = Drive("diffdrive", OFF_CENTRE, obstacles=WALL, goal=FAR, timeout=200)
    drive.nav.set_goal(at_wall(drive, backward, gap))
    ending(drive, 40)


def test_docks_are_read_from_nav2s_database_and_a_slip_in_it_is_named(tmp_path):
    file = tmp_path / "docks.yaml"
    file.write_text(
        "docks:\n  1: {type: nova, pose: [1, 2, 3], id: 7}\n  lab: {frame: odom, pose: [0, 0, 0]}"
    )
    assert {name: (each.frame, each.pose) for name, each in read_docks(file).items()} == {
        "1": ("map", (1, 2, 3)),
        "lab": ("odom", (0, 0, 0)),
    }
    file.write_text("docks:\n  lab: {pose: [0, 0]}")
    with pytest.raises(InputError, match=r"docks\.yaml: docks\.lab\.pose: expected a list of 3"):
        read_docks(file)
