"""Where along its route the robot would be, were nobody in the way."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array
from zapp_core.settings import Settings

_EAGERNESS = 1.1
"""The reference outruns the speed limit a little, so that the optimum lies on the limit and not below it."""

_BRAKING_SHARE = 0.7
"""The share of the acceleration limit with which the reference stops, which leaves the rest for corrections.
"""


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


def make_reference(route: Array, yaw: float, settings: Settings) -> Reference:
    """The timetable along a route (P + 1, 2). `yaw` gives the direction of a route with no length."""
    pieces = np.diff(route, axis=0)
    lengths = np.hypot(*pieces.T)
    kept = lengths > 1e-6
    if kept.any():
        origins, tangents, lengths = route[:-1][kept], pieces[kept] / lengths[kept, None], lengths[kept]
    else:
        origins, tangents, lengths = route[:1].copy(), np.array([[math.cos(yaw), math.sin(yaw)]]), np.zeros(1)
    arc = np.concatenate([[0.0], np.cumsum(lengths)])
    robot, step = settings.robot, settings.planner.step
    top, braking = _EAGERNESS * robot.max_speed, _BRAKING_SHARE * robot.max_acceleration
    if robot.limits_per_axis and robot.model == "holonomic":
        top /= np.abs(tangents[0]).max()
    top = min(top, math.sqrt(2 * braking * arc[-1]))
    cruise = arc[-1] / top - top / (2 * braking) if top else 0.0
    times = step * np.arange(settings.planner.horizon_steps + 1)
    slowing = np.clip(times - cruise, 0.0, top / braking)
    progress = top * (np.minimum(times, cruise) + slowing) - braking * slowing**2 / 2
    return Reference(origins, tangents, arc, progress, top - braking * slowing, braking)
