"""Progress is judged on the map, where a localiser shows that spinning wheels get nowhere."""

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, navigator
from zapp import Scan
from zapp_core.geometry.plane import compose, invert
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots import robot_model
from zapp_planner.control.wheel_slip import WheelSlip
from zapp_planner.mapping.scan_slip import ScanSlip
from zapp_sim.base import Base

HALL = OccupancyMap(np.zeros((30, 150), np.int8), 0.2, (-3.0, -3.0, 0.0))


@pytest.mark.parametrize(("robot", "fix_period"), [("diffdrive", 5), ("holonomic", 10)])
def test_spinning_wheels_are_reported_and_slowed_until_they_grip_again(robot, fix_period):
    nav = navigator(robot)
    wheels = Base(robot_model(nav.settings.robot), REST, REST)
    true_pose = REST
    commands = []
    for tick in range(130):
        if tick % fix_period == 0:
            frame = compose(wheels.pose, invert(true_pose))
            nav.set_map(HALL, frame)
            nav.set_goal(compose(frame, (25.0, 0.0, 0.0))[:2])
        before = wheels.pose
        commands.append(nav.step(tick / 10, wheels.pose, wheels.twist))
        wheels.advance(commands[-1].twist)
        if not 20 <= tick < 85:
            true_pose = compose(true_pose, compose(invert(before), wheels.pose))
    assert not any(command.reason for command in commands[:20])
    assert all(command.reason.startswith("stalled: the wheels turn") for command in commands[70:85])
    assert all(0 < command.twist[0] <= 0.11 for command in commands[75:85])
    assert (commands[-1].reason, commands[-1].twist[0] > 1) == ("", True)


def scan_in(room, true_pose, pose, stamp, rng):
    """What a lidar sees in a rectangle (left, bottom, right, top), as placed by odometry's `pose`."""
    angles = np.radians(np.arange(-180, 180) + 0.5)
    rays = np.array([np.cos(angles + true_pose[2]), np.sin(angles + true_pose[2])]).T
    reach = (np.where(rays > 0, room[2:], room[:2]) - true_pose[:2]) / rays
    ranges = reach.min(axis=1) + rng.normal(0, 0.01, len(angles))
    return Scan(stamp, pose, angles, np.where(ranges < 12, ranges, np.inf), 0.1, 12.0)


def drive_by_lidar(room, slips, drift=0.0):
    """The commands of 11 s. The robot stays at the ticks in `slips`, and veers by `drift` rad/m."""
    nav, rng = navigator("diffdrive", {"robot.max_speed": 0.5}), np.random.default_rng(0)
    nav.set_goal((6, 0))
    wheels = Base(robot_model(nav.settings.robot), REST, REST)
    true_pose = REST
    commands = []
    for tick in range(110):
        before = wheels.pose
        nav.observe_scan(scan_in(room, true_pose, before, tick / 10, rng))
        commands.append(nav.step(tick / 10, before, wheels.twist))
        wheels.advance(commands[-1].twist)
        x, y, turn = compose(invert(before), wheels.pose)
        if tick not in slips:
            true_pose = compose(true_pose, (x, y, turn - drift * x))
    return commands


def test_without_a_localiser_the_lidar_shows_that_the_wheels_spin():
    commands = drive_by_lidar((-1, -2, 8, 2), slips=range(15, 60))
    assert all(command.reason.startswith("stalled: the wheels turn") for command in commands[50:60])
    assert 0 < commands[59].twist[0] < 0.12
    assert (commands[-1].reason, commands[-1].twist[0] > 0.4) == ("", True)


def test_a_bare_corridor_looks_the_same_all_along_and_is_no_slip():
    commands = drive_by_lidar((-99, -1.5, 99, 1.5), slips=(), drift=0.03)
    assert not any(command.reason.startswith("stalled") for command in commands)


def test_one_range_for_every_beam_without_a_return_is_no_slip():
    slip, angles = ScanSlip(0.3), np.radians(np.arange(360))
    for tick in range(50):
        slip.observe(Scan(tick / 10, (tick / 10, 0, 0), angles, np.full(360, 7.9), 0.1, 8.0), 0)
    assert slip.reason == ""


def reasons(odometry, on_map):
    """What is said over 10 s with a fix twice a second, for two poses that are functions of the time."""
    slip, frame, said = WheelSlip(), REST, set()
    for tick in range(100):
        now = tick / 10
        if tick % 5 == 0:
            frame = compose(odometry(now), invert(on_map(now)))
        slip.observe(now, odometry(now), frame, True)
        said.add(slip.reason.partition(":")[0])
    return said


def test_wheels_that_spin_in_a_turn_on_the_spot_are_slip_too():
    assert "stalled" in reasons(lambda t: (0.0, 0.0, t), lambda t: (1.0, 2.0, 3.0))


@pytest.mark.parametrize("speed", [0.05, 0.26, 1.5])
@pytest.mark.parametrize("jump", [0.0, -0.8, -4.0])
def test_drift_noise_and_one_large_correction_are_no_slip(speed, jump):
    rng = np.random.default_rng(0)

    def on_map(t):
        return tuple(np.array([0.7 * speed * t + jump * (t > 4), 0.0, 0.0]) + rng.normal(0, 0.015, 3))

    assert reasons(lambda t: (speed * t, 0.0, 0.0), on_map) == {""}
