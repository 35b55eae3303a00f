"""Obstacles that the lidars have seen, and that are neither on the map nor tracked people."""

import pickle

import numpy as np
from scipy.ndimage import grey_closing
from scipy.spatial import KDTree

from zapp_core.arrays import Array, Mask
from zapp_core.lidar.beams import flanking_beams, points_of
from zapp_core.lidar.panes import Panes
from zapp_core.scan import Scan
from zapp_core.settings import ScanSettings
from zapp_core.zonotope import Zonotope
from zapp_planner.mapping.point_boxes import boxes_over, cell_keys

_VOXEL = 0.04
_DEPTH = 0.1
"""A beam that ends less than this before a remembered return replaces it, m."""

_MOST_POINTS = 8000

_THINNEST = 0.01
"""The thinnest pole that is not to be lost between beams, m."""

_NEIGHBOURS, _SUPPORT = 3, 2
"""A return is lone unless, of this many beams on each side, this many end on the same surface."""

_GRAZING, _ROUGHNESS, _LONGEST_STEP = 4.0, 0.05, 0.4
"""Returns from one surface lie at most this many beam spacings apart, plus this, and at most this, m."""

_SAME_RETURN, _BEARING_ERROR = 0.03, 0.02
"""Two scans place one thing this near each other, m, plus this angle, rad."""

_MOST_CREDIT = 10.0
"""A lone return gains a credit of 1 with each hit, up to this."""

_RETURN = np.dtype(
    [
        ("place", float, 2),
        ("stamp", float),
        ("lidar", int),
        ("lone", bool),
        ("confirmed", bool),
        ("credit", float),
        ("furthest", float),  # the longest range from which its surface has answered here
    ]
)


class ScanMemory:
    """Returns stay until their own lidar sees through them, or they are too old.

    A miss counts against a return only as far as that beam could have been answered:

    - Another lidar may look over or under the thing, so it clears nothing.
    - Beams can pass on both sides of a pole, so a miss takes from a lone return's credit only the chance
      that a beam had of hitting. A lone return may be speckle too. It counts once a second scan has a return
      there, or at once in a lidar's first scan.
    - A dark surface answers only from nearby, so no return at all counts only from as near as it was seen.
    - Glass answers only head-on. `Panes` keeps it until it is missed from that direction.
    """

    def __init__(self, settings: ScanSettings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        self._returns = np.zeros(0, _RETURN)
        self._panes: dict[int, Panes] = {}

    @property
    def returns(self) -> Array:
        """(N, 2) all that are remembered, in the odometry frame."""
        return self._returns["place"]

    @property
    def points(self) -> Array:
        """(M, 2) those that count as obstacles, and points along the panes."""
        glass = (panes.points for panes in self._panes.values())
        return np.concatenate([self.returns[self._returns["confirmed"]], *glass])

    def add(self, scan: Scan, lidar: int = 0) -> None:
        """Take in a scan whose ranges are distances, +inf for a free beam, or NaN for a blind one."""
        old = self._returns[scan.stamp - self._returns["stamp"] <= self._settings.memory]
        own = np.flatnonzero(old["lidar"] == lidar)
        new = self._new_returns(scan, lidar, _furthest(scan, old[own]))
        old["credit"][own] -= _chance_missed(scan, old[own])
        returns = np.concatenate([new, old[old["credit"] > 0]])
        returns = returns[np.argsort(~returns["confirmed"], kind="stable")]
        keys = cell_keys(returns["place"], _VOXEL) * 16 + returns["lidar"] % 16
        self._returns = returns[np.sort(np.unique(keys, return_index=True)[1])[:_MOST_POINTS]]
        self._panes.setdefault(lidar, Panes(self._settings.range, self._settings.memory)).add(scan)

    def dump(self) -> bytes:
        """All that is remembered, for `load` in a restarted process."""
        return pickle.dumps(vars(self))

    def load(self, dumped: bytes) -> None:
        vars(self).update(pickle.loads(dumped))

    def discard(self, explained: Mask) -> None:
        """Forget the `returns` that something else accounts for."""
        self._returns = self._returns[~explained]
        for panes in self._panes.values():
            panes.keep_near(self.returns @ np.array([1, 1j]))

    def boxes(self, center: Array, reach: float, padding: float = _VOXEL) -> Zonotope:
        """Boxes over the points within `reach`, which are `padding` metres longer and wider than needed."""
        return boxes_over(self.points, center, reach, padding)

    def _new_returns(self, scan: Scan, lidar: int, furthest: Array) -> np.ndarray:
        ends, hit = points_of(scan, scan.pose), scan.ranges < self._settings.range
        new = np.zeros(np.count_nonzero(hit), _RETURN)
        new["place"], new["stamp"], new["lidar"] = ends[hit], scan.stamp, lidar
        new["furthest"] = furthest[hit]
        lone = new["lone"] = _lone(scan, ends)[hit]
        new["confirmed"], new["credit"] = ~lone | (lidar not in self._panes), 1.0
        if lone.any() and len(self._returns):
            apart, earlier = KDTree(self.returns, balanced_tree=False).query(new["place"][lone])
            same = apart < _SAME_RETURN + _BEARING_ERROR * scan.ranges[hit][lone]
            again, credit = np.flatnonzero(lone)[same], self._returns["credit"][earlier[same]]
            new["confirmed"][again], new["credit"][again] = True, np.minimum(credit + 1, _MOST_CREDIT)
        return new


def _furthest(scan: Scan, returns: np.ndarray) -> Array:
    """For each beam, the longest range from which the place where it ends has answered."""
    offsets = returns["place"] @ np.array([1, 1j]) - complex(*scan.pose[:2])
    beams, in_view, _ = flanking_beams(scan, offsets)
    again = in_view & (np.abs(scan.ranges[beams] - np.abs(offsets)) < _DEPTH)
    furthest = scan.ranges.copy()
    np.fmax.at(furthest, beams[again], np.broadcast_to(returns["furthest"], again.shape)[again])
    return furthest


def _chance_missed(scan: Scan, returns: np.ndarray) -> Array:
    """For each return that the beams on both sides reach, the chance that one had of an answer; else 0."""
    offsets = returns["place"] @ np.array([1, 1j]) - complex(*scan.pose[:2])
    distance = np.abs(offsets)
    beams, in_view, gap = flanking_beams(scan, offsets)
    nearer = scan.ranges[beams].min(axis=0)
    reached = in_view & (np.minimum(nearer, scan.range_max) > distance - _DEPTH)
    too_dark = returns["confirmed"] & np.isposinf(nearer) & (distance > returns["furthest"] + 1e-3)
    chance = np.where(returns["lone"], _THINNEST / np.maximum(gap * distance, _THINNEST), 1.0)
    return chance * (reached & ~too_dark)


def _lone(scan: Scan, ends: Array) -> Mask:
    """Which beams, ending at (N, 2), have too few neighbours on the same surface, or stand out from it."""
    places = np.where(np.isfinite(scan.ranges), ends @ np.array([1, 1j]), np.nan)
    support = np.zeros(len(places), int)
    for shift in range(1, min(_NEIGHBOURS, len(places) - 1) + 1):
        chord = 2 * np.abs(np.sin((scan.angles[shift:] - scan.angles[:-shift]) / 2))
        spacing = chord * np.minimum(np.minimum(scan.ranges[shift:], scan.ranges[:-shift]), scan.range_max)
        joined = np.abs(places[shift:] - places[:-shift]) < np.minimum(
            _ROUGHNESS + _GRAZING * spacing, _LONGEST_STEP
        )
        support[shift:] += joined
        support[:-shift] += joined
    ranges = np.where(np.isfinite(scan.ranges), scan.ranges, np.finfo(float).max)
    return (support < _SUPPORT) | (grey_closing(ranges, _SUPPORT + 1, mode="nearest") - ranges > _ROUGHNESS)
