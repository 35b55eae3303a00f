"""Where people who have no track could be, now and as the robot drives on."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, as_places, compose, pairs
from zapp_core.lidar.point_search import is_near
from zapp_core.robots import robot_model
from zapp_core.sweep import path_bend
from zapp_planner.mapping.occlusion.blind_side import BlindSide
from zapp_planner.mapping.occlusion.hidden_floor import HiddenFloor
from zapp_planner.mapping.occlusion.hiding_places import Stop, blind_places, rim_places, set_back
from zapp_planner.mapping.occlusion.line_of_sight import RAY_ANGLE, RAYS, sight_ranges
from zapp_planner.mapping.occlusion.viewpoint import Viewpoint

_FORESIGHT = 1.0
"""Hiding places are known this much further off than a stop could reach, so that plans slow in time, m."""

_OVERRUN = 0.03
"""A stop may end this much further on than the plan says, m."""

_TOWARD = np.exp(1j * np.radians([-50, 0, 50])) / math.cos(math.radians(25))
"""Three steps, of which one gets as near to anything ahead as a step of unit length in any direction."""

_NOWHERE = np.zeros((0, 2))


class Look(NamedTuple):
    """A look round that begins at `stamp` from `pose`, and where and when the stop ends that rests on it."""

    stamp: float
    pose: Pose
    stop: complex
    stopped: float


class HiddenPeople:
    """A hidden person is a disc of `people.size`, whose centre is out of view, at `safety.hidden_speed`.

    Attributes:
        reach: how far from the robot walls matter, m.
        viewpoint: the last look round.
        blind_side: has those whom no lidar faces.
    """

    def __init__(self, settings: Settings) -> None:
        self._bounds = settings.safety
        self._radius = settings.people.size / 2
        robot = settings.robot
        self._touching = robot_model(robot).outer_radius + self._radius
        reaction = robot.delay + 1 / settings.planner.rate + 1 / settings.controller.rate
        reaction += settings.scan.timeout if settings.people.from_scan else 0.0
        braking = robot.max_speed / robot.max_acceleration
        travel = robot.max_speed * (reaction + braking / 2)
        self._stop_reach = travel + self._bounds.hidden_speed * (reaction + braking) + self._touching
        self.reach = self._stop_reach + _FORESIGHT
        self._floor = HiddenFloor(self.reach, self._radius, self._bounds.hidden_speed)
        self.blind_side = BlindSide(settings, reaction)
        self.reset()

    def reset(self) -> None:
        self._floor.reset()
        self.viewpoint: Viewpoint | None = None
        self.blind_side.observe((0.0, 0.0, 0.0), _NOWHERE)

    def observe(self, viewpoint: Viewpoint, opaque: Array, walls: Array) -> None:
        """Take in one look round. Where nothing could hide anybody, `viewpoint` becomes None.

        Args:
            opaque, walls: (N, V, 2) the corners of the polygons that block the view, and a person's way.
        """
        if not (len(opaque) or len(viewpoint.returns) or viewpoint.ranges.min() < self.reach):
            self.reset()
            return
        self.viewpoint = viewpoint
        self._opaque = opaque
        self._corners = walls.reshape(-1, 2)
        self._untracked = np.concatenate([viewpoint.untracked, np.zeros(viewpoint.untracked.shape)], axis=1)
        sensor = _sensor_place(viewpoint, viewpoint.pose)
        past_walls = self._ranges = sight_ranges(opaque, _NOWHERE, sensor, 2 * self.reach)
        if len(viewpoint.returns):
            self._ranges = sight_ranges(opaque, viewpoint.returns, sensor, 2 * self.reach)
        offsets = as_places(viewpoint.tracked) - sensor
        rays = np.rint(np.angle(offsets) / RAY_ANGLE).astype(int) % RAYS
        leaving = viewpoint.tracked[np.abs(offsets) > np.minimum(past_walls, viewpoint.ranges)[rays]]
        self._floor.observe(
            viewpoint.stamp, sensor, np.minimum(self._ranges, viewpoint.ranges), walls, leaving
        )
        blind = blind_places(self._floor.walk, sensor, self._ranges, viewpoint.ranges, self._stop_reach)
        self.blind_side.observe(viewpoint.pose, set_back(blind, _NOWHERE, sensor, Stop(sensor, 0.0, 0.0)))

    def places(self, look: Look) -> Array:
        """(H, 2) where somebody could be as a look round begins: the last one, or one that is to come."""
        assert self.viewpoint is not None
        viewpoint = self.viewpoint
        sensor = _sensor_place(self.viewpoint, look.pose)
        walked = self._bounds.hidden_speed * max(look.stamp - viewpoint.stamp, 0.0)
        ranges = sight_ranges(self._opaque, _NOWHERE, sensor, 2 * self.reach) if walked else self._ranges
        turn = round((look.pose[2] - viewpoint.pose[2]) / RAY_ANGLE)
        rows = rim_places(self._floor.walk, walked, sensor, ranges, viewpoint.ranges, turn, self._stop_reach)
        if not walked:  # the shadows of tracked people count, and begin behind their bodies
            rows = rows[~is_near(as_places(rows[:, :2]), as_places(viewpoint.tracked), 2 * self._radius)]
        rows = np.concatenate([rows, self._untracked])
        berth = max(self._radius - path_bend(self._bounds.acceleration, look.stopped - look.stamp), 0.0)
        return set_back(rows, self._corners, sensor, Stop(look.stop, self._touching + _OVERRUN, berth))

    def places_after_sweep(self, look: Look) -> Array:
        """(H, 2) the same as that look round ends. A spinning lidar has looked away for a whole sweep."""
        assert self.viewpoint is not None
        if not self.viewpoint.sweep:
            return self.places(look)
        places = as_places(self.places(look))
        steps = self._bounds.hidden_speed * self.viewpoint.sweep * np.exp(1j * np.angle(look.stop - places))
        return pairs((places[:, None] + steps[:, None] * _TOWARD).ravel())


def _sensor_place(viewpoint: Viewpoint, pose: Pose) -> complex:
    """Where the sensors are, on a robot at `pose`."""
    return complex(*compose(pose, (*viewpoint.mount, 0.0))[:2])
