"""Small errors of the base and of the localiser, which must not keep the robot from its goal."""

import math
from dataclasses import replace

import numpy as np
import pytest

from test_zapp.navigator.driving import Drive, navigator
from test_zapp_core.maps.floors import door, floor, save
from zapp import Status
from zapp_sim.scene import Lidar


@pytest.mark.parametrize(("pivot", "goal"), [(0.1, (3, 0, 3.0)), (-0.15, (3, 0, 1.57)), (0.15, (3, 1, -2.5))])
def test_a_base_that_skids_in_the_last_turn_settles_within_a_tight_tolerance(pivot, goal):
    """It turns about a point that is `pivot` metres ahead of its frame's origin."""
    nav, place, yaw, twist = navigator("diffdrive", {"controller.goal_tolerance": 0.1}), 0j, 0.0, (0, 0, 0)
    nav.set_goal(goal)
    for tick in range(200):
        command = nav.step(tick / 10, (place.real, place.imag, yaw), twist, [])
        twist = command.twist
        place += 0.1 * complex(twist[0], -pivot * twist[2]) * np.exp(1j * (yaw + 0.05 * twist[2]))
        yaw += 0.1 * twist[2]
    assert command.status == Status.ARRIVED
    assert abs(place - complex(*goal[:2])) <= 0.1


@pytest.mark.parametrize(("width", "when", "shift"), [(0.9, 0.1, 0.08), (0.9, 2.0, -0.08)])
def test_a_shift_of_the_localiser_does_not_shut_a_door(width, when, shift, tmp_path):
    drive = Drive("diffdrive", map=save(floor(*door(width, y=0)), tmp_path), lidar=Lidar(), start=(1.0, 0, 0))
    drive.run(when)
    drive.nav.set_map(drive.world.map, (0.0, shift, 0.0))
    assert not any(command.reason.startswith("blocked") for command in drive.arrives(25).commands)


def test_a_jump_of_the_pose_in_the_last_turn_is_not_called_blocked():
    drive = Drive("diffdrive", {"controller.goal_tolerance": 0.1}, goal=(3.0, 0.0, 3.0))
    drive.run(5)
    drive.edit_state = lambda state: replace(state, pose=tuple(np.add(state.pose, (0.05, 0.06, 0.0))))
    assert drive.run(10).status == Status.ARRIVED
    assert math.dist(drive.poses[-1, :2] + (0.05, 0.06), (3, 0)) <= 0.1
    assert not any(command.reason.startswith("blocked") for command in drive.commands)


def test_a_robot_whose_pose_keeps_jumping_back_is_not_called_blocked_while_it_drives():
    drive = Drive("diffdrive", goal=(30.0, 0.0))
    drive.edit_state = lambda state: replace(state, pose=(state.pose[0] % 3, *state.pose[1:]))
    drive.run(12)
    assert not any(command.reason.startswith("blocked") for command in drive.commands)
