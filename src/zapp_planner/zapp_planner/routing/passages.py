"""Giving way at a door, or any passage that is too narrow for the robot and a person side by side."""

import math

import numpy as np
from scipy.ndimage import minimum_filter1d

from zapp_core.arrays import Array
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_planner.routing.corridor import SPACING, Corridor

_ELBOW_ROOM = 0.1
"""Two who pass each other need this gap between them, and to each wall, m."""

_JAMBS = 0.5
"""A route that crosses a door askew has its two jambs beside it within this distance of each other, m."""

_LEADING_SPEED = 0.3
"""Somebody who goes the robot's way at this speed, m/s, is followed and not waited for."""

_HEADWAY = 1.0
"""The robot goes first only if it is through this long before the other arrives, s."""

_BEFORE = np.array([0.7, 1.1, 1.5, 1.9, 2.3])
_ASIDE = np.array([0.0, -0.4, 0.4, -0.8, 0.8])
"""Waiting places are sought this far before the passage, and this far to the left of the route, m."""

_CLEAR_OF = 0.9
"""A waiting place is out of the way this far from a passage's axis, or from somebody's path, m."""

_DETOUR_COST, _SETBACK_COST, _TURN_COST = 0.3, 0.05, 0.15
"""A metre off the route, a metre further from the passage, and a radian to turn weigh as much as being so
far in the way, m.
"""

_THERE = 0.35
"""A robot this near its waiting place has reached it, m."""


def route_to_waiting_place(
    corridor: Corridor, yaw: float, prediction: Prediction, settings: Settings
) -> Array | None:
    """Waypoints to a place beside the next narrow passage, if somebody is in it or will come through first.

    A robot that is in the passage already does not wait.
    """
    model, size = robot_model(settings.robot), settings.people.size
    widths = minimum_filter1d(corridor.room, round(_JAMBS / SPACING), axis=0, mode="nearest").sum(axis=1)
    narrow = widths < 2 * model.inner_radius + size + 3 * _ELBOW_ROOM
    entry = int(narrow.argmax())
    if not (entry and len(prediction.ids)):
        return None
    end = entry + int(np.append(narrow[entry:], False).argmin())
    paths = prediction.means[np.arange(len(prediction.ids)), prediction.probabilities.argmax(axis=1)]
    through = end * SPACING / (settings.robot.max_speed / 2) + _HEADWAY
    paths = paths[:, : int(through / prediction.step) + 2]
    apart = np.linalg.norm(paths[:, :-1, None] - corridor.points[entry:end], axis=-1)
    onward = (np.diff(paths, axis=1) * corridor.tangents[entry + apart.argmin(axis=2)]).sum(axis=-1)
    inside = apart.min(axis=2) < model.inner_radius + size / 2
    users = inside.any(axis=1) & (
        (onward * inside).sum(axis=1) < _LEADING_SPEED * prediction.step * inside.sum(axis=1)
    )
    if not users.any():
        return None
    needed = model.outer_radius + settings.planner.obstacle_margin + _ELBOW_ROOM
    mouth = (entry + min(end, entry + round(_JAMBS / SPACING))) // 2
    route = _best_wait(corridor, yaw, entry, mouth, paths[users], needed)
    return waiting_route(route, corridor.points[mouth])


def waiting_route(route: Array, facing: Array) -> Array:
    """The route to a waiting place; once the robot is there, one of no length that points at `facing`."""
    here = route[0]
    return route if math.dist(here, route[-1]) > _THERE else np.array([here, here + 1e-3 * (facing - here)])


def _best_wait(corridor: Corridor, yaw: float, entry: int, mouth: int, paths: Array, needed: float) -> Array:
    """The way to the place before point `entry` that is least in the way of `paths` and of the `mouth`."""
    stations = np.maximum(entry - np.round(_BEFORE / SPACING).astype(int), 0)
    places = corridor.points[stations, None] + _ASIDE[:, None] * corridor.left[stations, None]
    room = corridor.room[stations][:, (_ASIDE < 0).astype(int)]
    off_axis = np.abs((places - corridor.points[mouth]) @ corridor.left[mouth])
    off_paths = np.linalg.norm(places[:, :, None] - paths.reshape(-1, 2), axis=-1).min(axis=2)
    merit = np.minimum(off_axis, _CLEAR_OF) + np.minimum(off_paths, _CLEAR_OF)
    merit -= _DETOUR_COST * np.abs(_ASIDE) + _SETBACK_COST * SPACING * (entry - stations)[:, None]
    offsets = (places - corridor.points[0]) @ (1, 1j)
    merit -= _TURN_COST * np.abs(np.angle(offsets / np.exp(1j * yaw))) * (np.abs(offsets) > _THERE)
    merit[(room < np.abs(_ASIDE) + needed) & (_ASIDE != 0)] = -np.inf
    station, aside = np.unravel_index(merit.argmax(), merit.shape)
    turn_off = max(stations[station] - round(abs(_ASIDE[aside]) / SPACING), 0)
    return np.vstack([corridor.points[: turn_off + 1 : 2], places[station, aside]])
