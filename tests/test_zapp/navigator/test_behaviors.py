"""Spins, straight drives and waits, which Nav2's actions ask for, and the time that is left of a trip."""

import math

import numpy as np
import pytest

from test_zapp.navigator.driving import RECTANGLE, Drive, boxes
from test_zapp.navigator.test_docking import FAR, ending
from zapp import Status
from zapp_core.config.settings import RobotSettings
from zapp_core.robots.arrival_time import Pace, free_time
from zapp_core.types import behaviors
from zapp_sim.scene import Lidar, Scripted


def asked(behavior, robot="diffdrive", overrides=None, **scene):
    drive = Drive(robot, overrides, goal=FAR, timeout=200, **scene)
    drive.nav._begin(None, None, behavior)
    return drive


@pytest.mark.parametrize("robot", ["delayed", "holonomic"])
@pytest.mark.parametrize("angle", [1.57, -4.0, 7.0])
def test_a_spin_turns_by_the_whole_angle(robot, angle):
    drive = asked(behaviors.Spin(angle), robot)
    assert ending(drive).status == Status.ARRIVED
    assert np.unwrap(drive.poses[:, 2])[-1] == pytest.approx(angle, abs=0.05)


def test_a_spin_is_refused_to_a_car_and_where_a_corner_would_touch_a_wall():
    assert (
        ending(asked(behaviors.Spin(1.0), "ackermann"), 0.5).reason == "goal: a car cannot turn on the spot"
    )
    drive = asked(behaviors.Spin(1.57), overrides=RECTANGLE, obstacles=boxes((-2, 0.35, 2, 0.5)))
    assert ending(drive, 6).reason.startswith("blocked: the footprint would sweep") and not drive.poses.any()


@pytest.mark.parametrize("distance", [1.0, -0.3])
def test_a_straight_drive_covers_its_distance_at_its_speed(distance):
    drive = asked(behaviors.Drive(distance, 0.15), "delayed")
    assert ending(drive).status == Status.ARRIVED and drive.poses[-1, 0] == pytest.approx(distance, abs=0.01)
    assert max(abs(command.twist[0]) for command in drive.commands) == pytest.approx(0.15, abs=0.005)


def test_a_fast_straight_drive_stops_short_of_a_wall_and_gives_up():
    drive = asked(behaviors.Drive(20.0, 1.5), "delayed", unmapped=boxes((9, -2, 9.2, 2)), lidar=Lidar())
    assert ending(drive, 25).reason.startswith("blocked: ") and 8.4 < drive.poses[-1, 0] < 8.68


def test_a_straight_drive_lets_a_walker_cross():
    drive = asked(behaviors.Drive(4.0, 1.0), scripted=Scripted((((0.0, 2.0, -3.0), (6.0, 2.0, 4.2)),)))
    assert ending(drive).status == Status.ARRIVED and drive.world.result().contacts == 0


def test_the_robot_does_not_back_onto_floor_that_no_lidar_has_seen():
    drive = asked(behaviors.Drive(-1.0, 0.3), lidar=Lidar(fov=math.pi))
    assert ending(drive, 10).status == Status.REFUSED and drive.poses[-1, 0] > -0.15


def test_a_wait_lasts_its_time():
    drive = asked(behaviors.Wait(2.0))
    assert drive.run(1.9).status == Status.DRIVING and drive.run(0.3).status == Status.ARRIVED


def test_the_free_time_counts_slow_zones_and_the_first_turn():
    robot, way = RobotSettings(model="diffdrive", max_speed=1.0), np.linspace((0, 0), (10, 0), 11)
    plain = free_time(way, np.full(11, np.inf), (0, 0, 0), robot)
    assert plain == pytest.approx(10 + 1 / 1.5)
    assert free_time(way, np.where(way[:, 0] == 5, 0.2, np.inf), (0, 0, 0), robot) == pytest.approx(plain + 4)
    assert free_time(way, np.full(11, np.inf), (0, 0, math.pi), robot) == pytest.approx(plain + math.pi / 1.5)


def test_the_pace_is_learned_from_progress_and_not_from_a_change_of_route():
    pace = Pace()
    for now in np.arange(0, 600, 0.5):
        pace.observe(now, 1000 - now / 2.5 + 60 * (now // 100))
    assert pace.slowness == pytest.approx(2.5, abs=0.05)
