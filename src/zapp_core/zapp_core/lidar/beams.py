"""What each beam of a scan says, whatever the driver's conventions."""

import math
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places
from zapp_core.geometry import Pose
from zapp_core.lidar.cover import CoverWatch
from zapp_core.lidar.map_ranges import MapRanges
from zapp_core.lidar.no_return import BLANKS, HIT, TOO_NEAR, NoReturnCode, beam_kinds
from zapp_core.lidar.surfaces import Surfaces
from zapp_core.lidar.sweep_timing import Rays
from zapp_core.robots import RobotModel
from zapp_core.scan import Scan

_RANGE_NOISE = 0.02
"""A return this near the footprint, m, is from the robot itself."""

WIDEST_GAP = 0.2
"""Neighbouring beams that are further apart, rad, span no field of view."""

_MAPPED_BEAMS = 360
"""The map is asked about this many beams at most, and the others take their neighbour's answer."""


def points_of(scan: Scan, pose: Pose) -> Array:
    """(N, 2) where each beam ends, for a sensor at `pose`. One without a return ends 1 m away."""
    ends = np.where(np.isfinite(scan.ranges), scan.ranges, 1.0) * np.exp(1j * (scan.angles + pose[2]))
    return np.stack([ends.real + pose[0], ends.imag + pose[1]], axis=1)


def flanking_beams(scan: Scan, offsets: Places) -> tuple[Indices, Mask, Array]:
    """The beams (2, N) on both sides of places, which of those are in view, and the angle between the two.

    Args:
        offsets: (N) from the sensor to each place, in the odometry frame.
    """
    bearings = np.remainder(scan.angles + scan.pose[2], math.tau)
    order = np.argsort(bearings)
    after = np.searchsorted(bearings[order], np.remainder(np.angle(offsets), math.tau))
    beams = np.stack([order[after % len(order)], order[after - 1]])
    gap = np.remainder(bearings[beams[0]] - bearings[beams[1]], math.tau)
    return beams, (gap < WIDEST_GAP) & (np.abs(offsets) > scan.range_min), gap


class BeamReader:
    """Rewrites one lidar's ranges as a distance, +inf for a free beam, or NaN for a beam that saw nothing.

    A miss is free if it reads what this driver writes for no return, and nothing shows that it is covered.
    The scan's `range_max` becomes the range up to which that can be trusted.
    """

    def __init__(self, model: RobotModel, blanks: str) -> None:
        self._model = model
        self._code = NoReturnCode(blanks)
        self._cover = CoverWatch()

    def forget(self) -> None:
        """Forget everything that has a time."""
        self._cover.forget()

    def read(self, scan: Scan, mount: Pose, rays: Rays, walls: MapRanges | None) -> tuple[Scan, float]:
        """The rewritten scan, and the share of its beams that show the lidar to work.

        Args:
            mount: the sensor's pose on the robot.
        """
        kinds = beam_kinds(scan)
        ranges = np.select([kinds == HIT, kinds == TOO_NEAR], [scan.ranges, scan.range_min], np.nan)
        points = points_of(replace(scan, ranges=ranges), mount)
        ranges[self._model.distance_to(points, (0.0, 0.0, 0.0)) < _RANGE_NOISE] = np.nan
        hit = (kinds == HIT) & np.isfinite(ranges)
        returns = replace(scan, ranges=np.where(hit, ranges, np.nan))
        surfaces = Surfaces.of(returns)
        self._code.measure(returns, surfaces)

        mapped = self._mapped(rays, walls)
        blank = np.isin(kinds, BLANKS)
        covered, dead = self._cover.check(returns, rays.bearings, surfaces, mapped, self._code.reach, blank)
        if self._cover.is_frozen(scan) or dead:
            return replace(scan, ranges=np.full(len(ranges), np.nan)), 0.0
        self._code.learn(scan, kinds, surfaces, mapped)
        has_returned = self._cover.has_returned(scan)
        free = self._code.means_open(scan, kinds, has_returned) & ~covered
        ranges[free] = np.inf
        working = hit | (free & (~blank | has_returned.any() | self._code.is_proven))
        reach = self._code.reach if self._code.reach > scan.range_min else scan.range_max
        return replace(scan, ranges=ranges, range_max=reach), float(working.mean())

    def _mapped(self, rays: Rays, walls: MapRanges | None) -> Array:
        """(N) the map's range for each beam: +inf for open floor, and NaN where it cannot say."""
        count = len(rays.bearings)
        if walls is None:
            return np.full(count, np.nan)
        every = max(count // _MAPPED_BEAMS, 1)
        some = walls.cast(rays.origins[::every], rays.bearings[::every], self._code.open_range)
        return np.repeat(some, every)[:count]
