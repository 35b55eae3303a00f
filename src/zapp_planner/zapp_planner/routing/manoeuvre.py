"""Progress along a way with headings, one leg at a time."""

import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from zapp_core.arrays import Array
from zapp_core.geometry import Pose, wrap
from zapp_core.maps.smoothing import arc_lengths
from zapp_planner.routing.lattice.primitives import stops
from zapp_planner.routing.lattice.search import PosePath
from zapp_planner.routing.route import Route

_LOOSE, _TIGHT = 0.4, 0.12
"""The clearances at which a way's tightness is 0 and 1, m."""

_LINING_UP, _LINING_UP_POSES = 2.0, 21
"""Tightness grows over this distance before a stop, m, and spreads over this many poses round a gap."""

_BEHIND, _AHEAD = 5, 30
"""The robot is sought among this many poses before and after its last one."""

_DONE, _NEARLY_DONE = 0.03, 0.12
"""A leg ends when this much is left, in metres or radians; for a robot at rest, the second."""

_SPIN_LEAD = 1.2
"""A turn on the spot aims this far ahead, rad, so that it goes round the intended way."""

_LOST = ((0.0, 1.0), (1.8, 0.2))
"""By tightness, how far from its leg a robot has left it, m."""


class Manoeuvre:
    """A leg runs from one stop to the next: forward, in reverse, or turning on the spot.

    Attributes:
        error: the footprint's distance from the leg at the last `follow`, m.
    """

    def __init__(self, path: PosePath, lever: float, stops_at_end: bool) -> None:
        """`lever` is the metres that a radian off the leg counts as."""
        self._poses, self._twists, self._lever = path.poses, path.twists, lever
        cusps = np.flatnonzero(stops(path.twists[:-1], path.twists[1:])) + 1
        self._legs = list(pairwise([0, *cusps.tolist(), len(path.poses) - 1]))
        self._arc = arc_lengths(path.poses[:, :2])
        tightness = np.interp(path.clearances, (_TIGHT, _LOOSE), (1.0, 0.0))
        self._tightness = maximum_filter1d(tightness, _LINING_UP_POSES)
        for first, last in self._legs[: None if stops_at_end else -1]:
            own, left = self._tightness[first : last + 1], self._arc[last] - self._arc[first : last + 1]
            np.maximum(own, np.minimum(2 * (1 - left / _LINING_UP), 1.0), out=own)
        self._place, self.error = 0, 0.0

    @property
    def rest(self) -> Array:
        """The poses (N, 3) that are left."""
        return self._poses[self._place :]

    @property
    def on_last_leg(self) -> bool:
        return len(self._legs) == 1

    @property
    def is_lost(self) -> bool:
        """Whether the robot is too far from its leg to go on with it."""
        return bool(self.error > np.interp(self._tightness[self._place], *_LOST))

    def follow(self, pose: Pose, at_rest: bool) -> Route:
        """What is left of the leg that the robot is on, in the frame of the way."""
        while True:
            first, last = self._legs[0]
            spins = first == last or not self._twists[first, :2].any()
            done, length = self._locate(pose, first, last, spins)
            enough = min(_NEARLY_DONE, length / 2) if at_rest else _DONE
            if length - done > enough or self.on_last_leg:
                break
            self._place = self._legs.pop(0)[1]
        gear = -1.0 if first < last and self._twists[first, 0] < 0 else 1.0
        if spins or length - done < _DONE:
            left = self._poses[last, 2] - self._poses[self._place, 2]
            yaw = self._poses[self._place, 2] + np.clip(left, -_SPIN_LEAD, _SPIN_LEAD)
            return Route(np.array([pose[:2], pose[:2]]), np.full(2, yaw), gear, np.ones(2))
        arc = self._arc[first : last + 1] - self._arc[first]
        stations = np.append(done, arc[arc > done + 1e-3])
        x, y, headings, tightness = (
            np.interp(stations, arc, values[first : last + 1]) for values in (*self._poses.T, self._tightness)
        )
        return Route(np.column_stack([x, y]), headings, gear, tightness)

    def _locate(self, pose: Pose, first: int, last: int, spins: bool) -> tuple[float, float]:
        """How far along a leg the robot is, and the leg's length: in metres, or radians on the spot."""
        low = max(self._place - _BEHIND, first)
        window = self._poses[low : min(self._place + _AHEAD, last) + 1]
        turns = np.angle(np.exp(1j * (pose[2] - window[:, 2])))
        offsets = np.array(pose[:2]) - window[:, :2]
        nearest = int((np.abs(turns) if spins else np.hypot(*offsets.T)).argmin())
        self._place, offset, turn = low + nearest, offsets[nearest], turns[nearest]
        if spins:
            self.error, whole = math.hypot(*offset), self._poses[last, 2] - self._poses[first, 2]
            turned = self._poses[self._place, 2] + turn - self._poses[first, 2]
            return turned * math.copysign(1.0, whole), abs(whole)
        piece = min(self._place, last - 1)
        step = self._poses[piece + 1] - self._poses[piece]
        size = max(math.hypot(*step[:2]), 1e-9)
        along, aside = offset @ step[:2] / size, (step[0] * offset[1] - step[1] * offset[0]) / size
        done, length = self._arc[[self._place, last]] - self._arc[first] + (along, 0.0)
        beyond = max(-done, done - length - _NEARLY_DONE, 0.0)
        self.error = math.hypot(aside, beyond) + self._lever * abs(wrap(turn - step[2] * along / size))
        return max(done, 0.0), length
