"""A lidar on a scripted robot among boxes, and what `Scanners` reads in its scans."""

import math
from dataclasses import replace

import numpy as np

from test_zapp_planner.scenarios import make_settings
from zapp import Scan, Zonotope
from zapp_core.lidar.beams import points_of
from zapp_core.lidar.scanners import Scanners
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.state import RobotState
from zapp_sim.lidar import to_boxes

REST = (0.0, 0.0, 0.0)
ANGLES = np.radians(np.arange(360.0))
PERIOD = 0.2


def room(left, bottom, right, top):
    """Four walls, each as (left, bottom, right, top)."""
    return [
        (left - 0.1, bottom - 0.1, right + 0.1, bottom),
        (left - 0.1, top, right + 0.1, top + 0.1),
        (left - 0.1, bottom, left, top),
        (right, bottom, right + 0.1, top),
    ]


def solids(rectangles):
    return Zonotope.stack(
        [Zonotope.box(((a + c) / 2, (b + d) / 2), (c - a, d - b)) for a, b, c, d in rectangles]
    )


def cast(pose, rectangles, angles=ANGLES):
    rays = np.stack([np.cos(angles + pose[2]), np.sin(angles + pose[2])], axis=1)
    return to_boxes(np.array(pose[:2], float), rays, solids(rectangles))


def sector(middle, half, angles=ANGLES):
    return np.abs(np.angle(np.exp(1j * (angles - middle)))) <= half


def writing(no_return, reach):
    """A driver that states its reach, and writes one value beyond it."""
    return lambda scan: replace(
        scan, ranges=np.where(scan.ranges < reach, scan.ranges, no_return), range_max=reach
    )


def cropped(scan):
    """The scan from its first return to its last."""
    kept = np.flatnonzero(np.isfinite(scan.ranges))
    span = slice(kept[0], kept[-1] + 1)
    return replace(scan, angles=scan.angles[span], ranges=scan.ranges[span])


def lds02(scan):
    return cropped(replace(writing(math.nan, 8.0)(scan), range_min=0.0, range_max=100.0))


lds01 = writing(0.0, 3.5)


class Rig:
    """`driver` makes what is published of a true scan. `read` is the newest scan that was not blind.

    A test may set `blanked` to (beams, value), for a cover or a filter in front of the driver.
    """

    blanked = None

    def __init__(self, boxes, driver, grid=None):
        self.boxes = boxes
        self.driver = driver
        self.scanners = Scanners(make_settings("diffdrive"))
        if grid:
            self.scanners.set_map(grid, REST)
        self.time = 1.0
        self.read = None
        self._odometry = OdometryLog(0.35)

    def look(self, *poses):
        """Take a scan from each pose, and return the doubts after them."""
        faults = set()
        for pose in poses:
            self.time += PERIOD
            ranges = cast(pose, self.boxes)
            if self.blanked:
                ranges[self.blanked[0]] = self.blanked[1]
            self._odometry.add(RobotState(self.time, pose, REST))
            self.scanners.observe(self.driver(Scan(self.time, pose, ANGLES, ranges, 0.12, 1e3)), self.time)
            for _, scan in self.scanners.take(self.time, self._odometry):
                self.read = scan
            faults.add(self.scanners.fault(self.time))
        return faults - {""}

    def is_free(self, angle):
        """Whether the beams at an angle on the robot are there, and free to the end."""
        beams = sector(angle, 0.03, self.read.angles)
        return beams.any() and np.isposinf(self.read.ranges[beams]).all()


def returns_of(scan):
    return points_of(scan, scan.pose)[np.isfinite(scan.ranges)]
