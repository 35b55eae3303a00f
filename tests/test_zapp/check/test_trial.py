"""The trial measures a simulated base, and does not move where the floor is not clear."""

import math
from dataclasses import replace

import pytest

from test_zapp.navigator.driving import boxes
from zapp.bench.bases import RandomRobot
from zapp.check.calibration import calibrate
from zapp.check.findings import Findings
from zapp.check.mount_fit import Mount
from zapp.check.trial import Trial, TrialAborted
from zapp_core.config.loading import load_settings, override
from zapp_core.geometry.plane import wrap
from zapp_sim.scene import Lidar, Motors, Scripted

TOLD = load_settings("diffdrive")


def robot_with(**scene):
    robot = RandomRobot.draw(1)
    return replace(robot, scene=replace(robot.scene, **scene))


@pytest.mark.parametrize("seed", [0, 1, 7])
def test_it_finds_the_base_and_the_mount_and_writes_them_on_the_safe_side(seed):
    robot, findings = RandomRobot.draw(seed), Findings(TOLD)
    measured, true, motors = robot.measure(Trial(TOLD, None), seed), robot.truth.robot, robot.scene.base
    assert measured.speed.delay == pytest.approx(true.delay, abs=0.05)
    assert measured.speed.braking == pytest.approx(true.max_acceleration, rel=0.15)
    assert measured.speed.lag == pytest.approx(motors.lag, abs=0.05)
    assert (measured.speed.gain, measured.turn.gain) == pytest.approx(motors.gain, rel=0.05)
    assert (measured.speed.dead_band, measured.turn.dead_band) == pytest.approx(motors.dead_band, abs=0.04)
    calibrate(measured, "laser", None, findings)
    written = findings.settings
    assert written.robot.delay >= true.delay and written.robot.max_acceleration <= true.max_acceleration
    assert written.frames.sensor_pose == pytest.approx(robot.mount.pose, abs=0.02)
    assert written.frames.sensor_upside_down == robot.mount.upside_down
    assert any("drives on" in each.fault for each in findings.open) == math.isinf(robot.time_out)


def test_a_base_without_lag_gets_a_delay_that_is_safe_and_no_more():
    robot = robot_with(base=Motors())
    delay = robot.truth.robot.delay
    assert delay - 0.01 < robot.measure(Trial(TOLD, None), 0).speed.longest_delay < delay + 0.05


def test_a_lidar_that_is_stated_rightly_stands_and_one_that_faces_backward_is_found():
    robot = RandomRobot.draw(2)
    x, y, yaw = robot.mount.pose
    for error in (0.0, math.pi):
        stated, findings = replace(robot.mount, pose=(x, y, wrap(yaw + error))), Findings(TOLD)
        calibrate(robot.measure(Trial(TOLD, stated), 0), "laser", stated, findings)
        assert any("lidar" in each.fault for each in findings.faults) == bool(error)


def test_a_car_is_measured_without_a_turn():
    robot = robot_with(map=None, walls=(-2.0, 2.0), start=(0.0, 0.0, 0.0), unmapped=boxes((5, -2, 5.2, 2)))
    car = override(TOLD, {"robot.model": "ackermann"})
    measured = robot.measure(Trial(car, robot.mount), 0)
    assert measured.turn is None and measured.speed.delay == pytest.approx(robot.truth.robot.delay, abs=0.05)


@pytest.mark.parametrize(
    ("scene", "why"),
    [
        ({"unmapped": boxes((1.5, 2.4, 2.5, 2.6))}, "must be clear all round"),
        ({"unmapped": boxes((3.2, 1.9, 3.3, 2.1))}, "m ahead"),
        ({"lidar": Lidar(masked=((-0.6, 0.6),))}, "does not show the floor ahead"),
        ({"base": Motors(dead_band=(5.0, 5.0))}, "does not follow its commands"),
        ({"base": Motors(gain=(3.0, 1.0))}, "twice as fast"),
    ],
)
def test_it_gives_up_with_the_cause(scene, why):
    robot = robot_with(**{"lidar": Lidar()} | scene)
    with pytest.raises(TrialAborted, match=why):
        robot.measure(Trial(TOLD, Mount()), 0)


def test_it_stops_for_somebody_who_steps_in_front_of_the_moving_robot():
    person = Scripted((((0.0, 2.9, 3.6), (5.2, 2.9, 3.6), (5.6, 2.9, 2.0), (60.0, 2.9, 2.0)),))
    trial = Trial(TOLD, Mount())
    with pytest.raises(TrialAborted, match=r"ahead, and 0\.45 m must be clear"):
        robot_with(lidar=Lidar(), walkers=None, scripted=person).measure(trial, 0)
