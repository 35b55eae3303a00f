"""People whom no lidar faces, as behind a robot with a front lidar."""

import math

import numpy as np

from zapp_core.arrays import Array, Mask, Places
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, place_poses
from zapp_core.robots import robot_model

_SPEEDS = np.linspace(0.0, 1.0, 21)[1:, None]
"""The shares of the top speed that are tried."""


class BlindSide:
    """Only those count who are wholly ahead of the robot, in the direction that it goes.

    Those beside it and behind it are taken to keep out of its way. Somebody there could always dart in front
    of it, so no robot with a blind side could drive otherwise. Directions are in the robot's frame, rad.

    Args:
        reaction: the time from a look round to the start of a stop, at most, s.
    """

    def __init__(self, settings: Settings, reaction: float) -> None:
        self._settings = settings
        self._model = robot_model(settings.robot)
        self._reaction = reaction
        self.observe((0.0, 0.0, 0.0), np.zeros((0, 2)))

    def observe(self, pose: Pose, places: Array) -> None:
        """Take in the places (B, 2) where they could be, and the robot's pose at that time."""
        self._pose = pose
        self._places = places

    def places_toward(self, direction: float) -> Array:
        """(B, 2) the places that count for a robot that goes that way."""
        return self._places[self._ahead(direction)[1]]

    def speed_toward(self, direction: float) -> float:
        """The speed, m/s, from which a stop clears those people. It is at least the contact speed."""
        offsets, ahead = self._ahead(direction)
        if not ahead.any():
            return math.inf
        robot = self._settings.robot
        bounds = self._settings.safety
        speeds = _SPEEDS * robot.max_speed
        braking = np.maximum(speeds - bounds.hidden_contact_speed, 0.0) / robot.max_acceleration
        travel = speeds * (self._reaction + braking) - robot.max_acceleration * braking**2 / 2
        apart = np.abs(offsets[ahead] - np.minimum(offsets[ahead].real, travel))
        gaps = apart - self._model.outer_radius - self._settings.people.size / 2
        clear = (gaps > bounds.hidden_speed * (self._reaction + braking)).all(axis=1)
        return math.inf if clear.all() else float(speeds[clear].max(initial=bounds.hidden_contact_speed))

    def _ahead(self, direction: float) -> tuple[Places, Mask]:
        """The places along and across a direction from the footprint's centre, and which are ahead."""
        if not len(self._places):
            return np.zeros(0, complex), np.zeros(0, bool)
        x, y, yaw = place_poses(np.array([*self._model.center, direction]), self._pose)
        offsets = (self._places - (x, y)) @ (1, 1j) * np.exp(-1j * yaw)
        length, width = self._model.half_size
        front = self._model.radius + length * abs(math.cos(direction)) + width * abs(math.sin(direction))
        return offsets, offsets.real > front + self._settings.people.size / 2
