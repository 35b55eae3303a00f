"""What each beam of a scan says, whatever the driver's conventions, and where it was cast from."""

from collections import Counter
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.geometry import Pose, compose, invert, place
from zapp_core.odometry import OdometryLog
from zapp_core.robots import RobotModel
from zapp_core.scan import Scan

_HIT, _CLEAR, _TOO_NEAR, _ZERO, _NAN, _SHORT = range(6)
_BLANKS = (_ZERO, _NAN, _SHORT)

_RANGE_NOISE = 0.02
"""A return this near the footprint, m, is from the robot itself."""

_RECEDING = 0.1
"""The largest step between two returns from one receding surface, as a share of `range_max`."""

_DESKEW_POSES = 5


def points_of(scan: Scan, pose: Pose) -> Array:
    """(N, 2) where each beam ends, for a sensor at `pose`. One without a return ends 1 m away."""
    ends = np.where(np.isfinite(scan.ranges), scan.ranges, 1.0) * np.exp(1j * (scan.angles + pose[2]))
    return np.stack([ends.real + pose[0], ends.imag + pose[1]], axis=1)


class BeamReader:
    """Rewrites one lidar's ranges as a distance, +inf for a free beam, or NaN for a beam that saw nothing.

    A blank (0, NaN, or under `range_min`) comes from a covered lidar, but many drivers write one for no
    return too. With `blanks` set to `auto`, the kind of reading that follows where a surface recedes out of
    range is taken for this driver's way of writing that.
    """

    def __init__(self, model: RobotModel, blanks: str) -> None:
        self._model, self._blanks = model, blanks
        self._out_of_range: Counter[int] = Counter()

    def read(self, scan: Scan, mount: Pose) -> tuple[Scan, float]:
        """The rewritten scan, and the share of its beams that show the lidar to work.

        Args:
            mount: the sensor's pose on the robot.
        """
        kinds = _kinds(scan)
        ranges = np.select([kinds == _HIT, kinds == _TOO_NEAR], [scan.ranges, scan.range_min], np.nan)
        points = points_of(replace(scan, ranges=ranges), mount)
        ranges[self._model.distance_to(points, (0.0, 0.0, 0.0)) < _RANGE_NOISE] = np.nan
        working = (kinds == _CLEAR) | ((kinds == _HIT) & np.isfinite(ranges))
        ranges[np.isin(kinds, [_CLEAR, *self._free_blanks(scan, kinds)])] = np.inf
        return replace(scan, ranges=ranges), float(working.mean())

    def _free_blanks(self, scan: Scan, kinds: Indices) -> list[int]:
        if self._blanks != "auto":
            return list(_BLANKS) if self._blanks == "free" else []
        hits = np.where(kinds == _HIT, scan.ranges, np.nan)
        for way in (1, -1):
            near, far, after = hits[::way][:-3], hits[::way][1:-2], kinds[::way][2:]
            leaves = (far + (far - near) >= scan.range_max) & (far - near < _RECEDING * scan.range_max)
            self._out_of_range.update(after[:-1][leaves & (after[:-1] == after[1:])].tolist())
        return [kind for kind, _ in self._out_of_range.most_common() if kind in (_CLEAR, *_BLANKS)][:1]


def _kinds(scan: Scan) -> Indices:
    ranges = scan.ranges
    return np.select(
        [
            np.isnan(ranges),
            np.isneginf(ranges),
            ranges == 0,
            ranges < scan.range_min,
            ranges >= scan.range_max,
        ],
        [_NAN, _TOO_NEAR, _ZERO, _SHORT, _CLEAR],
        _HIT,
    )


def deskew(scan: Scan, mount: Pose, odometry: OdometryLog, arrived: float) -> Scan:
    """The scan as if every beam had been cast at once, from where the sensor was halfway through it.

    Its stamp and `time_increment` still say when each beam was cast. None was cast after the scan `arrived`,
    which corrects a driver that stamps the last one.
    """
    duration = scan.time_increment * (len(scan.angles) - 1)
    if not duration:
        return scan
    first = scan.stamp - min(max(scan.stamp + duration - arrived, 0.0), abs(duration))
    shares = np.linspace(0.0, 1.0, _DESKEW_POSES)
    carried = [odometry.pose_at(first + share * duration) for share in shares.tolist()]
    sensors = [compose(pose, mount) for pose in carried if pose is not None]
    if len(sensors) < _DESKEW_POSES:
        return scan
    middle, (x, y, yaw) = sensors[_DESKEW_POSES // 2], np.array(sensors).T
    each = np.linspace(0.0, 1.0, len(scan.angles))
    bearings, hit = scan.angles + np.interp(each, shares, np.unwrap(yaw)), np.isfinite(scan.ranges)
    lengths = np.where(hit, scan.ranges, min(scan.range_max, 1e3))
    ends = np.stack(
        [np.interp(each, shares, at) + lengths * way(bearings) for at, way in ((x, np.cos), (y, np.sin))],
        axis=1,
    )
    ahead, left = place(ends, invert(middle)).T
    ranges = np.where(hit, np.hypot(ahead, left), scan.ranges)
    return replace(scan, stamp=first, pose=middle, angles=np.arctan2(left, ahead), ranges=ranges)
