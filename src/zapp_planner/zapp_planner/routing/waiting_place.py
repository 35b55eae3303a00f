"""Where to wait for somebody who stands in the way: near by, and clear of the gap that they may want."""

import math

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import as_places, pairs
from zapp_planner.routing.floor import Floor

_PASSING_ROOM = 0.9
"""Somebody walks past a robot with ease through a gap this wide, m."""

_OBSTRUCTION = 4.0
"""The robot goes this many metres to widen that gap by one."""

_FAN = np.exp(1j * math.tau * np.arange(24) / 24)[:, None] * np.arange(0.0, 1.9, 0.1)
"""The places that are tried round a point, as rays (R, S)."""


def waiting_place(floor: Floor, way: Array, end: Array, radius: float) -> Array:
    """The place (2) that best leaves the bottlenecks of a closed way free, for the least driving.

    Args:
        way: (P, 2) evenly from the robot to the place where somebody closes it.
        end: (2) as far as the robot can drive along it.
        radius: the robot's, m.
    """
    narrow = floor.without_blockages().field.at(way) < radius + _PASSING_ROOM / 2.5
    narrow[-1] = True
    start, closure = as_places(way[[0, -1]])
    rays = np.concatenate([start + _FAN, complex(*end) + _FAN])
    clearances = floor.field.at(pairs(rays.ravel())).reshape(rays.shape)
    fits = clearances >= np.minimum(floor.prices.needed + floor.resolution, clearances[:, :1])
    places = np.append(rays[np.logical_and.accumulate(fits, axis=1)], start)
    gaps = np.abs(places[:, None] - as_places(way[narrow])).min(axis=1) - radius
    too_far = np.maximum(np.abs(places - closure) - 2 * (radius + _PASSING_ROOM), 0.0)
    costs = np.abs(places - start) + 2 * too_far + _OBSTRUCTION * np.maximum(_PASSING_ROOM - gaps, 0.0)
    return pairs(places[[costs.argmin()]])[0]
