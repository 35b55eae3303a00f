"""Progress is judged on the map, where a localiser shows that spinning wheels get nowhere."""

import numpy as np
import pytest

from navigator.driving import REST, navigator
from zapp_core.geometry import compose, invert
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots import robot_model
from zapp_planner.control.wheel_slip import WheelSlip
from zapp_sim.base import Base

HALL = OccupancyMap(np.zeros((30, 150), np.int8), 0.2, (-3.0, -3.0, 0.0))


@pytest.mark.parametrize(("robot", "fix_period"), [("diffdrive", 5), ("holonomic", 1), ("ackermann", 10)])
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
