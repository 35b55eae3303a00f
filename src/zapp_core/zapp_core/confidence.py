"""The zonotope around a Gaussian's confidence ellipsoid."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv

from zapp_core.arrays import Array, lean_kernel
from zapp_core.errors import InputError
from zapp_core.geometry.plane import length, unit
from zapp_core.geometry.zonotope import Zonotope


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
    axes = np.array(covariances, dtype=float, order="C")
    _to_planar_axes(axes.reshape(-1, 2, 2))
    return axes


@lean_kernel
def _to_planar_axes(matrices: Array) -> None:
    """Replaces covariances (N, 2, 2) by their `principal_axes`, the major one first."""
    for matrix in matrices:
        mean = (matrix[0, 0] + matrix[1, 1]) / 2
        excess = (matrix[0, 0] - matrix[1, 1]) / 2
        shared = matrix[0, 1]
        spread = length(complex(excess, shared))
        if excess >= 0:
            axis = complex(spread + excess, shared)
        else:
            axis = complex(abs(shared), math.copysign(spread - excess, shared))
        major = unit(axis) * math.sqrt(np.maximum(mean + spread, 0.0))
        minor = 1j * unit(axis) * math.sqrt(np.maximum(mean - spread, 0.0))
        matrix[0, 0] = major.real
        matrix[1, 0] = major.imag
        matrix[0, 1] = minor.real
        matrix[1, 1] = minor.imag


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
