"""The zonotope around a Gaussian's confidence ellipsoid."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.zonotope import Zonotope


@cache
def confidence_scale(sigmas: float, dimension: int = 2) -> float:
    """The Mahalanobis radius that holds as much probability as `sigmas` deviations do on a line."""
    if not sigmas >= 0:
        raise InputError(f"the number of standard deviations must be 0 or more, got {sigmas}")
    return math.sqrt(2 * gammainccinv(dimension / 2, math.erfc(sigmas / math.sqrt(2))))


def principal_axes(covariances: Array) -> Array:
    """Columns (..., d, d) along each covariance's eigenvectors, one standard deviation long."""
    if covariances.shape[-1] != 2:
        variances, directions = np.linalg.eigh(covariances)
        return directions * np.sqrt(np.maximum(variances, 0.0))[..., None, :]
    xx, xy, yy = covariances[..., 0, 0], covariances[..., 0, 1], covariances[..., 1, 1]
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    major, minor = np.sqrt(np.maximum(mean + spread, 0.0)), np.sqrt(np.maximum(mean - spread, 0.0))
    angle = np.arctan2(2 * xy, xx - yy) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([major * cos, -minor * sin, major * sin, minor * cos], -1).reshape(covariances.shape)


def confidence_zonotope(mean: ArrayLike, covariance: ArrayLike, sigmas: float = 1.0) -> Zonotope:
    """The tightest box around the confidence ellipsoid of means (..., d) and covariances (..., d, d).

    Raises:
        InputError: a covariance is not a finite, symmetric matrix, or has a negative eigenvalue.
    """
    matrices = np.asarray(covariance, dtype=float)
    if matrices.ndim < 2 or matrices.shape[-1] != matrices.shape[-2] or not np.isfinite(matrices).all():
        raise InputError("a covariance must be a square matrix of finite numbers")
    rounding = 1e-9 + 1e-6 * np.abs(matrices).max(axis=(-2, -1))
    lopsided = np.abs(matrices - matrices.mT).max(axis=(-2, -1)) > rounding
    if (lopsided | (np.linalg.eigvalsh(matrices)[..., 0] < -rounding)).any():
        raise InputError("a covariance must be symmetric and positive semidefinite")
    return Zonotope(mean, confidence_scale(sigmas, matrices.shape[-1]) * principal_axes(matrices))
