"""From one lidar's scans to segments that may move."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Indices, Mask, Places, lean_kernel
from zapp_core.geometry.plane import Pose, compose, invert, length, wrap
from zapp_core.lidar.panes import Panes
from zapp_core.types.scan import Scan
from zapp_predictor.scan_tracking.bodies import BODY_RADIUS
from zapp_predictor.scan_tracking.mapped_walls import MappedWalls
from zapp_predictor.scan_tracking.motion_cues import STATIC, UNKNOWN, classify
from zapp_predictor.scan_tracking.range_images import (
    BACKGROUND,
    BINS,
    IMAGE,
    LOOSE,
    OWNED,
    Sweep,
    fill_image,
)
from zapp_predictor.scan_tracking.scan_matching import match, wall_normals
from zapp_predictor.scan_tracking.segments import SEGMENT, find_segments

_IMAGES, _MEMORY = 32, 3.3
"""A scan is compared with this many at most, and with none that is older, s, so that drift stays small."""

_LEAST_ERROR, _SLIP, _TURN_SLIP = 0.003, 0.1, 0.2
"""Odometry errs by this between two scans, m and rad, plus these shares of the distance and the turn."""

_JUMP = 0.1
"""A pose this far from where the last motion leads, m or rad, may be a localiser's jump."""

_CLEAR_LEAD = 3
"""The odometry is overruled if this many more returns then lie on walls."""


class Detector:
    """Works in a steady frame, in which the scans agree with one another, and the odometry's frame drifts.

    Attributes:
        stamp: of the last beam that was taken in.
    """

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self.stamp = -math.inf
        self._images = np.zeros(_IMAGES, IMAGE)
        self._newest = 0
        self._live = np.zeros(BINS, bool)
        self._images["stamp"] = -math.inf
        self._panes = Panes(reach, _MEMORY)
        self._pose: Pose | None = None
        self._motion: Pose = (0.0, 0.0, 0.0)

    def locate(self, scan: Scan, odometry_frame: Pose) -> Pose:
        """The place of the odometry's frame at which a de-skewed scan fits the last, given its last place."""
        pose = compose(odometry_frame, scan.pose)
        seen = self._seen = self._returns(scan)
        if (last := self._pose) is not None:
            normals = wall_normals(self._images[self._newest])
            reported = pose
            pose, inliers = self._matched(normals, seen, last, reported)
            coasted = compose(last, self._motion)
            if max(math.dist(coasted[:2], reported[:2]), abs(wrap(coasted[2] - reported[2]))) > _JUMP:
                other, more = self._matched(normals, seen, last, coasted)
                pose = other if more >= inliers + _CLEAR_LEAD else pose
            self._motion = compose(invert(last), pose)
        self._pose = pose
        return compose(pose, invert(scan.pose))

    def segments(self, scan: Scan, stamp: float, walls: MappedWalls, expected: Places) -> np.ndarray:
        """The segments of the scan that was just located, which ended at `stamp`. `claim` must follow."""
        assert self._pose is not None
        origin = complex(*self._pose[:2])
        heading = cmath.exp(1j * self._pose[2])
        self.stamp = stamp
        delays = scan.time_increment * np.arange(len(scan.ranges))
        beams = scan.angles, scan.ranges, stamp + delays - delays.max()
        sweep = Sweep(stamp, origin, heading, scan.range_max, *beams, origin + heading * self._seen)
        self._newest = (self._newest + 1) % _IMAGES
        self._places = sweep.places
        self._beams = fill_image(self._images[self._newest], sweep, self._live)
        order = (self._newest - np.arange(_IMAGES)) % _IMAGES
        self._kinds, changed = classify(
            self._images, order[stamp - self._images["stamp"][order] <= _MEMORY], sweep
        )
        unknown = np.flatnonzero(self._kinds == UNKNOWN)
        self._kinds[unknown[walls.hold(sweep.places[unknown], compose(scan.pose, invert(self._pose)))]] = (
            STATIC
        )
        self._panes.add(scan.altered(pose=self._pose))
        self._kinds[self._panes.hold(sweep.places)] = STATIC
        segments = np.empty(len(scan.ranges) + 1, SEGMENT)
        count, self._owners = find_segments(sweep, self._kinds, changed, expected, segments)
        return segments[:count]

    def claim(self, owned: Mask, people: Places) -> None:
        """Note the returns of confirmed tracks, which so never become static.

        Those are the `owned` segments, and slivers too thin for one within the bodies of `people`.
        """
        roles = self._images["roles"][self._newest]
        _assign_roles(self._beams, self._kinds, self._owners, owned, self._places, people, roles)

    def _returns(self, scan: Scan) -> Places:
        """In the sensor's frame; NaN for a beam that has none within reach."""
        return np.where(scan.ranges < self._reach, scan.ranges, np.nan) * scan.directions

    def _matched(self, normals: Places, seen: Places, last: Pose, prior: Pose) -> tuple[Pose, int]:
        distance = math.dist(last[:2], prior[:2])
        turn = abs(wrap(prior[2] - last[2]))
        turn = max(turn, abs(self._motion[2]))  # a scan that is stamped late lags when a turn ends, too
        spreads = _LEAST_ERROR + _SLIP * distance + np.array([0.0, 0.0, _TURN_SLIP * turn])
        origin, yaw, inliers = match(
            self._images[self._newest], normals, seen, complex(*prior[:2]), prior[2], spreads
        )
        return (origin.real, origin.imag, yaw), inliers


@lean_kernel
def _assign_roles(
    beams: Indices,
    kinds: Indices,
    owners: Indices,
    owned: Mask,
    places: Places,
    people: Places,
    roles: Indices,
) -> None:
    """Fills in the role of each bin of an image, whose return is that of one of the `beams`, or -1."""
    for at in range(len(beams)):
        beam = beams[at]
        roles[at] = LOOSE
        if beam < 0:
            continue
        if owners[beam] >= 0 and owned[owners[beam]]:
            roles[at] = OWNED
        elif kinds[beam] == STATIC:
            roles[at] = BACKGROUND
        else:
            for person in people:
                if length(places[beam] - person) < BODY_RADIUS:
                    roles[at] = OWNED
