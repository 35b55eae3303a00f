"""A lidar's mount, from how its scans move while the base does."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from zapp_core.arrays import Places
from zapp_core.geometry.plane import Pose, as_places, compose, invert, pairs, wrap

_MOST_POINTS, _NEIGHBOURS = 240, 7
_SCALES = (0.2, 0.1, 0.05, 0.03, 0.02)
"""In each round of matching, a return that is this far from its wall has half the weight, m."""

_AS_GOOD = 1.25
"""A match whose error is within this factor of the best one's is no worse, as in a bare corridor."""

_WORST_ERROR = 0.06
"""A match with a larger mean error, m, is none."""


@dataclass(frozen=True)
class Mount:
    """A lidar's pose on the robot. One that is `upside_down` has its angles the other way round."""

    pose: Pose = (0.0, 0.0, 0.0)
    upside_down: bool = False

    def upright(self, returns: Places) -> Places:
        return returns.conj() if self.upside_down else returns

    def on_robot(self, returns: Places) -> Places:
        """Returns in the sensor's frame, in the robot's."""
        return self.upright(returns) * cmath.rect(1.0, self.pose[2]) + complex(*self.pose[:2])

    def mirrored(self) -> "Mount":
        """The other way up, with the same beam pointing ahead."""
        return Mount((*self.pose[:2], -self.pose[2]), not self.upside_down)


def fit_yaw(mount: Mount, before: Places, after: Places, motion: Pose) -> Mount | None:
    """The mount with the yaw that a straight `motion` of the base shows; None if the scans do not match.

    Where several yaws fit as well, it is the one nearest to the mount's own.
    """
    guesses = [
        replace(mount, pose=(*mount.pose[:2], mount.pose[2] + turn)) for turn in np.arange(12) * math.tau / 12
    ]
    matches = [
        _match(mount.upright(before), mount.upright(after), _of_sensor(each, motion)) for each in guesses
    ]
    least = min(error for _, error in matches)
    if least > _WORST_ERROR:
        return None
    place = complex(*mount.pose[:2])
    shift = complex(*motion[:2]) + (cmath.rect(1.0, motion[2]) - 1) * place
    good = [
        (wrap(cmath.phase(shift) - math.atan2(y, x)), error)
        for (x, y, _), error in matches
        if error <= _AS_GOOD * least
    ]
    yaw, _ = min(good, key=lambda each: (abs(wrap(each[0] - mount.pose[2])) > math.pi / 2, each[1]))
    return replace(mount, pose=(*mount.pose[:2], yaw))


def fit_place(mount: Mount, before: Places, after: Places, motion: Pose) -> Mount | None:
    """The mount with the place and the way up that a turn of the base shows; None without a match."""
    fits = [
        (each, *_match(each.upright(before), each.upright(after), _of_sensor(each, motion)))
        for each in (mount, mount.mirrored())
    ]
    mount, (x, y, turn), error = fits[_AS_GOOD * fits[1][2] < fits[0][2]]
    if error > _WORST_ERROR:
        return None
    shift = complex(x, y) * cmath.rect(1.0, mount.pose[2]) - complex(*motion[:2])
    place = shift / (cmath.rect(1.0, turn) - 1)
    return replace(mount, pose=(place.real, place.imag, mount.pose[2]))


def _of_sensor(mount: Mount, motion: Pose) -> Pose:
    return compose(invert(mount.pose), compose(motion, mount.pose))


def _match(before: Places, after: Places, guess: Pose) -> tuple[Pose, float]:
    """The sensor's motion between two scans by point-to-line ICP, and the mean of its capped errors, m."""
    if min(len(before), len(after)) < 3 * _NEIGHBOURS:
        return guess, math.inf
    tree = KDTree(pairs(before))
    after = after[:: len(after) // _MOST_POINTS + 1]
    patches = before[tree.query(pairs(before), _NEIGHBOURS)[1]]
    normals = 1j * np.exp(0.5j * np.angle(((patches - patches.mean(axis=1, keepdims=True)) ** 2).sum(axis=1)))

    def moved(motion: np.ndarray) -> Places:
        return after * cmath.rect(1.0, motion[2]) + as_places(motion[:2])

    def errors(motion: np.ndarray, partners: np.ndarray) -> np.ndarray:
        off_walls = ((moved(motion) - before[partners]) * normals[partners].conj()).real
        return np.append(off_walls, 0.1 * (motion - guess))  # the guess decides what no wall does

    motion = np.array(guess)
    for scale in _SCALES:
        partners = tree.query(pairs(moved(motion)))[1]
        motion = least_squares(errors, motion, loss="cauchy", f_scale=scale, args=(partners,), max_nfev=8).x
    x, y, turn = motion.tolist()
    return (x, y, turn), float(
        np.minimum(np.abs(errors(motion, tree.query(pairs(moved(motion)))[1])), 0.15).mean()
    )
