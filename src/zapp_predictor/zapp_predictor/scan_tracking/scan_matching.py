"""Corrects the odometry by matching each scan to the walls in the last, point to line."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, Places, kernel
from zapp_core.geometry.plane import length
from zapp_predictor.scan_tracking.range_images import BACKGROUND, BINS, nearest_return

_MOST_POINTS = 180
_RESIDUAL = 0.03
"""Standard deviation of a return's distance from its wall, m."""

_SCALES = (0.2, 0.1, 0.05, 0.04)
"""In each iteration, a return this far from its wall has a quarter of the weight, m."""

_PARTNER = 0.4
"""A return is matched with none that is further away, m."""

_SHORTEST_ARM, _LONGEST_ARM, _FLATNESS = 0.15, 0.6, 0.03
"""A wall's direction is taken between returns this far to each side, if it bends by less than this, m."""

_MOST_ARM_BINS = 40


@kernel
def wall_normals(image: np.record) -> Places:
    """(BINS) the unit normal at each static return of an image that is on a line; elsewhere 0."""
    returns, roles = image.returns, image.roles
    normals = np.zeros(BINS, np.complex128)
    for at in range(BINS):
        if roles[at] != BACKGROUND:
            continue
        left = right = 0j
        for way in (1, -1):
            for step in range(1, _MOST_ARM_BINS):
                other = (at + way * step) % BINS
                arm = returns[other] - returns[at]
                squared = arm.real**2 + arm.imag**2
                if squared > _SHORTEST_ARM**2:
                    if squared < _LONGEST_ARM**2 and roles[other] == BACKGROUND:
                        left, right = (arm, right) if way > 0 else (left, arm)
                    break
        if left != 0 and right != 0 and length(left - right) > 2 * _SHORTEST_ARM:
            normal = 1j * (left - right) * (1 / length(left - right))
            if abs((left * normal.conjugate()).real) < _FLATNESS:
                normals[at] = normal
    return normals


@kernel
def match(
    image: np.record, normals: Places, seen: Places, origin: complex, yaw: float, spreads: Array
) -> tuple[complex, float, int]:
    """The sensor's likeliest place and heading, and the number of returns that then lie on walls.

    Args:
        seen: the returns in the sensor's frame; NaN for none.
        origin, yaw, spreads: the prior, with standard deviations (3) of x, y and the heading.
    """
    shift, inliers = np.zeros(3), 0
    for scale in _SCALES:
        information, pull, inliers = np.diag(spreads**-2.0), -shift / spreads**2, 0
        center, heading = origin + complex(shift[0], shift[1]), cmath.exp(1j * (yaw + shift[2]))
        for point in seen[:: math.ceil(len(seen) / _MOST_POINTS)]:
            arm = point * heading
            if cmath.isnan(arm):
                continue
            at = nearest_return(image, center + arm, _PARTNER)
            if at < 0 or normals[at] == 0:
                continue
            normal = normals[at]
            residual = ((center + arm - image.returns[at]) * normal.conjugate()).real
            slope = (normal.real, normal.imag, (1j * arm * normal.conjugate()).real)
            weight = 1 / (_RESIDUAL * (1 + (residual / scale) ** 2)) ** 2
            inliers += abs(residual) < scale
            for row in range(3):
                pull[row] -= weight * slope[row] * residual
                for column in range(3):
                    information[row, column] += weight * slope[row] * slope[column]
        shift += np.linalg.solve(information, pull)
    return origin + complex(shift[0], shift[1]), yaw + shift[2], inliers
