"""Whether a scan shows the floor clear for a short move."""

import math

import numpy as np

from zapp.check.mount_fit import Mount
from zapp_core.arrays import Array, Places
from zapp_core.geometry.plane import pairs
from zapp_core.robots import RobotModel
from zapp_core.types.scan import Scan

_HERE = (0.0, 0.0, 0.0)

_SIDE_ROOM = 0.08
"""A lane is this much wider than the robot on each side, m."""

_BLIND_ANGLE = math.radians(8)
"""Floor counts as seen if a beam within this angle of it goes further."""


def returns_of(scan: Scan) -> Places:
    """(N) the ends of the beams that hit something, in the sensor's frame."""
    is_return = (scan.ranges >= max(scan.range_min, 1e-3)) & (scan.ranges <= scan.range_max)
    return scan.ranges[is_return] * scan.directions[is_return]


def around(model: RobotModel, mount: Mount, scan: Scan, room: float) -> str:
    """What is within `room` metres of the circle that the robot turns in; empty if nothing is seen there."""
    nearest = np.hypot(*_outside(model, mount, scan).T).min(initial=math.inf) - model.outer_radius
    if nearest >= room:
        return ""
    return f"something is {max(nearest, 0):.2f} m from the robot, and {room:.2f} m must be clear all round"


def ahead(model: RobotModel, mount: Mount, scan: Scan, length: float) -> str:
    """Why the next `length` metres of the robot's lane are not seen to be clear; empty if they are."""
    points = _outside(model, mount, scan)
    stations = np.linspace(0.0, length, 20).tolist()
    for station in stations:
        if (model.distance_to(points, (station, 0.0, 0.0)) < _SIDE_ROOM).any():
            return f"something is {station:.2f} m ahead, and {length:.2f} m must be clear"
    nose = model.center[0] + model.half_size[0] + model.radius
    half_width = model.half_size[1] + model.radius
    far_edge = nose + length + 1j * (model.center[1] + np.linspace(-half_width, half_width, 5))
    offsets = far_edge - complex(*mount.pose[:2])
    beams = mount.on_robot(scan.directions) - complex(*mount.pose[:2])
    reaches = np.where(
        np.isposinf(scan.ranges), scan.range_max, np.where(scan.ranges <= scan.range_max, scan.ranges, 0.0)
    )
    is_seen = (np.abs(np.angle(offsets[:, None] / beams)) < _BLIND_ANGLE) & (
        reaches >= np.abs(offsets)[:, None]
    )
    return (
        ""
        if is_seen.any(axis=1).all()
        else "the lidar does not show the floor ahead; face a wall within its range"
    )


def _outside(model: RobotModel, mount: Mount, scan: Scan) -> Array:
    """(N, 2) the returns that are not of the robot's own body, in its frame."""
    points = pairs(mount.on_robot(returns_of(scan)))
    return points[model.distance_to(points, _HERE) > 0]
