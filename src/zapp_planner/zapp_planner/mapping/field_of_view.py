"""What lidars with a blind side, or a covered sector, allow the robot to do."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, invert, place, wrap
from zapp_core.lidar.blind_sectors import BlindSectors, has_blind_side, in_sight, is_covered, sight_distance
from zapp_core.maps.smoothing import resample
from zapp_core.robots import robot_model
from zapp_core.types.scan import Scan
from zapp_planner.mapping.seen_floor import CELL, SeenFloor


class FieldOfView:
    """Keeps the robot off floor that it has never seen. Directions are in the robot's frame, rad.

    A round robot that turns on the spot can look before it drives. Any other sweeps floor as it turns, so it
    plans round unseen floor as round an obstacle.

    Attributes:
        sectors: what the last scans of all the lidars missed.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._model = robot_model(settings.robot)
        self._floor = SeenFloor(self._model, settings.scan.memory)
        self._looks_on_the_spot = not (self._model.swing or self._model.turning_radius)
        self._turning_room = (
            self._model.outer_radius + 2 * self._model.turning_radius + settings.planner.obstacle_margin
        )
        self._reaction = settings.robot.delay + 1 / settings.planner.rate + settings.scan.timeout
        self.reset()

    def reset(self) -> None:
        self._floor.reset()
        self.sectors: list[BlindSectors] = []
        self._pose: Pose = (0.0, 0.0, 0.0)
        self._frontier: Array = np.zeros((0, 2))

    def observe(self, scans: Iterable[Scan], sectors: list[BlindSectors], pose: Pose) -> None:
        """Take in each lidar's newest scan, for a robot that is now at `pose`."""
        self.sectors = sectors
        self._pose = pose
        self._frontier = np.zeros((0, 2))
        if has_blind_side(sectors) or is_covered(sectors, 2 * self._model.outer_radius):
            looked_at = partial(in_sight, sectors)
            front = self.front
            for scan in scans:
                self._floor.add(scan, pose, front, looked_at)
            self._frontier = self._floor.frontier(pose, looked_at)

    @property
    def obstacles(self) -> Array:
        """(F, 2) the rim of the unseen floor that must be planned round."""
        return self._frontier[:0] if self._looks_on_the_spot else self._frontier

    def within_turn(self, points: Array) -> Mask:
        """Which points (N, 2) the robot could come too near if it turned round where it is."""
        return np.hypot(*(points - self._pose[:2]).T) < self._turning_room

    def place_to_look(self, way: Array) -> tuple[float, Array] | None:
        """How far along a way (P, 2) the robot must stop to look, m, and at what (2); None if it need not.

        It stops at the last place before unseen floor where it has room to turn.
        """
        if not len(self.obstacles):
            return None
        samples = resample(way, CELL)
        gaps = np.linalg.norm(samples[:, None] - self.obstacles, axis=-1).min(axis=1)
        crosses = gaps < CELL
        if not crosses.any():
            return None
        crossing = int(crosses.argmax())
        roomy = np.flatnonzero(gaps[:crossing] > self._turning_room + 2 * CELL)
        is_hemmed_in = self.within_turn(self.obstacles).any()
        return CELL * float(roomy.max(initial=crossing * (is_hemmed_in and not len(roomy)))), samples[
            crossing
        ]

    @property
    def front(self) -> float:
        """The direction that should lead: straight ahead, if a lidar looks there."""
        ahead = np.array([(self._settings.scan.range, 0.0)])
        return 0.0 if any(each.classify(ahead)[0][0] for each in self.sectors) else -self.turn_to_see(0.0)

    def turn_to_see(self, direction: float) -> float:
        """The least turn, rad, that points a lidar toward `direction`; 0 if one looks all round."""
        if not has_blind_side(self.sectors):
            return 0.0
        return min((wrap(direction - each.facing) for each in self.sectors), key=abs)

    def seen_speed(self, direction: float) -> float:
        """The speed toward `direction` from which the robot stops short of hidden floor."""
        robot = self._settings.robot
        reach = robot.max_speed * self._reaction + robot.max_speed**2 / (2 * robot.max_acceleration)
        return self._speed_within(sight_distance(self.sectors, self._was_seen, self._model, direction, reach))

    def first_unseen(self, path: Array) -> tuple[float, float] | None:
        """The speed from which the robot stops short of the unseen floor on a path (K, 2), and its direction.

        None if the path meets none, or that floor is among the `obstacles`.
        """
        if not (self._looks_on_the_spot and len(self._frontier)):
            return None
        gaps = np.linalg.norm(resample(path, CELL)[:, None] - self._frontier, axis=2)
        entered = gaps < np.minimum(gaps[0] - 1e-3, self._model.radius + CELL / 2)
        if not entered.any():
            return None
        first = int(entered.any(axis=1).argmax())
        x, y = place(self._frontier[entered[first].argmax()], invert(self._pose))
        return self._speed_within(CELL * (first - 1)), math.atan2(y, x)

    def _speed_within(self, distance: float) -> float:
        """The speed from which the robot stops within a distance."""
        braking = self._settings.robot.max_acceleration
        coasting = braking * self._reaction
        return math.sqrt(coasting**2 + 2 * braking * distance) - coasting

    def _was_seen(self, points: Array) -> Mask:
        return self._floor.contains(place(points, self._pose))
