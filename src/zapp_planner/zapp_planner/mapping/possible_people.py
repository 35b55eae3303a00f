"""Things in a scan that could be people, though they have not been seen to move and so have no track."""

import math
from collections.abc import Callable

import numpy as np

from zapp_core.arrays import Array, Mask, Places
from zapp_core.geometry.plane import as_places, pairs
from zapp_core.lidar.beams import flanking_beams
from zapp_core.lidar.free_standing import RESOLVED, SHIN, STANCE, WIDEST_GAP, free_standing
from zapp_core.lidar.point_search import cell_keys, first_of_each, is_near
from zapp_core.types.scan import Scan, blank_scan

_HALF_STANCE = 0.09
"""How far each leg of somebody who stands usually is from the centre, m."""

_MOST_MISSES = 2
"""A body is forgotten once more scans than this have looked at its place, and not found it."""

_MOST_WALL_ENDS = 500

_OUTLINE = np.exp(2j * np.pi * np.arange(24) / 24)

_BODY = np.dtype([("center", complex), ("two_legs", bool), ("lidar", int), ("misses", int)])


class PossiblePeople:
    """Whatever stands free, is between a shin and a person wide, and is neither on the map nor tracked.

    Each may walk off at any moment, so the checked stop takes it for a hidden person. A lidar at shin height
    does not see the body above two legs, so that is an obstacle too. A single post gets none, and so closes
    no door.

    Args:
        size: a person's width, m.
        reach: how far from the lidar to look, m.
    """

    def __init__(self, size: float, reach: float) -> None:
        self._size = size
        self._reach = reach
        self.reset()

    def warm_up(self) -> None:
        """Load the kernels, so that none is compiled while the robot moves."""
        self.observe(blank_scan(), 0, np.isnan)
        _is_in_view(blank_scan(), self._wall_ends, self._size)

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

    def observe(self, scan: Scan, lidar: int, is_explained: Callable[[Places], Mask]) -> None:
        """Take in a scan as `Scanners` reads it. `is_explained` says which places are no news."""
        centers, shins, wall_ends = free_standing(scan, self._size, self._reach)
        self._note(wall_ends)
        shins &= ~is_near(centers, self._wall_ends, SHIN[0])
        news = ~is_explained(centers)
        old = self._bodies
        if not (len(old) or news.any()):
            return
        found = _paired(centers[news], shins[news], complex(*scan.pose[:2]), lidar)
        same = np.abs(old["center"][:, None] - found["center"]) < self._size / 2
        # One leg may hide the other, which says less than an earlier view of both.
        stands = old["two_legs"] & (same & ~found["two_legs"]).any(axis=1)
        kept = stands | ~same.any(axis=1)
        old["misses"] += (old["lidar"] == lidar) & _is_in_view(scan, old["center"], self._size)
        old["misses"][stands] = 0
        kept &= old["misses"] <= _MOST_MISSES
        self._bodies = np.concatenate(
            [old.compress(kept), found.compress(~same[stands].any(axis=0))], dtype=_BODY
        )

    def keep_those_on(self, obstacles: Array) -> None:
        """Forget the bodies that have none of the remembered returns (M, 2) under them."""
        if len(self._bodies):
            held = is_near(self._bodies["center"], as_places(obstacles), (self._size + SHIN[1]) / 2)
            self._bodies = self._bodies.compress(held)

    def _note(self, wall_ends: Places) -> None:
        """Remember where long surfaces end. Seen end-on, a thin wall looks like a shin."""
        known = np.concatenate([wall_ends, self._wall_ends])
        keys = cell_keys(known + complex(RESOLVED, RESOLVED) / 2, RESOLVED)
        self._wall_ends = known[first_of_each(keys)][:_MOST_WALL_ENDS]


def _paired(centers: Places, shins: Mask, sensor: complex, lidar: int) -> np.ndarray:
    """The bodies: midway between the nearest two shins, or else a little behind a segment."""
    bodies = []
    taken = np.zeros(len(centers), bool)
    apart = np.abs(centers[:, None] - centers)
    ones, others = (shins[:, None] & shins & (apart < STANCE)).nonzero()
    for _, one, other in sorted(zip(apart[ones, others], ones, others, strict=True)):
        if one < other and not (taken[one] or taken[other]):
            taken[one] = taken[other] = True
            bodies.append(((centers[one] + centers[other]) / 2, True, lidar, 0))
    for center in centers[~taken].tolist():
        behind = _HALF_STANCE * (center - sensor) / max(abs(center - sensor), 1e-9)
        bodies.append((center + behind, False, lidar, 0))
    return np.array(bodies, _BODY)


def _is_in_view(scan: Scan, centers: Places, size: float) -> Mask:
    """Whether a beam that points at each of the centres gets as far as its body."""
    offsets = centers - complex(*scan.pose[:2])
    beams = flanking_beams(scan, offsets)[0]
    alignments = (offsets * np.exp(-1j * (scan.angles[beams] + scan.pose[2]))).real
    nearest = np.where(alignments[0] >= alignments[1], beams[0], beams[1])
    distances = np.abs(offsets)
    aimed = np.maximum(*alignments) > distances * math.cos(WIDEST_GAP)
    return aimed & (scan.ranges[nearest] > distances - size)
