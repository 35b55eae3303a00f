"""A constant-velocity Kalman filter for each person. Both axes share one covariance."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, Places, lean_kernel
from zapp_core.tracking.history import NEWCOMER_VELOCITY_STD

_AGILITY = 0.25
"""Spectral density of a person's acceleration, m^2/s^3."""

REPORTED_VELOCITY_STD = 0.05
"""How unsure a velocity is that a tracker reports, m/s."""

FILTER = np.dtype(
    [
        ("position", complex),
        ("velocity", complex),
        ("position_variance", float),
        ("covariance", float),
        ("velocity_variance", float),
        ("size", complex),  # the full widths along x and y
        ("key", int),
        ("born", float),
        ("last_seen", float),
        ("last_named", float),  # when it was last reported, even with a corrupt position
    ]
)


@lean_kernel
def coast(filters: np.ndarray, duration: float) -> None:
    """Advance the filters by a time without readings."""
    t = duration
    for row in range(len(filters)):
        person = filters[row]
        person.position += t * person.velocity
        person.position_variance += (
            t * (2 * person.covariance + t * person.velocity_variance) + _AGILITY * t**3 / 3
        )
        person.covariance += t * person.velocity_variance + _AGILITY * t**2 / 2
        person.velocity_variance += _AGILITY * t


@lean_kernel
def correct(
    filters: np.ndarray,
    rows: Indices,
    readings: Places,
    read: Indices,
    stamp: float,
    noise: float,
    max_speed: float,
) -> None:
    """Correct some `rows` of the filters, each by the reading in `read`. A filter that is all zero begins.

    A tracker that reports a velocity has filtered already, so its state is taken as it is.

    Args:
        readings: (R, 3) the position, the velocity or NaN, and the size.
        noise: the standard deviation of a position, m.
    """
    for index in range(len(rows)):
        person = filters[rows[index]]
        position = readings[read[index], 0]
        velocity = readings[read[index], 1]
        if not math.isnan(velocity.real):
            _begin(person, position, noise, velocity, REPORTED_VELOCITY_STD)
        elif person.velocity_variance == 0:
            _begin(person, position, noise, 0j, NEWCOMER_VELOCITY_STD)
        else:
            total = person.position_variance + noise**2
            error = position - person.position
            person.position += person.position_variance / total * error
            person.velocity += person.covariance / total * error
            person.velocity_variance -= person.covariance**2 / total
            person.covariance -= person.position_variance * person.covariance / total
            person.position_variance -= person.position_variance**2 / total
        person.velocity *= 1 / max(abs(person.velocity) / max_speed, 1.0)
        person.size = readings[read[index], 2]
        person.last_seen = stamp
        person.last_named = stamp


@lean_kernel
def _begin(
    person: np.record, position: complex, position_std: float, velocity: complex, velocity_std: float
) -> None:
    person.position = position
    person.velocity = velocity
    person.position_variance = position_std**2
    person.covariance = 0.0
    person.velocity_variance = velocity_std**2


@lean_kernel
def interpolate(times: Array, log: Places, wanted: Array, states: Places) -> None:
    """Fills `states` (N, W, 2) with the positions and velocities at the `wanted` times.

    `log` (N, T, 2) has them at the rising `times`. Before those, the first velocity holds.
    """
    for column in range(len(wanted)):
        time = wanted[column]
        lower = len(times) - 1
        while lower > 0 and times[lower] > time:
            lower -= 1
        upper = min(lower + 1, len(times) - 1)
        share = max(time - times[lower], 0.0) / (times[upper] - times[lower]) if upper > lower else 0.0
        for row in range(len(log)):
            for part in range(2):
                states[row, column, part] = (
                    log[row, lower, part] * (1 - share) + log[row, upper, part] * share
                )
            states[row, column, 0] -= max(times[0] - time, 0.0) * states[row, column, 1]
