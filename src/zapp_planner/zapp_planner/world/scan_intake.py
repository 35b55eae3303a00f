"""From scans to obstacles: which returns are news, and how fast the robot may go for what the lidars see."""

import math

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.errors import InputError
from zapp_core.geometry import Pose, invert, place, wrap
from zapp_core.lidar.blind_sectors import BlindSectors, has_blind_side, sight_distance
from zapp_core.lidar.scanners import Scanners
from zapp_core.maps.clearance import ClearanceField
from zapp_core.odometry import OdometryLog
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.scan import Scan
from zapp_core.settings import Settings
from zapp_planner.control.scan_slip import ScanSlip
from zapp_planner.world.scan_memory import ScanMemory
from zapp_planner.world.seen_floor import SeenFloor

_PERSON_SLACK = 0.2
"""A return this near a tracked person's outline, in metres, is theirs."""

_WALL_SLACK = 0.045 * np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])
"""A return is the map's if one of these offsets from it, in metres, is on a blocked cell."""


class ScanIntake:
    """Holds scans until a prediction says where the people in them are. `memory` has what remains."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._model = settings, robot_model(settings.robot)
        self.slip = ScanSlip(self._model.outer_radius)
        self.scanners = Scanners(settings)
        self.memory = ScanMemory(settings.scan)
        self._floor, self._pose = SeenFloor(self._model, settings.scan.memory), (0.0, 0.0, 0.0)

    def reset(self) -> None:
        self.slip.reset()
        self.scanners.reset()
        self.memory.reset()
        self._floor.reset()

    def observe(self, scan: Scan, arrived: float | None) -> None:
        """Raises InputError for what is no scan."""
        if not isinstance(scan, Scan):
            raise InputError(f"expected a Scan, got a {type(scan).__name__}")
        if self._settings.scan.use != "ignored":
            self.scanners.observe(scan, arrived)

    def digest(
        self,
        now: float,
        odometry: OdometryLog,
        prediction: Prediction,
        field: ClearanceField | None,
        frame: Pose,
    ) -> None:
        """Take in the new scans, less the returns from the robot, people and a map in `frame`."""
        if odometry.newest is None:
            return
        stamps, self._pose = [], odometry.newest.pose
        for number, scan in self.scanners.take(now, odometry):
            self.slip.observe(scan, number)
            self.memory.add(scan, number)
            stamps.append(scan.stamp)
            if has_blind_side(self._sectors):
                self._floor.add(scan, self._pose)
        if not stamps:
            return
        points = self.memory.returns
        explained = self._on_people(points, prediction, min(stamps), now)
        explained |= self._model.distance_to(points, self._pose) <= 0
        if field is not None:
            cells = field.to_grid(place(points, invert(frame)))
            explained |= (field.at_grid(cells[:, None] + _WALL_SLACK) == 0).any(axis=1)
        self.memory.discard(explained)

    def seen_speed(self, direction: float) -> float:
        """The speed toward `direction`, in the robot's frame, from which it stops short of hidden floor."""
        robot = self._settings.robot
        reaction = robot.delay + 1 / self._settings.planner.rate + self._settings.scan.timeout
        reach = robot.max_speed * reaction + robot.max_speed**2 / (2 * robot.max_acceleration)
        sight = sight_distance(self._sectors, self._was_seen, self._model, direction, reach)
        coasting = robot.max_acceleration * reaction
        return math.sqrt(coasting**2 + 2 * robot.max_acceleration * sight) - coasting

    def turn_to_see(self, direction: float) -> float:
        """The least turn, rad, that points a lidar toward `direction`; 0 if one looks all round."""
        if not has_blind_side(self._sectors):
            return 0.0
        return min((wrap(direction - each.facing) for each in self._sectors), key=abs)

    @property
    def front(self) -> float:
        """The direction, in the robot's frame, that should lead: straight ahead, if a lidar looks there."""
        ahead = np.array([(self._settings.scan.range, 0.0)])
        return 0.0 if any(each.classify(ahead)[0][0] for each in self._sectors) else -self.turn_to_see(0.0)

    @property
    def _sectors(self) -> list[BlindSectors]:
        return [each for lidar in self.scanners.known for each in lidar.sectors]

    def _was_seen(self, points: Array) -> Mask:
        return self._floor.contains(place(points, self._pose))

    def _on_people(self, points: Array, prediction: Prediction, since: float, until: float) -> Mask:
        """Which points lie on the stretch that somebody walked while the beams were cast."""
        places = prediction.means[:, 0, :2] @ np.array([1, 1j])
        velocities = (places[:, 1] - places[:, 0]) / prediction.step
        offsets = (points @ np.array([1, 1j]))[:, None] - places[:, 0]
        passed = (offsets * velocities.conj()).real / np.maximum(np.abs(velocities) ** 2, 1e-9)
        passed = np.clip(passed, min(since, until) - prediction.stamp, max(since, until) - prediction.stamp)
        norm = np.inf if self._settings.people.shape == "disc" else 2
        radii = np.linalg.norm(prediction.sizes, norm, axis=1) / 2
        return (np.abs(offsets - passed * velocities) < radii + _PERSON_SLACK).any(axis=1)
