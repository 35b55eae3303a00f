"""From scans to obstacles: whether the lidar can be relied on, and which of its returns are news."""

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.errors import InputError
from zapp_core.geometry import Pose, invert, place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.scan import Scan
from zapp_core.settings import Settings
from zapp_core.state import Cause
from zapp_core.timing import stamp_fault
from zapp_planner.world.scan_memory import ScanMemory

_PERSON_SLACK = 0.2
"""A return this near a tracked person's outline, in metres, is theirs."""

_WALL_SLACK = 0.045 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
"""A return is the map's if one of these offsets from it, in metres, is on a blocked cell."""


class ScanIntake:
    """Holds the newest scan until a prediction says where the people in it are. `memory` has what remains."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._own_radius = 0.9 * robot_model(settings.robot).inner_radius
        self._expected = settings.scan.use == "required"
        self.memory = ScanMemory(settings.scan)
        self.reset()

    def reset(self) -> None:
        self.memory.reset()
        self._scan: Scan | None = None
        self._pending = False

    def observe(self, scan: Scan) -> None:
        """A scan without a single reading counts as none. Raises InputError for what is no scan."""
        if not isinstance(scan, Scan):
            raise InputError(f"expected a Scan, got a {type(scan).__name__}")
        if self._settings.scan.use != "ignored":
            self._expected = True
            if not np.isnan(scan.ranges).all():
                self._scan, self._pending = scan, True

    def doubt(self, now: float) -> str:
        """Why the lidar cannot be relied on; empty when it can, or is not in use."""
        timeout = self._settings.scan.timeout
        if not self._expected:
            return ""
        if self._scan is not None and (fault := stamp_fault(now, self._scan.stamp)):
            return Cause.CLOCK.because(f"scan is {fault}")
        if self._scan is None or now - self._scan.stamp > timeout:
            return Cause.STALE_SCAN.because(f"no fresh scan with a reading has come for over {timeout:g} s")
        return ""

    def digest(self, pose: Pose, prediction: Prediction, field: ClearanceField | None, frame: Pose) -> None:
        """Take in the newest scan, less the returns from the robot, people and a map in `frame`."""
        if self._scan is None or not self._pending:
            return
        self._pending = False
        self.memory.add(self._scan)
        points = self.memory.points
        explained = self._on_people(points, prediction, self._scan.stamp)
        explained |= np.hypot(*(points - pose[:2]).T) < self._own_radius
        if field is not None:
            cells = field.to_grid(place(points, invert(frame)))
            explained |= (field.at_grid(cells[:, None] + _WALL_SLACK) == 0).any(axis=1)
        self.memory.discard(explained)

    def _on_people(self, points: Array, prediction: Prediction, stamp: float) -> Mask:
        now, soon = prediction.means[:, 0, 0], prediction.means[:, 0, 1]
        people = now + (soon - now) * (stamp - prediction.stamp) / prediction.step
        norm = np.inf if self._settings.people.shape == "disc" else 2
        radii = np.linalg.norm(prediction.sizes, norm, axis=1) / 2
        apart = np.hypot(points[:, :1] - people[:, 0], points[:, 1:] - people[:, 1])
        return (apart < radii + _PERSON_SLACK).any(axis=1)
