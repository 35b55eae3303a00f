"""Progress along a way with headings, one leg at a time."""

import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import minimum_filter1d

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, wrap
from zapp_core.maps.smoothing import arc_lengths
from zapp_planner.routing.lattice.primitives import stops
from zapp_planner.routing.lattice.search import PosePath
from zapp_planner.routing.route import Route, valley_widths

_LINING_UP, _LINING_UP_POSES = 0.12, 21
"""A way widens by this share of the distance to its next stop. A gap counts for this many poses."""

_BEHIND, _AHEAD = 5, 30
"""The robot is sought among this many poses before and after its last one."""

_DONE, _NEARLY_DONE = 0.03, 0.12
"""A leg ends when this much is left, in metres or radians; for a robot at rest, the second."""

_SPIN_LEAD = 1.2
"""A turn on the spot aims this far ahead, rad, so that it goes round the intended way."""

_LOST = (0.2, 1.8)
"""A robot has left its leg when it is the leg's width away from it, within this range, m."""


class Manoeuvre:
    """A leg runs from one stop to the next: forward, in reverse, or turning on the spot.

    Attributes:
        error: the footprint's distance from the leg at the last `follow`, m.
    """

    def __init__(self, path: PosePath, lever: float, stops_at_end: bool) -> None:
        """`lever` is the metres that a radian off the leg counts as."""
        self._poses = path.poses
        self._twists = path.twists
        self._lever = lever
        cusps = np.flatnonzero(stops(path.twists[:-1], path.twists[1:])) + 1
        self._legs = list(pairwise([0, *cusps.tolist(), len(path.poses) - 1]))
        self._arc = arc_lengths(path.poses[:, :2])
        self._widths = valley_widths(minimum_filter1d(path.clearances, _LINING_UP_POSES))
        for first, last in self._legs[: None if stops_at_end else -1]:
            own = self._widths[first : last + 1]
            left = self._arc[last] - self._arc[first : last + 1]
            np.minimum(own, valley_widths(0 * left) + _LINING_UP * left, out=own)
        self._place = 0
        self.error = 0.0

    @property
    def rest(self) -> Array:
        """The poses (N, 3) that are left."""
        return self._poses[self._place :]

    def ahead(self, length: float) -> Array:
        """The poses (N, 3) of the next `length` metres."""
        return self._poses[self._place : np.searchsorted(self._arc, self._arc[self._place] + length) + 1]

    @property
    def on_last_leg(self) -> bool:
        return len(self._legs) == 1

    @property
    def is_lost(self) -> bool:
        """Whether the robot is too far from its leg to go on with it."""
        return bool(self.error > np.clip(self._widths[self._place], *_LOST))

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
            return Route.on_the_spot(pose[:2], yaw, gear)
        arc = self._arc[first : last + 1] - self._arc[first]
        stations = np.append(done, arc[arc > done + 1e-3])
        x, y, headings, widths = (
            np.interp(stations, arc, values[first : last + 1]) for values in (*self._poses.T, self._widths)
        )
        return Route(np.column_stack([x, y]), widths, headings, gear)

    def _locate(self, pose: Pose, first: int, last: int, spins: bool) -> tuple[float, float]:
        """How far along a leg the robot is, and the leg's length: in metres, or radians on the spot."""
        low = max(self._place - _BEHIND, first)
        window = self._poses[low : min(self._place + _AHEAD, last) + 1]
        turns = np.angle(np.exp(1j * (pose[2] - window[:, 2])))
        offsets = np.array(pose[:2]) - window[:, :2]
        nearest = int((np.abs(turns) if spins else np.hypot(*offsets.T)).argmin())
        self._place = low + nearest
        offset = offsets[nearest]
        turn = turns[nearest]
        if spins:
            self.error = math.hypot(*offset)
            whole = self._poses[last, 2] - self._poses[first, 2]
            turned = self._poses[self._place, 2] + turn - self._poses[first, 2]
            return turned * math.copysign(1.0, whole), abs(whole)
        piece = min(self._place, last - 1)
        step = self._poses[piece + 1] - self._poses[piece]
        size = max(math.hypot(*step[:2]), 1e-9)
        along = offset @ step[:2] / size
        aside = (step[0] * offset[1] - step[1] * offset[0]) / size
        done, length = self._arc[[self._place, last]] - self._arc[first] + (along, 0.0)
        beyond = max(-done, done - length - _NEARLY_DONE, 0.0)
        self.error = math.hypot(aside, beyond) + self._lever * abs(wrap(turn - step[2] * along / size))
        return max(done, 0.0), length
