"""A constant-velocity Kalman filter on a track's `position`, `velocity` and `covariance` of x, y, vx, vy."""

import numpy as np

from zapp_core.arrays import kernel

_AGILITY = 0.35
"""Spectral density of a body's acceleration, m^2/s^3."""

_NEW_VELOCITY_STD = 1.2
_NEW_POSITION_STD = 1.0


@kernel
def begin(track: np.record, place: complex) -> None:
    """Set the prior for a first measurement. The track's velocity stays as a guess."""
    track.position = place
    track.covariance[:] = 0.0
    for axis in range(2):
        track.covariance[axis, axis] = _NEW_POSITION_STD**2
        track.covariance[axis + 2, axis + 2] = _NEW_VELOCITY_STD**2


@kernel
def predict(tracks: np.ndarray, duration: float) -> None:
    for track in tracks:
        track.position += duration * track.velocity
        covariance = track.covariance
        for axis in range(2):
            for other in range(4):
                covariance[axis, other] += duration * covariance[axis + 2, other]
        for axis in range(2):
            for other in range(4):
                covariance[other, axis] += duration * covariance[other, axis + 2]
        for axis in range(2):
            covariance[axis, axis] += _AGILITY * duration**3 / 3
            covariance[axis, axis + 2] += _AGILITY * duration**2 / 2
            covariance[axis + 2, axis] += _AGILITY * duration**2 / 2
            covariance[axis + 2, axis + 2] += _AGILITY * duration


@kernel
def innovation(track: np.record, place: complex, lag: float, direction: complex) -> tuple[float, float]:
    """A place less the track's of `lag` seconds ago, along a unit direction, and the latter's variance."""
    slope, variance = _slope(lag, direction), 0.0
    for row in range(4):
        for column in range(4):
            variance += slope[row] * track.covariance[row, column] * slope[column]
    return ((place - track.position + lag * track.velocity) * direction.conjugate()).real, variance


@kernel
def correct(track: np.record, place: complex, lag: float, direction: complex, noise: float) -> float:
    """Take in that component, of standard deviation `noise`. Returns the squared, normalised innovation."""
    error, variance = innovation(track, place, lag, direction)
    slope, shared, total = _slope(lag, direction), np.zeros(4), variance + noise**2
    for row in range(4):
        for column in range(4):
            shared[row] += track.covariance[row, column] * slope[column]
    track.position += complex(shared[0], shared[1]) * error / total
    track.velocity += complex(shared[2], shared[3]) * error / total
    for row in range(4):
        for column in range(4):
            track.covariance[row, column] -= shared[row] * shared[column] / total
    return error**2 / total


@kernel
def _slope(lag: float, direction: complex) -> tuple[float, float, float, float]:
    return direction.real, direction.imag, -lag * direction.real, -lag * direction.imag
