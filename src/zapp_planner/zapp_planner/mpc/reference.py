"""Where along its route the robot would be, were nobody in the way."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array
from zapp_planner.routing.route import Route
from zapp_planner.safety.robot import Robot

_EAGERNESS = 1.1
"""The reference outruns the speed limit a little, so that the optimum lies on the limit and not below it."""

_BRAKING_SHARE = 0.7
"""The share of the acceleration limit with which the reference stops, which leaves the rest for corrections.
"""

_TIGHT_SPEED = ((0.5, 1.0), 0.5)
"""Over this range of a route's tightness, its speed falls from the limit to this, m/s."""

_TURNING_SHARE, _SLOWEST_BEND = 0.8, 0.25
"""A tight route's bends may take this share of the limits, and are taken at no less than this, m/s."""

_BEND_CHORD = 0.3
"""A bend is measured from this far before a piece to this far after it, m."""


class Reference(NamedTuple):
    """A route of P straight pieces from the robot toward the goal, and a timetable for the K knots."""

    origins: Array
    """(P, 2) where each piece begins."""
    tangents: Array
    """(P, 2) unit vectors."""
    arc: Array
    """(P + 1) metres along the route at each piece's start, and at the end of the last."""
    progress: Array
    """(K) metres along the route."""
    speeds: Array
    """(K)."""
    braking: float
    """The deceleration, m/s^2, with which the timetable stops at the route's end."""
    headings: Array
    """(P) the yaw at each piece's start."""
    curvatures: Array
    """(P) its change along the piece, rad/m."""
    tightness: Array
    """(P) as in `Route`."""
    speed_limits: Array
    """(P)."""
    gear: float


def make_reference(route: Route, yaw: float, robot: Robot, steps: int) -> Reference:
    """The timetable along a route, for `steps` steps. `yaw` gives the direction of a route with no length."""
    points, pieces = route.points, np.diff(route.points, axis=0)
    lengths = np.hypot(*pieces.T)
    kept = np.flatnonzero(lengths > 1e-6)
    if len(kept):
        origins, tangents, lengths = points[kept], pieces[kept] / lengths[kept, None], lengths[kept]
    else:
        kept, lengths, origins = np.zeros(1, int), np.zeros(1), points[:1].copy()
        tangents = route.gear * np.array([[math.cos(yaw), math.sin(yaw)]])
    arc, directions = np.concatenate([[0.0], np.cumsum(lengths)]), np.arctan2(tangents[:, 1], tangents[:, 0])
    headings, curvatures = directions, np.zeros(len(kept))
    if route.headings is not None:
        headings, curvatures = route.headings[kept], np.diff(route.headings)[kept] / np.maximum(lengths, 1e-3)
    top = _EAGERNESS * (robot.speed if route.gear > 0 else robot.reverse_speed)
    top /= np.abs(tangents[0]).max() if robot.per_axis else 1.0
    times, braking = robot.step * np.arange(steps + 1), _BRAKING_SHARE * robot.acceleration
    tightness = np.zeros(len(kept)) if route.tightness is None else route.tightness[kept]
    if tightness.any() and len(kept) > 1 and top:
        limits = _speed_limits(arc, np.unwrap(directions), curvatures, tightness, top, robot)
        progress, speeds, limits = _limited_timetable(times, arc, limits, braking)
    else:
        (progress, speeds), limits = _timetable(times, arc[-1], top, braking), np.full(len(kept), np.inf)
    return Reference(
        origins, tangents, arc, progress, speeds, braking, headings, curvatures, tightness, limits, route.gear
    )


def _timetable(times: Array, length: float, top: float, braking: float) -> tuple[Array, Array]:
    """The progress and the speed at each time, for cruising at `top` and braking to a stop at `length`."""
    top = min(top, math.sqrt(2 * braking * length))
    cruise = length / top - top / (2 * braking) if top else 0.0
    slowing = np.clip(times - cruise, 0.0, top / braking)
    return top * (np.minimum(times, cruise) + slowing) - braking * slowing**2 / 2, top - braking * slowing


def _speed_limits(
    arc: Array, directions: Array, curvatures: Array, tightness: Array, top: float, robot: Robot
) -> Array:
    """(P) the speed at which each piece can be kept to."""
    before, after = (np.interp(arc[:-1] + side * _BEND_CHORD, arc[:-1], directions) for side in (-1, 1))
    bends = np.maximum(np.maximum(np.abs(after - before) / (2 * _BEND_CHORD), np.abs(curvatures)), 1e-6)
    turning = _TURNING_SHARE * np.minimum(robot.turn_rate / bends, np.sqrt(robot.acceleration / bends))
    careful = np.interp(tightness, _TIGHT_SPEED[0], (top, min(_TIGHT_SPEED[1], top)))
    return np.minimum(np.maximum(turning, _SLOWEST_BEND), careful)


def _limited_timetable(times: Array, arc: Array, limits: Array, braking: float) -> tuple[Array, Array, Array]:
    """The progress and the speed at each time, and the limits (P) lowered so that braking keeps to them."""
    energies = np.append(limits, 0.0) ** 2 + 2 * braking * arc
    speeds = np.sqrt(np.maximum(np.minimum.accumulate(energies[::-1])[::-1] - 2 * braking * arc, 0.0))
    reached = np.concatenate([[0.0], np.cumsum(2 * np.diff(arc) / (speeds[:-1] + speeds[1:]))])
    return np.interp(times, reached, arc), np.interp(times, reached, speeds), speeds[:-1]
