"""Floor that the lidars do not see, because one is covered, the robot is in its way, or none faces it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.geometry.plane import Pose, invert, place
from zapp_core.robots import RobotModel
from zapp_core.types.scan import Scan

_LEG = 0.1
"""A sector hides nothing of note where it is narrower than this, m."""

_SAMPLING = 0.04


class BlindSectors:
    """The runs of beams that saw nothing in one scan, from a sensor at `mount` on the robot.

    Attributes:
        all_round: the field of view is a full circle.
        facing: the direction of its middle, in the robot's frame.
    """

    def __init__(self, scan: Scan, mount: Pose) -> None:
        self.mount = mount
        self.range = scan.range_max
        order = scan.angles.argsort(kind="stable")
        self._angles = scan.angles[order]
        self._blind = np.isnan(scan.ranges)[order]
        self._spacing = float(self._angles[-1] - self._angles[0]) / max(len(order) - 1, 1)
        self.all_round = self._spacing * (len(order) + 1) > math.tau
        self.facing = mount[2] + float(self._angles[0] + self._angles[-1]) / 2

    @cached_property
    def widest(self) -> float:
        """The width of the widest blind run, rad."""
        return float(self._widths.max()) if np.count_nonzero(self._blind) else 0.0

    @cached_property
    def _widths(self) -> Array:
        """(N) the width of the blind run that each beam is in, rad."""
        runs = (~self._blind).cumsum()
        if self.all_round:
            runs[runs == runs[-1]] = 0
        return self._spacing * np.bincount(runs, weights=self._blind)[runs] * self._blind

    def classify(self, points: Array) -> tuple[Mask, Mask]:
        """Which points (N, 2), in the robot's frame, are in view, and which of those are hidden."""
        x, y = place(points, invert(self.mount)).T
        in_view, widths = self._look_up(np.arctan2(y, x))
        return in_view, in_view & (widths * np.hypot(x, y) > _LEG)

    def ranges(self, bearings: Array, width: float) -> Array:
        """How far along bearings (N), in the robot's frame, nothing `width` metres wide escapes the beams."""
        if self.all_round and not self.widest:
            return np.full(len(bearings), self.range)
        in_view, widths = self._look_up(bearings - self.mount[2])
        return np.where(in_view, np.minimum(width / np.maximum(widths, 1e-9), self.range), 0.0)

    def _look_up(self, bearings: Array) -> tuple[Mask, Array]:
        """Which bearings in the sensor's frame are in view, and the width, rad, of each one's blind run."""
        edge = self._angles[0] - self._spacing / 2
        bearings = edge + np.remainder(bearings - edge, math.tau)
        beams = np.minimum(np.searchsorted(self._angles + self._spacing / 2, bearings), len(self._angles) - 1)
        return (bearings <= self._angles[-1] + self._spacing) | self.all_round, self._widths[beams]


def has_blind_side(sectors: Sequence[BlindSectors]) -> bool:
    """Whether lidars are in use, and none of them looks all round."""
    return bool(sectors) and not any(each.all_round for each in sectors)


def is_covered(sectors: Sequence[BlindSectors], reach: float) -> bool:
    """Whether a blind run could hide something of note within `reach` metres of its lidar."""
    return any(each.widest * reach > _LEG for each in sectors)


def in_sight(sectors: Sequence[BlindSectors], points: Array) -> Mask:
    """Which points (N, 2), in the robot's frame, some scan has in view and does not hide."""
    views = (each.classify(points) for each in sectors)
    return np.logical_or.reduce([in_view & ~hidden for in_view, hidden in views])


def sight_distance(
    sectors: Sequence[BlindSectors],
    was_seen: Callable[[Array], Mask],
    model: RobotModel,
    direction: float,
    reach: float,
) -> float:
    """How far the footprint can move toward `direction`, in the robot's frame, over floor that is not hidden.

    Floor is hidden when every scan that has it in view hides it. Floor on the robot's centre line that none
    has in view is hidden too, unless it `was_seen`; the whole width would keep a narrow field of view from
    starting. Infinity stands for at least `reach`.
    """
    if not (is_covered(sectors, reach + 2 * model.outer_radius) or has_blind_side(sectors)):
        return math.inf
    cos = abs(math.cos(direction))
    sin = abs(math.sin(direction))
    length, width = model.half_size
    front = model.radius + length * cos + width * sin
    side = model.radius + length * sin + width * cos
    travel = np.arange(0.0, reach + _SAMPLING, _SAMPLING)
    across = np.linspace(-side, side, 2 * math.ceil(side / _SAMPLING) + 1)
    strip = np.stack(np.meshgrid(front + travel, across, indexing="ij"), axis=-1).reshape(-1, 2)
    strip = place(strip, (*model.center, direction))
    in_view, hidden = np.array([each.classify(strip) for each in sectors]).swapaxes(0, 1)
    unseen = (hidden.any(axis=0) & (hidden == in_view).all(axis=0)).reshape(len(travel), -1).any(axis=1)
    centre = slice(len(across) // 2, None, len(across))
    unseen |= ~(in_view.any(axis=0)[centre] | was_seen(strip[centre]))
    return float(travel[unseen.argmax()]) if unseen.any() else math.inf
