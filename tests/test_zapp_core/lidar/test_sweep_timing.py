"""Which way a lidar spins, and what its stamp means, is found from its scans."""

import numpy as np
import pytest

from test_zapp_core.lidar.rig import ANGLES, PERIOD, REST, cast, returns_of, room, solids
from test_zapp_planner.scenarios import make_settings
from zapp import Scan
from zapp_core.lidar.scanners import Scanners
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.state import RobotState

BOXES = [*room(-2, -2, 3, 2), (0.5, 1, 1, 1.5), (-1.5, -1.5, -1, -1)]
ORDERS = {
    "anticlockwise": np.arange(360),
    "clockwise": np.arange(360)[::-1],
    "clockwise from 7 degrees": np.roll(np.arange(360)[::-1], 7),
    "at once": np.zeros(360),
}
YAWS = {
    "from rest": lambda t: np.interp(t, (1.6, 2.0, 9.0), (0.0, 0.2, 7.2)),
    "steadily": lambda t: np.asarray(t) * 1.0,
}


def errors(order, stamp=0.0, yaw=YAWS["from rest"], side=1, slip=1.0, increment=PERIOD / 360):
    """For each scan of a robot that turns on the spot, how far its worst returns are from the boxes.

    Args:
        stamp: the share of the sweep at which it is stamped.
        slip: the odometry reports this share of each turn.
    """
    scanners, odometry, found = Scanners(make_settings("diffdrive")), OdometryLog(0.35), []
    for begin in np.arange(1.0, 3.0, PERIOD).tolist():
        for time in (begin + np.arange(7) * PERIOD / 4).tolist():
            odometry.add(RobotState(time, (0.0, 0.0, slip * float(yaw(time))), REST))
        ranges = cast(REST, BOXES, side * ANGLES + yaw(begin + PERIOD * ORDERS[order] / 360))
        stamped = begin + stamp * PERIOD
        scan = Scan(stamped, odometry.pose_at(stamped), side * ANGLES, ranges, 0.12, 8.0, increment)
        scanners.observe(scan, begin + 1.5 * PERIOD)
        ((_, read),) = scanners.take(begin + 1.5 * PERIOD, odometry)
        turn = (1 - slip) * float(yaw(begin + PERIOD / 2))
        points = returns_of(read) @ np.array([1, 1j]) * np.exp(1j * turn)
        distances = solids(BOXES).distance(np.stack([points.real, points.imag], 1)[:, None])
        found.append(np.sort(np.abs(distances).min(axis=1))[-3])
    return found


@pytest.mark.parametrize("side", [1, -1], ids=["upright", "upside down"])
@pytest.mark.parametrize(
    ("order", "stamp"),
    [("anticlockwise", 0), ("anticlockwise", 1), ("clockwise", 0), ("clockwise", 1), ("at once", 0)],
)
def test_every_scan_lies_on_the_walls_from_the_first_turn_on(order, stamp, side):
    assert max(errors(order, stamp, side=side)) < 0.03


def test_the_seam_of_an_lds02_is_found():
    assert errors("clockwise from 7 degrees", stamp=1)[-1] < 0.02


def test_a_negative_time_increment_is_believed_from_the_first_scan():
    assert max(errors("clockwise", 1, YAWS["steadily"], increment=-PERIOD / 360)) < 0.03


@pytest.mark.parametrize("slip", [0.9, 1.0, 1.1])
@pytest.mark.parametrize("order", ["anticlockwise", "clockwise"])
def test_a_steady_turn_tells_the_direction_though_the_wheels_slip(order, slip):
    assert errors(order, yaw=YAWS["steadily"], slip=slip)[-1] < 0.05
