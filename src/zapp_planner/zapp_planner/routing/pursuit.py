"""The poses through which a base would pass if it simply followed a route that has no headings."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, wrap
from zapp_core.maps.smoothing import arc_lengths, resample
from zapp_core.robots import RobotModel
from zapp_core.types.state import Goal

_SPACING = 0.1
"""The most between two poses, in metres and in radians."""

_FACING_CHORD, _SHORTEST_FACED = 1.0, 0.5
"""An omnidirectional base faces the route this far ahead, and keeps its yaw over this last stretch, m."""

_WIDEST_BEARING = 1.1
"""A car does not simply steer to a route that lies further round than this, rad."""


def pursue(
    model: RobotModel, pose: Pose, points: Array, goal: Goal | None, tolerance: float
) -> tuple[Array, bool]:
    """The poses (N, 3), and whether they get to the route's end, and to `goal` if that is given.

    Args:
        tolerance: of the goal, m.
    """
    if goal and math.dist(pose[:2], goal.position) <= tolerance:
        poses = np.array([pose], dtype=float)
        whole = True
    elif model.turning_radius:
        poses, whole = _steered(pose, resample(points, _SPACING), model.turning_radius)
    else:
        even = resample(points, _SPACING)
        yaws = faced_yaws(model, even, pose[2]) if model.omnidirectional else _tangents(even, pose[2])
        poses = np.vstack([_spin(pose, yaws[0]), np.column_stack([even, yaws])])
        whole = True
    if goal is None:
        return poses, whole
    whole = whole and math.dist(poses[-1, :2], goal.position) <= tolerance
    if goal.yaw is None:
        return poses, whole
    if model.turning_radius:
        return poses, False
    return np.vstack([poses, _spin(tuple(poses[-1]), goal.yaw)]), whole


def faced_yaws(model: RobotModel, points: Array, yaw: float) -> Array:
    """(P) the yaw that an omnidirectional base, now at `yaw`, wants at each of the points (P, 2)."""
    arc = arc_lengths(points)
    places = points @ np.array([1, 1j])
    faced = int(np.count_nonzero(arc[-1] - arc > _SHORTEST_FACED))
    if not (faced and model.faces_travel):
        return np.full(len(points), yaw)
    chords = np.interp(arc[:faced] + _FACING_CHORD, arc, places) - places[:faced]
    return np.pad(np.unwrap(np.append(yaw, np.angle(chords)))[1:], (0, len(points) - faced), mode="edge")


def _tangents(points: Array, yaw: float) -> Array:
    steps = np.gradient(points, axis=0)
    return np.unwrap(
        np.append(yaw, np.arctan2(steps[:, 1], steps[:, 0]) if steps.any() else [yaw] * len(steps))
    )[1:]


def _spin(pose: Pose, yaw: float) -> Array:
    turn = wrap(yaw - pose[2])
    return np.linspace(pose, (*pose[:2], pose[2] + turn), math.ceil(abs(turn) / _SPACING) + 1)


def _steered(pose: Pose, points: Array, radius: float) -> tuple[Array, bool]:
    """Pure pursuit of the point one turning radius ahead."""
    places = (points @ np.array([1, 1j])).tolist()
    poses = [pose]
    aim = 0
    here = complex(*pose[:2])
    yaw = pose[2]
    last = len(points) - 1
    for _ in range(2 * len(places) + math.ceil(math.pi * radius / _SPACING)):
        while aim < last and abs(places[aim] - here) < max(radius, 3 * _SPACING):
            aim += 1
        distance, bearing = cmath.polar((places[aim] - here) * cmath.rect(1.0, -yaw))
        if distance < _SPACING or abs(bearing) > _WIDEST_BEARING:
            return np.array(poses, dtype=float), distance < 2 * _SPACING
        turn = _SPACING * min(max(2 * math.sin(bearing) / min(distance, radius), -1 / radius), 1 / radius)
        here = here + cmath.rect(_SPACING, yaw + turn / 2)
        yaw = yaw + turn
        poses.append((here.real, here.imag, yaw))
    return np.array(poses, dtype=float), False
