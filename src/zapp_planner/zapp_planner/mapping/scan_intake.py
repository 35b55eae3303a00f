"""From scans to obstacles: which returns are news, and what follows from them."""

from functools import partial

from zapp_core.arrays import Mask, Places
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, as_places, compose, invert, pairs, place
from zapp_core.lidar.map_ranges import on_cells
from zapp_core.lidar.point_search import near_segments
from zapp_core.lidar.scanners import Scanners
from zapp_core.maps.clearance import ClearanceField
from zapp_core.robots import robot_model
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.prediction import Prediction
from zapp_core.types.scan import Scan
from zapp_core.types.tracks import body_radii
from zapp_planner.mapping.field_of_view import FieldOfView
from zapp_planner.mapping.possible_people import PossiblePeople
from zapp_planner.mapping.scan_memory import ScanMemory
from zapp_planner.mapping.scan_slip import ScanSlip
from zapp_planner.mapping.sensed_obstacles import PADDING, SensedObstacles

_PERSON_SLACK = 0.2
"""A return this near a tracked person's outline, in metres, is theirs."""

_WALL_SLACK = 0.045
"""A return is the map's if a shift by this along the map's axes, in metres, puts it on a blocked cell."""

_MAP_ERROR = 0.1
"""Something that stands free, but this near a blocked cell, m, is what the map shows there."""


class ScanIntake:
    """Holds scans until a prediction says where the people in them are. `memory` has what remains.

    Attributes:
        obstacles: the memory, and what follows from the scans though no beam has ended on it.
        standing: with `people.from_scan`, what could be people who have no track.
        newest: each lidar's last scan, by its number.
        period: the longest time between a lidar's last two scans, s.
        view: what the lidars miss.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._model = robot_model(settings.robot)
        self.slip = ScanSlip(self._model.outer_radius)
        self.scanners = Scanners(settings)
        self.memory = ScanMemory(settings.scan)
        self.standing = PossiblePeople(settings.people.size, settings.scan.range)
        self.view = FieldOfView(settings)
        self.reset()

    def reset(self) -> None:
        self.slip.reset()
        self.scanners.reset()
        self.memory.reset()
        self.standing.reset()
        self.view.reset()
        self.newest: dict[int, Scan] = {}
        self.period = 0.0
        self.obstacles = SensedObstacles(self.memory)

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
        stamps = []
        pose = odometry.newest.pose
        periods = {}
        for number, scan in self.scanners.take(now, odometry):
            self.slip.observe(scan, number)
            self.memory.add(scan, number)
            stamps.append(scan.stamp)
            periods[number] = scan.stamp - self.newest.get(number, scan).stamp
            self.newest[number] = scan
            if self._settings.people.from_scan:
                is_known = partial(self._is_known, scan, now, prediction, field, frame)
                self.standing.observe(scan, number, is_known)
        if not stamps:
            return
        points = self.memory.returns
        places = as_places(points)
        explained = on_people(places, prediction, self._settings.people.shape, min(stamps), now)
        explained |= self._model.distance_to(points, pose) <= 0
        if field is not None:
            explained |= on_walls(places, field, frame)
        self.memory.discard(explained)
        self.period = min(max(periods.values()), self._settings.scan.timeout)
        self._infer(pose)

    def _infer(self, pose: Pose) -> None:
        """Work out what the scans imply, for a robot at `pose`."""
        lidars = self.scanners.known
        self.newest = {each.number: self.newest[each.number] for each in lidars if each.number in self.newest}
        self.view.observe(self.newest.values(), [each for lidar in lidars for each in lidar.sectors], pose)
        self.standing.keep_those_on(self.memory.points)
        self.obstacles.infer(
            self.standing.outlines(PADDING / 2), self._settings.people.size, self.view.obstacles
        )

    def _is_known(
        self,
        scan: Scan,
        now: float,
        prediction: Prediction,
        field: ClearanceField | None,
        frame: Pose,
        places: Places,
    ) -> Mask:
        """Which places are on a tracked person, or so near the map's walls as to be part of them."""
        known = on_people(places, prediction, self._settings.people.shape, scan.stamp, now)
        if field is None or known.all():
            return known
        return known | (field.at(place(pairs(places), invert(frame))) < _MAP_ERROR)


def on_people(places: Places, prediction: Prediction, shape: str, since: float, until: float) -> Mask:
    """Which places lie on the stretch that somebody of that shape walked between two times."""
    first, second = as_places(prediction.means[:, 0, :2]).T
    velocities = (second - first) / prediction.step
    starts = first + (since - prediction.stamp) * velocities
    ends = first + (until - prediction.stamp) * velocities
    return near_segments(places, starts, ends, body_radii(prediction.sizes, shape) + _PERSON_SLACK)


def on_walls(places: Places, field: ClearanceField, frame: Pose) -> Mask:
    """Which places are on the blocked cells of a map in `frame`."""
    on_field = invert(compose(frame, field.origin))
    return on_cells(field.distances, 0, field.resolution, places, on_field, _WALL_SLACK)
