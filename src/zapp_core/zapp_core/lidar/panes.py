"""Glass and polished walls, which a lidar sees only where it meets them head-on.

A pane gives itself away as the robot moves. Its glint slides along one plane at a fixed bearing, and the
beams pass through the places that it has left. A person or a door that has gone leaves no such glint.
"""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, Mask, Places
from zapp_core.geometry.plane import as_places, pairs
from zapp_core.lidar.beams import flanking_beams
from zapp_core.lidar.glints import FLATNESS, Glint, find_glints
from zapp_core.lidar.point_search import is_near
from zapp_core.types.scan import Scan

_STEP = 0.04
"""A pane is kept as points this far apart, m."""

_DEPTH = 0.1
"""A beam passes through a place when it ends this far beyond it, m."""

_LEAST_LEFT, _MOST = 3, 0.7
"""A glint slides once this many of the points that it has left behind, and this share, are seen through."""

_LEAST_SHOWN, _ROUNDNESS = 0.5, 0.1
"""Glints are flat if their half lengths sum to this, m, and their bulges to less than this share of that.
A leg that keeps pace with the robot slides too, but is round. One scan is too noisy to tell."""

_THINNEST_LEG = 0.09
"""A narrower glint is no leg, and need not prove to be flat, m."""

_STEADY, _JITTER = 0.25, 0.015
"""A pane's glint keeps its bearing and its cone within this share of the cone, plus this angle, rad.
That of a matt thing turns or widens as the robot moves."""

_RUN_ON = 0.6
"""What is seen at one place of a pane is taken to hold this far to each side, m."""

_CORE = np.linspace(-0.5, 0.5, 5)
"""The bearings at which a pane is met head-on, in shares of its cone."""


class _Pane:
    """The places at which a glint has been. Each has a station: its distance along the pane, in steps."""

    def __init__(self, glint: Glint, stamp: float) -> None:
        self._first = glint
        self.first_stamp = stamp
        self._places = dict(_places_along(glint))
        self._openings: set[int] = set()
        self._shown = 0.0
        self._bulge = 0.0
        self._thin = False
        self._slides = False
        self._note_shape(glint, stamp)

    @property
    def is_glass(self) -> bool:
        flat = self._shown >= _LEAST_SHOWN and abs(self._bulge) < _ROUNDNESS * self._shown
        return self._slides and (flat or self._thin)

    @property
    def points(self) -> list[complex]:
        """Those seen, and while the pane answers, those where it may run on unseen."""
        points = list(self._places.values())
        if glint := self.glint:
            for way in (1, -1):
                middle = self._station(glint.center)
                for step in range(round((glint.half_length + _RUN_ON) / _STEP)):
                    station = middle + way * step
                    if station in self._openings:
                        break
                    if station not in self._places:
                        points.append(glint.center + 1j * self._first.normal * way * step * _STEP)
        return points

    def holds(self, glint: Glint) -> bool:
        """Whether a glint lies in the pane's plane, near to what has been seen of it, and faces its way."""
        turn = abs(cmath.phase(glint.normal / self._first.normal))
        if turn > glint.cone and turn > self._first.cone:
            return False
        offset = min([glint.center - place for place in self._places.values()], key=abs) / self._first.normal
        return abs(offset.imag) < _RUN_ON and abs(offset.real) < FLATNESS + abs(offset.imag) * glint.cone

    def is_refuted_by(self, glint: Glint) -> bool:
        """Whether a glint that it `holds` is not what glass would give.

        That of a known pane may be cut short, or run into its frame, but is not wider and nearly all of it.
        """
        first = self._first
        slack = _STEADY * first.cone + _JITTER
        if self.is_glass:
            shows_all = 2 * (glint.half_length + _DEPTH) > _STEP * len(self._places)
            return shows_all and glint.cone > first.cone + slack
        change = max(abs(glint.cone - first.cone), self._off_normal(glint.normal))
        return change > slack or not glint.is_whole

    def extend(self, glint: Glint, stamp: float) -> None:
        self._note_shape(glint, stamp)
        for _, place in _places_along(glint):
            station = self._station(place)
            self._places[station] = place
            self._openings.discard(station)

    def confirm(self, scan: Scan) -> None:
        """Note that it slides, if most of its places that are no longer met head-on are seen through."""
        if self._slides:
            return
        sensor = complex(*scan.pose[:2])
        left = [
            place for place in self._places.values() if self._off_normal(place - sensor) > self._first.cone
        ]
        if len(left) >= _LEAST_LEFT:
            passed = int(_passes(scan, np.array(left)).sum())
            self._slides = passed >= max(_LEAST_LEFT, _MOST * len(left))

    def look_through(self, scan: Scan) -> bool:
        """Note where head-on beams pass through its plane, and return whether any of it is left.

        That is its end, or where it has been taken away, as a door that opens is.
        """
        sensor = complex(*scan.pose[:2])
        nearest = min(self._places.values(), key=lambda place: abs(place - sensor))
        ahead = self._first.normal * ((nearest - sensor) / self._first.normal).real
        core = sensor + ahead * (1 + 1j * _CORE * self._first.cone)
        if _passes(scan, core).all():
            station = self._station(sensor)
            gone = {station - 2, station + 2} <= self._places.keys()
            reach = round(_RUN_ON / _STEP) if gone else 0
            for each in range(station - reach, station + reach + 1):
                self._openings.add(each)
                self._places.pop(each, None)
        return bool(self._places)

    def _note_shape(self, glint: Glint, stamp: float) -> None:
        self.glint: Glint | None = glint
        self.stamp = stamp
        self._shown += glint.half_length
        self._bulge += glint.bulge
        self._thin |= glint.is_whole and glint.gap < _THINNEST_LEG

    def _station(self, place: complex) -> int:
        return round(((place - self._first.center) / self._first.normal).imag / _STEP)

    def _off_normal(self, offset: complex) -> float:
        return abs(cmath.phase(offset / self._first.normal))


class Panes:
    """The panes that one lidar has found, and the glints of its last scan that may turn out to be more.

    Glints count within `reach`, m, and a pane is kept for `memory` s after its last.

    Attributes:
        points: (N, 2) along the panes, in the frame of the scans' poses.
        ages: (N) the time from the first glint to the last of each point's pane, s.
    """

    def __init__(self, reach: float, memory: float) -> None:
        self._reach = reach
        self._memory = memory
        self._panes: list[_Pane] = []
        self.points: Array = np.zeros((0, 2))
        self.ages: Array = np.zeros(0)

    def add(self, scan: Scan, keep_since: float = math.inf) -> None:
        """Take in a scan whose ranges are distances, +inf for a free beam, or NaN for a blind one.

        A pane whose last glint came at or after the time `keep_since` is never too old.
        """
        old = [
            pane
            for pane in self._panes
            if scan.stamp - pane.stamp <= self._memory or (pane.is_glass and pane.stamp >= keep_since)
        ]
        old.sort(key=lambda pane: not pane.is_glass)
        new = []
        for pane in old:
            pane.glint = None
        for glint in find_glints(scan, self._reach):
            owner = next((pane for pane in old if pane.holds(glint)), None)
            if owner and not owner.is_refuted_by(glint):
                owner.extend(glint, scan.stamp)
                owner.confirm(scan)
                continue
            if owner:
                old.remove(owner)
            if glint.is_whole:
                new.append(_Pane(glint, scan.stamp))
        self._panes = new + [
            pane for pane in old if (pane.look_through(scan) if pane.is_glass else pane.glint)
        ]
        glass = [(pane.points, pane.stamp - pane.first_stamp) for pane in self._panes if pane.is_glass]
        self.points = pairs(np.array([place for places, _ in glass for place in places], complex))
        self.ages = np.array([age for places, age in glass for _ in places], float)

    def keep_near(self, returns: Places) -> None:
        """Drop each glint, not yet of glass, that has none of these returns on it."""
        centers = np.array([pane.glint.center if pane.glint else math.nan for pane in self._panes], complex)
        held = is_near(centers, returns, _DEPTH)
        self._panes = [pane for pane, near in zip(self._panes, held, strict=True) if near or pane.is_glass]

    def hold(self, places: Places) -> Mask:
        """Which places are on panes."""
        if not len(self.points):
            return np.zeros(len(places), bool)
        return is_near(places, as_places(self.points), FLATNESS + _STEP)


def _places_along(glint: Glint) -> list[tuple[int, complex]]:
    """The places on a glint that are whole steps from its centre, each after its number of steps."""
    steps = math.floor(glint.half_length / _STEP)
    return [(step, glint.center + 1j * glint.normal * step * _STEP) for step in range(-steps, steps + 1)]


def _passes(scan: Scan, places: Places) -> Mask:
    """Which places the beams on both sides pass through."""
    offsets = places - complex(*scan.pose[:2])
    beams, in_view, _ = flanking_beams(scan, offsets)
    return in_view & (np.minimum(scan.ranges[beams].min(axis=0), scan.range_max) > np.abs(offsets) + _DEPTH)
