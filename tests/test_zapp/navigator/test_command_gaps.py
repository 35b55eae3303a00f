"""Braking never speeds up a base that has stopped without being told to."""

import math

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, navigator
from test_zapp_planner.control.test_controller import Rig
from test_zapp_planner.scenarios import arc, make_settings
from zapp import Status
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import TrackSet


def at_speed(kind="diffdrive"):
    """A controller whose last command, at 0.4 s, was 1.4 m/s."""
    rig = Rig(make_settings(kind), arc(1.4, 0.5, holonomic=kind == "disc"))
    assert min(math.hypot(*rig.tick().twist[:2]) for _ in range(5)) > 1.3
    return rig


@pytest.mark.parametrize("kind", ["disc", "diffdrive"])
@pytest.mark.parametrize("odom", [True, False], ids=["fresh odometry", "none yet"])
@pytest.mark.parametrize("gap", [0.5, 3.0])
def test_a_controller_that_thaws_leaves_a_stopped_base_at_rest(kind, odom, gap):
    rig = at_speed(kind)
    rig.time += gap
    rig.base = type(rig.base)(rig.controller.base.model, rig.base.pose, REST)
    rig.controller.hold("test", "stale_plan: none has come")
    assert {rig.tick(odom or tick > 0).twist for tick in range(10)} == {REST}


def test_a_base_that_ran_on_through_the_gap_is_braked_from_its_own_speed():
    rig = at_speed()
    rig.time += 1.0
    speeds = [rig.tick().twist[0] for _ in range(10)]
    assert np.diff([1.4, *speeds[:9]]) == pytest.approx(-0.15, abs=0.02)
    assert speeds[-1] == 0


def test_odometry_that_queued_up_meanwhile_gives_the_speed_to_go_on_from():
    controller = at_speed().controller
    assert controller.command(2.0).twist == REST
    x = controller.base.measured.pose[0]
    for stamp in np.arange(0.42, 2.0, 0.02):
        speed = float(np.clip(1.4 - 1.5 * (stamp - 0.7), 0.0, 1.4))
        x += 0.02 * speed
        controller.observe_odom(2.0, RobotState(stamp, (x, 0.0, 0.0), (speed, 0.0, 0.0)))
    controller.observe_tracks(2.0, TrackSet.from_tracks(2.0, [], 0.5))
    assert controller.base.ahead(2.1).twist == pytest.approx(REST)
    assert controller.command(2.1).twist == REST


@pytest.mark.parametrize("has_clock", [True, False])
def test_a_base_that_an_emergency_stop_has_halted_is_not_set_off_by_braking(has_clock):
    rig = at_speed()
    stamp = rig.time if has_clock else rig.time + 5
    rig.controller.observe_odom(rig.time, RobotState(stamp, rig.base.pose, REST))
    assert rig.controller.brake("crowded: a", now=rig.time if has_clock else None).twist == REST


def test_a_clock_that_starts_anew_takes_the_old_ramp_with_it():
    rig = at_speed()
    rig.controller.reset()
    assert rig.controller.command(0.0).twist == REST


def test_a_navigator_that_thaws_before_its_tracker_has_spoken_stays_at_rest():
    nav = navigator("diffdrive")
    nav.set_goal((20, 0))
    x = speed = 0.0
    for tick in range(15):
        speed = nav.step(tick / 10, (x, 0, 0), (speed, 0, 0)).twist[0]
        x += speed / 10
    assert speed > 1.4
    command = nav.step(4.0, (x + 1, 0, 0), REST, None)
    assert (command.status, command.twist) == (Status.BRAKING, REST)
