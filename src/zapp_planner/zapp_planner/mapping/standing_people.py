"""Things in a scan that could be people, though they have not been seen to move and so have no track."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from zapp_core.arrays import Array, Mask, Places
from zapp_core.geometry import pairs
from zapp_core.scan import Scan

_SHIN = (0.09, 0.2)
"""The least and the greatest width of one leg, m."""

_RESOLVED = 0.05
"""Returns that span this width, m, are from no leg of a chair."""

_STANCE, _HALF_STANCE = 0.45, 0.09
"""How far apart the legs of somebody who stands can be, and how far each usually is from the centre, m."""

_ROUGHNESS, _SPACINGS = 0.05, 1.5
"""Neighbouring returns of one surface are at most this far apart, m, plus this many beam spacings."""

_WIDEST_GAP = 0.1
"""Beams with a reading that are further apart, rad, are no neighbours."""

_MOST_MISSES = 2
"""A body is forgotten once more scans than this have looked at its place, and not found it."""

_MOST_WALL_ENDS = 500

_OUTLINE = np.exp(2j * np.pi * np.arange(24) / 24)

_BODY = np.dtype([("center", complex), ("two_legs", bool), ("lidar", int), ("misses", int)])


class StandingPeople:
    """Whatever stands free, is between a shin and a person wide, and is neither on the map nor tracked.

    Each may walk off at any moment, so the checked stop takes it for a hidden person. A lidar at shin height
    does not see the body above two legs, so that is an obstacle too. A single post gets none, and so closes
    no door.

    Args:
        size: a person's width, m.
        reach: how far from the lidar to look, m.
    """

    def __init__(self, size: float, reach: float) -> None:
        self._size, self._reach = size, reach
        self.reset()

    def reset(self) -> None:
        self._bodies = np.zeros(0, _BODY)
        self._wall_ends: Places = np.zeros(0, complex)

    @property
    def centers(self) -> Array:
        """(N, 2) in the odometry frame."""
        return pairs(self._bodies["center"])

    def outlines(self, padding: float) -> Array:
        """(M, 2) points round each body that stands on two legs, `padding` metres inside it."""
        centers = self._bodies["center"][self._bodies["two_legs"]]
        return pairs((centers[:, None] + (self._size / 2 - padding) * _OUTLINE).ravel())

    def observe(self, scan: Scan, lidar: int, is_explained: Callable[[Array], Mask]) -> None:
        """Take in a scan as `Scanners` reads it. `is_explained` says which points (N, 2) are no news."""
        centers, shins, wall_ends = _free_standing(scan, self._size, self._reach)
        self._note(wall_ends)
        if len(centers):
            shins &= np.abs(centers[:, None] - self._wall_ends).min(axis=1, initial=math.inf) > _SHIN[0]
            news = ~is_explained(pairs(centers))
            centers, shins = centers[news], shins[news]
        found, old = _paired(centers, shins, complex(*scan.pose[:2]), lidar), self._bodies
        apart = np.abs(old["center"][:, None] - found["center"])
        same = apart < self._size / 2
        # One leg may hide the other, which says less than an earlier view of both.
        stands = old["two_legs"] & (same & ~found["two_legs"]).any(axis=1)
        kept = stands | ~same.any(axis=1)
        old["misses"] += (old["lidar"] == lidar) & _is_in_view(scan, old["center"], self._size)
        old["misses"][stands] = 0
        kept &= old["misses"] <= _MOST_MISSES
        self._bodies = np.concatenate([old[kept], found[~same[stands].any(axis=0)]])

    def keep_those_on(self, obstacles: Array) -> None:
        """Forget the bodies that have none of the remembered returns (M, 2) under them."""
        if len(self._bodies):
            gaps = KDTree(obstacles, balanced_tree=False).query(self.centers)[0]
            self._bodies = self._bodies[gaps < (self._size + _SHIN[1]) / 2]

    def _note(self, wall_ends: Places) -> None:
        """Remember where long surfaces end. Seen end-on, a thin wall looks like a shin."""
        known = np.concatenate([wall_ends, self._wall_ends])
        firsts = np.unique(np.round(known / _RESOLVED), return_index=True)[1]
        self._wall_ends = known[np.sort(firsts)[:_MOST_WALL_ENDS]]


def _free_standing(scan: Scan, size: float, reach: float) -> tuple[Places, Mask, Places]:
    """The centres of the segments that could be a leg or a body, which are shins, and where wider ones end.

    On each side of such a segment the beams go further, or end on a narrow one near it: the other leg.
    """
    read = np.flatnonzero(~np.isnan(scan.ranges))
    read = read[np.argsort(np.remainder(scan.angles[read], math.tau))]
    angles, ranges = scan.angles[read], np.minimum(scan.ranges[read], 1e3)
    gaps = np.remainder(angles - np.roll(angles, 1), math.tau)
    ends = ranges * np.exp(1j * angles)
    joined = np.abs(ends - np.roll(ends, 1)) < _ROUGHNESS + _SPACINGS * np.minimum(gaps, _WIDEST_GAP) * ranges
    first = np.flatnonzero(~joined | (gaps > _WIDEST_GAP))
    if len(first) < 2:
        return np.zeros(0, complex), np.zeros(0, bool), np.zeros(0, complex)
    after = np.roll(first, -1)
    last, distances = after - 1, np.minimum(ranges[first], ranges[after - 1])
    span = distances * np.remainder(angles[last] - angles[first], math.tau)
    at_most = span + distances * (gaps[first] + gaps[after])
    narrow = (np.maximum(span, np.abs(ends[last] - ends[first])) < size) & (distances < reach)
    free = narrow & (at_most > _SHIN[0])
    for end, beside, gap, shift in ((first, first - 1, gaps[first], 1), (last, after, gaps[after], -1)):
        other_leg = np.roll(narrow & (span >= _RESOLVED), shift) & (
            np.abs(ends[end] - ends[beside]) < _STANCE
        )
        free &= (gap <= _WIDEST_GAP) & ((ranges[beside] > ranges[end]) | other_leg)
    tips = complex(*scan.pose[:2]) + ends[[first, last]] * np.exp(1j * scan.pose[2])
    shins, wide = (span >= _RESOLVED) & (span < _SHIN[1]), ~narrow & (distances < reach)
    return tips.mean(axis=0)[free], shins[free], tips[:, wide].ravel()


def _paired(centers: Places, shins: Mask, sensor: complex, lidar: int) -> np.ndarray:
    """The bodies: midway between the nearest two shins, or else a little behind a segment."""
    bodies, taken = [], np.zeros(len(centers), bool)
    apart = np.abs(centers[:, None] - centers)
    ones, others = np.nonzero(np.triu(shins[:, None] & shins & (apart < _STANCE), 1))
    for _, one, other in sorted(zip(apart[ones, others], ones, others, strict=True)):
        if not (taken[one] or taken[other]):
            taken[one] = taken[other] = True
            bodies.append(((centers[one] + centers[other]) / 2, True, lidar, 0))
    for center in centers[~taken].tolist():
        behind = _HALF_STANCE * (center - sensor) / max(abs(center - sensor), 1e-9)
        bodies.append((center + behind, False, lidar, 0))
    return np.array(bodies, _BODY)


def _is_in_view(scan: Scan, centers: Places, size: float) -> Mask:
    """Whether a beam that points at each of the centres gets as far as its body."""
    offsets = (centers - complex(*scan.pose[:2])) * np.exp(-1j * scan.pose[2])
    alignments = (offsets[:, None] * np.exp(-1j * scan.angles)).real
    beams, distances = alignments.argmax(axis=1), np.abs(offsets)
    aimed = alignments.max(axis=1) > distances * math.cos(_WIDEST_GAP)
    return aimed & (scan.ranges[beams] > distances - size)
