import math

import numpy as np
import pytest

from test_zapp.navigator.driving import Drive, navigator
from zapp import InputError, Status

ROBOTS = ["holonomic", "diffdrive", "delayed", "ackermann", "hallway"]


def speeds(commands):
    return np.array([math.hypot(*command.twist[:2]) for command in commands])


@pytest.mark.parametrize("robot", ROBOTS)
def test_a_limit_brakes_the_robot_at_once_is_kept_to_and_can_be_lifted(robot):
    drive = Drive(robot, goal=(60.0, 0.0))
    limits = drive.nav.settings.robot
    drive.run(3)
    drive.nav.set_speed_limit(0.4)
    drive.run(4)
    slowed = speeds(drive.commands[30:])
    ramp = limits.max_speed - 0.1 * limits.max_acceleration * np.arange(1, 41)
    assert slowed == pytest.approx(np.maximum(ramp, 0.4), abs=0.02)
    assert slowed[-20:].max() <= 0.4 + 1e-9
    assert {(command.status, command.reason) for command in drive.commands[30:]} == {(Status.DRIVING, "")}
    drive.nav.set_speed_limit(None)
    assert drive.run(3).twist[0] == pytest.approx(limits.max_speed, rel=0.02)


def test_a_limit_of_zero_pauses_with_the_reason_and_keeps_the_goal():
    drive = Drive("diffdrive")
    drive.run(2)
    drive.nav.set_speed_limit(0)
    command = drive.run(6)
    assert (command.twist, command.reason) == ((0, 0, 0), "paused: the speed limit is 0")
    drive.nav.set_speed_limit(1)
    drive.arrives()


def test_a_robot_that_crawls_under_a_limit_is_not_called_blocked_and_arrives():
    drive = Drive("diffdrive", {"controller.speed_limit": 0.05}, goal=(0.8, 0.1)).arrives(within=30)
    assert speeds(drive.commands).max() <= 0.05 + 1e-9
    assert {command.reason for command in drive.commands} == {""}


@pytest.mark.parametrize("limit", [-0.1, math.nan, "1", True, [1.0]])
def test_a_bad_limit_is_an_error_and_the_last_one_stands(limit):
    nav = navigator("diffdrive")
    nav.set_goal((5, 0))
    nav.set_speed_limit(0.0)
    with pytest.raises(InputError, match="speed limit: expected"):
        nav.set_speed_limit(limit)
    assert nav.step(0.0, (0, 0, 0), (0, 0, 0)).reason.startswith("paused")


def test_the_checked_stop_ends_where_the_robot_does_when_its_goal_is_withdrawn():
    drive = Drive("delayed", goal=(30.0, 8.0))
    drive.run(2)
    stop = drive.nav.checked_stop
    drive.nav.set_goal(None)
    drive.run(3)
    assert math.dist(stop[0][:2], stop[-1][:2]) > 0.5
    assert drive.poses[-1] == pytest.approx(stop[-1], abs=0.05)
    assert len(drive.nav.checked_stop) == 1
