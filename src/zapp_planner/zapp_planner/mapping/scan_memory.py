"""Obstacles that the lidars have seen, and that are neither on the map nor tracked people."""

import math
import pickle

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import ScanSettings
from zapp_core.geometry.plane import pairs
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.lidar.panes import Panes
from zapp_core.lidar.point_search import cell_keys, first_of_each
from zapp_core.lidar.remembered_returns import RETURN, renew
from zapp_core.types.scan import Scan
from zapp_planner.mapping.point_boxes import PointCloud

_VOXEL = 0.04
_MOST_POINTS = 8000


class ScanMemory:
    """Returns stay until their own lidar sees through them, or they are too old.

    A miss counts against a return only as far as that beam could have been answered:

    - Another lidar may look over or under the thing, so it clears nothing.
    - Beams can pass on both sides of a pole, so a miss takes from a lone return's credit only the chance
      that a beam had of hitting. A lone return may be speckle too. It counts once a second scan has a return
      there, or at once in a lidar's first scan.
    - A dark surface answers only from nearby, so no return at all counts only from as near as it was seen.
    - Glass answers only head-on. `Panes` keeps it until it is missed from that direction.

    Attributes:
        keep_since: returns and panes last seen at or after this time are never too old. `reset` clears it.
    """

    def __init__(self, settings: ScanSettings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        self.keep_since = math.inf
        self._returns = np.zeros(0, RETURN)
        self._panes: dict[int, Panes] = {}
        self._cloud: PointCloud | None = None

    @property
    def returns(self) -> Array:
        """(N, 2) all that are remembered, in the odometry frame."""
        return pairs(self._returns["place"])

    @property
    def points(self) -> Array:
        """(M, 2) those that count as obstacles, and points along the panes. Callers must not change it."""
        return self._obstacles().points

    @property
    def ages(self) -> Array:
        """(M) the time from when each point's place, or its pane, was first seen occupied to the last, s."""
        return self._obstacles().ages

    def add(self, scan: Scan, lidar: int = 0) -> None:
        """Take in a scan whose ranges are distances, +inf for a free beam, or NaN for a blind one."""
        stamps = self._returns["stamp"]
        current = (scan.stamp - stamps <= self._settings.memory) | (stamps >= self.keep_since)
        returns = renew(self._returns, current, scan, lidar, self._settings.range, lidar not in self._panes)
        order = (~returns["confirmed"]).argsort(kind="stable")
        keys = cell_keys(returns["place"], _VOXEL) * 16 + (returns["lidar"] & 15)
        self._returns = returns.take(order[first_of_each(keys[order])][:_MOST_POINTS])
        panes = self._panes.setdefault(lidar, Panes(self._settings.range, self._settings.memory))
        panes.add(scan, self.keep_since)
        self._cloud = None

    def dump(self) -> bytes:
        """All that is remembered, for `load` in a restarted process."""
        return pickle.dumps(vars(self) | {"_cloud": None})

    def load(self, dumped: bytes) -> None:
        vars(self).update(pickle.loads(dumped))

    def discard(self, explained: Mask) -> None:
        """Forget the `returns` that something else accounts for."""
        self._returns = self._returns.compress(~explained)
        for panes in self._panes.values():
            panes.keep_near(self._returns["place"])
        self._cloud = None

    def last_seen_before(self, time: float) -> Mask:
        """Which of the `returns` are that old."""
        return np.asarray(self._returns["stamp"] < time)

    def boxes(self, center: Array, reach: float, padding: float = _VOXEL) -> Zonotope:
        """Boxes over the points within `reach`, which are `padding` metres longer and wider than needed."""
        return self._obstacles().boxes(center, reach, padding)

    def _obstacles(self) -> PointCloud:
        if self._cloud is None:
            solid = self._returns.compress(self._returns["confirmed"])
            glass = self._panes.values()
            points = np.concatenate([pairs(solid["place"]), *(panes.points for panes in glass)])
            ages = np.concatenate([solid["stamp"] - solid["first_stamp"], *(panes.ages for panes in glass)])
            self._cloud = PointCloud(points, ages)
        return self._cloud
