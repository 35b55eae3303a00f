"""What each beam of a scan says, whatever the driver's conventions."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, lean_kernel
from zapp_core.geometry.plane import Pose, length, pairs, phase
from zapp_core.lidar.cover import CoverWatch
from zapp_core.lidar.map_ranges import MapRanges
from zapp_core.lidar.no_return import BLANKS, HIT, TOO_NEAR, NoReturnCode, beam_kinds, is_among
from zapp_core.lidar.surfaces import Surfaces
from zapp_core.lidar.sweep_timing import Rays
from zapp_core.robots import RobotModel
from zapp_core.types.scan import Scan, blank_scan

_RANGE_NOISE = 0.02
"""A return this near the footprint, m, is from the robot itself."""

WIDEST_GAP = 0.2
"""Neighbouring beams that are further apart, rad, span no field of view."""


def ends_of(scan: Scan, pose: Pose) -> Places:
    """(N) where each beam ends, for a sensor at `pose`. One without a return ends 1 m away."""
    ends = np.where(np.isfinite(scan.ranges), scan.ranges, 1.0) * scan.directions
    return ends * cmath.exp(1j * pose[2]) + complex(pose[0], pose[1])


def points_of(scan: Scan, pose: Pose) -> Array:
    """`ends_of` as (N, 2)."""
    return pairs(ends_of(scan, pose))


def flanking_beams(scan: Scan, offsets: Places) -> tuple[Indices, Mask, Array]:
    """The beams (2, N) on both sides of places, which of those are in view, and the angle between the two.

    Args:
        offsets: (N) from the sensor to each place, in the odometry frame.
    """
    beams = np.empty((2, len(offsets)), int)
    in_view = np.empty(len(offsets), bool)
    gaps = np.empty(len(offsets))
    bearings = np.remainder(scan.angles + scan.pose[2], math.tau)
    order = bearings.argsort(kind="stable")
    _flank(bearings[order], order, scan.range_min, offsets, beams, in_view, gaps)
    return beams, in_view, gaps


@lean_kernel
def _flank(
    bearings: Array,
    order: Indices,
    range_min: float,
    offsets: Places,
    beams: Indices,
    in_view: Mask,
    gaps: Array,
) -> None:
    """Fills in the results of `flanking_beams`. The beams in `order` have the rising `bearings`."""
    for index in range(len(offsets)):
        bearing = phase(offsets[index])
        if bearing < 0:
            bearing += math.tau
        before = -1
        stride = len(order) + 1
        while stride > 1:
            half = stride >> 1
            before += half * (bearings[before + half] < bearing)
            stride -= half
        after = before + 1 if before + 1 < len(order) else 0
        gap = bearings[after] - bearings[before]
        beams[0, index] = order[after]
        beams[1, index] = order[before]
        gaps[index] = gap + math.tau if gap < 0 else gap
        in_view[index] = gaps[index] < WIDEST_GAP and length(offsets[index]) > range_min


class BeamReader:
    """Rewrites one lidar's ranges as a distance, +inf for a free beam, or NaN for a beam that saw nothing.

    A miss is free if it reads what this driver writes for no return, and nothing shows that it is covered.
    The scan's `range_max` becomes the range up to which that can be trusted.
    """

    def __init__(self, model: RobotModel, blanks: str) -> None:
        self._model = model
        self._code = NoReturnCode(blanks)
        self._cover = CoverWatch()
        self._last = blank_scan()

    def forget(self) -> None:
        """Forget everything that has a time."""
        self._cover.forget()

    def read(self, scan: Scan, mount: Pose, rays: Rays, walls: MapRanges | None) -> tuple[Scan, float]:
        """The rewritten scan, and the share of its beams that show the lidar to work.

        Args:
            mount: the sensor's pose on the robot.
        """
        kinds = beam_kinds(scan)
        hit = kinds == HIT
        distances = np.where(hit, scan.ranges, np.nan)
        ranges = np.where(kinds == TOO_NEAR, scan.range_min, distances)
        if len(on_robot := self._on_robot(scan.angles, ranges, mount)):
            ranges[on_robot] = distances[on_robot] = np.nan
            hit[on_robot] = False
        returns = scan.altered(ranges=distances)
        if scan.angles.tobytes() == self._last.angles.tobytes():
            returns = returns.altered(directions=self._last.directions)
        self._last = returns
        surfaces = Surfaces.of(returns)
        self._code.measure(returns, surfaces)

        mapped = self._mapped(rays, walls, ~hit)
        blank = is_among(kinds, BLANKS)
        covered, dead = self._cover.check(returns, rays.bearings, surfaces, mapped, self._code.reach, blank)
        if self._cover.is_frozen(scan) or dead:
            return scan.altered(ranges=np.full(len(ranges), np.nan)), 0.0
        self._code.learn(scan, kinds, surfaces, mapped)
        has_returned = self._cover.has_returned
        free = self._code.means_open(scan, kinds, has_returned) & ~covered
        ranges[free] = np.inf
        working = hit | (free if self._code.is_proven or has_returned.any() else free & ~blank)
        reach = self._code.reach if self._code.reach > scan.range_min else scan.range_max
        return returns.altered(ranges=ranges, range_max=reach), int(np.count_nonzero(working)) / len(working)

    def _on_robot(self, angles: Array, ranges: Array, mount: Pose) -> Indices:
        """The beams that end on the robot itself."""
        near = (ranges <= math.hypot(*mount[:2]) + self._model.outer_radius + _RANGE_NOISE).nonzero()[0]
        if not len(near):
            return near
        ends: np.ndarray = ranges[near] * np.exp(1j * (angles[near] + mount[2]))
        points = pairs(ends) + mount[:2]
        return near[self._model.distance_to(points, (0.0, 0.0, 0.0)) < _RANGE_NOISE]

    def _mapped(self, rays: Rays, walls: MapRanges | None, missed: Mask) -> Array:
        """(N) the map's range for each miss, and for the beam after it, as `MapRanges` gives them."""
        if walls is None:
            return np.full(len(missed), np.nan)
        return walls.cast(rays.origins, rays.bearings, missed, self._code.open_range)
