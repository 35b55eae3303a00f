"""Bases as they are: with dead-band, gain, lag and slip, and odometry that lacks a twist."""

from dataclasses import replace

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, Drive
from test_zapp_core.maps.floors import door, floor, save
from test_zapp_planner.scenarios import make_settings
from zapp import Status
from zapp_core.robots import robot_model
from zapp_core.types.state import RobotState
from zapp_planner.control.base_observer import BaseObserver
from zapp_sim.base import Base
from zapp_sim.scene import Lidar, Motors

GENTLE = {"robot.max_speed": 0.8, "robot.max_acceleration": 0.3}
WORN = Motors(dead_band=(0.05, 0.15), gain=(0.9, 0.9), lag=0.2, slip=0.03)


@pytest.mark.parametrize(
    ("robot", "motors", "top"),
    [
        ("delayed", Motors(dead_band=(0.08, 0.0)), 0.8),
        ("holonomic", Motors(gain=(0.7, 0.7)), 0.56),
        ("delayed", Motors(gain=(1.25, 1.25)), 0.8),
        ("holonomic", Motors(lag=0.4), 0.8),
    ],
    ids=["dead-band", "weak", "strong", "lag"],
)
def test_the_base_reaches_the_speed_that_it_can_do_and_arrives(robot, motors, top):
    drive = Drive(robot, GENTLE, goal=(3.5, 0.0), base=motors).arrives(11)
    assert np.diff(drive.poses[:, 0]).max() / 0.1 == pytest.approx(top, rel=0.08)
    assert drive.poses[:, 0].max() < 3.6
    assert max(abs(command.twist[0]) for command in drive.commands) <= 0.8


@pytest.mark.parametrize(
    ("robot", "kept"), [("delayed", (0, 0, 0)), ("holonomic", (1, 1, 0))], ids=["no twist", "no turn rate"]
)
def test_odometry_without_a_twist_drives_as_well_as_with_one(robot, kept):
    plain, drive = (Drive(robot, GENTLE, goal=(2.5, 1.5, 2.0)) for _ in range(2))
    drive.edit_state = lambda state: replace(state, twist=tuple(np.multiply(state.twist, kept)))
    assert drive.arrives().world.time < plain.arrives().world.time + 0.6


@pytest.mark.parametrize("tolerance", [0.05, 0.02])
@pytest.mark.parametrize("dead_band", [0.12, 0.3])
def test_a_turning_dead_band_does_not_keep_it_from_the_goals_heading(dead_band, tolerance):
    overrides = {"controller.heading_tolerance": tolerance}
    Drive("delayed", overrides, goal=(0.0, 0.0, 1.0), base=Motors(dead_band=(0.0, dead_band))).arrives(8)


def test_a_dead_band_does_not_keep_it_from_a_tight_goal():
    overrides = {"controller.goal_tolerance": 0.02, **GENTLE}
    Drive("delayed", overrides, goal=(0.5, 0.0), base=Motors(dead_band=(0.1, 0.0))).arrives(10)


@pytest.mark.parametrize(
    ("motors", "overrides", "within"),
    [(WORN, {}, 22), (Motors(gain=(1.0, 0.6), lag=0.1), {"safety.hidden_speed": 0.0}, 14)],
    ids=["worn and creeping", "skid-steered among no people"],
)
def test_it_turns_through_a_narrow_door_with_a_poor_lidar(motors, overrides, within, tmp_path):
    scene = {"map": save(floor(*door(0.8, y=1.5)), tmp_path), "lidar": Lidar(rate=5, spins=True, speckle=3)}
    drive = Drive("delayed", overrides, base=motors, goal=(4.0, -1.0), **scene).arrives(within)
    assert drive.world.result().clearance > 0.03


def test_commands_stay_low_while_the_base_is_held_and_it_sets_off_once_free():
    drive = Drive("delayed", base=Motors(dead_band=(9.0, 9.0)))
    drive.run(3)
    assert max(command.twist[0] for command in drive.commands) < drive.nav.settings.robot.max_speed / 2
    drive.world._base = Base(drive.world.model, REST, REST)
    drive.arrives(10)


def test_a_base_that_somebody_else_drives_is_braked_from_its_true_speed():
    drive = Drive("diffdrive", goal=(0.0, 0.0))
    assert drive.run(1).status == Status.ARRIVED
    drive.world._base = Base(drive.world.model, REST, (1.2, 0.0, 0.0))
    drive.nav.set_goal((6, 0))
    assert drive.tick().twist[0] > 1.0


@pytest.mark.parametrize(("gain", "lag"), [((1.0, 1.0), 0.0), ((0.8, 0.6), 0.2), ((1.2, 0.9), 0.4)])
def test_gain_and_lag_are_found_from_noisy_poses(gain, lag):
    settings, rng = make_settings("diffdrive", robot__delay=0.1), np.random.default_rng(0)
    model = robot_model(settings.robot)
    base, observer = Base(model, REST, REST, Motors(gain=gain, lag=lag)), BaseObserver(model, settings)
    for tick in range(100):
        observer.observe(RobotState(tick / 10, tuple(base.pose + rng.normal(0, 0.001, 3)), base.twist))
        wanted = (0.4 * (1 - np.cos(tick / 5)), 0.0, 0.6 * np.sin(tick / 7))
        base.advance(observer.send(tick / 10, observer.command_for(wanted)))
    assert observer.estimate.lag == pytest.approx(lag, abs=0.045)
    assert observer.estimate.gains == pytest.approx(gain, abs=0.04)


@pytest.mark.parametrize("believed", [0.3, 2.0])
def test_a_wrong_estimate_of_the_gain_does_not_weaken_braking(believed):
    drive = Drive("diffdrive", goal=(30.0, 0.0))
    speed = drive.run(1.5).twist[0]
    controller = drive.nav._controller
    controller.base.response.gains = (believed, believed)
    speeds = [controller.brake("test: stop", now=1.5 + tick / 10).twist[0] for tick in range(10)]
    assert speeds == pytest.approx(np.maximum(speed - 0.15 * np.arange(1, 11), 0), abs=0.01)


def test_the_simulated_motors_do_what_their_numbers_say():
    model = robot_model(make_settings("diffdrive", robot__max_acceleration=50).robot)

    def after(motors, speed, ticks):
        base = Base(model, REST, REST, motors)
        for _ in range(ticks):
            base.advance((speed, 0.0, 0.0))
        return base.pose[0], base.twist[0]

    assert after(Motors(dead_band=(0.05, 0)), 0.049, 10) == (0, 0)
    assert after(Motors(gain=(0.9, 1)), 1.0, 10)[1] == pytest.approx(0.9)
    assert after(Motors(lag=0.2), 1.0, 50)[0] == pytest.approx(after(Motors(), 1.0, 50)[0] - 0.2, abs=0.01)
    assert after(Motors(slip=0.1), 1.0, 300) == pytest.approx((27.0, 1.0), rel=0.02)
