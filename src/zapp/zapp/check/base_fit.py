"""Fitting a base's response to one axis of its commands: dead time, dead band, rate limits, gain and lag."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from zapp_core.arrays import Array

_STEP = 0.004
"""The response is integrated in steps of this length, s."""

_LOWEST, _HIGHEST = (0.0, 0.1, 0.0, 1e-3, 1e-3), (1.2, 3.0, 2.0, 4.0, 4.0)
"""Of the delay, the gain, the lag, and the times to reach and to shed the largest command."""

_BOUNDED = np.array([(1, 0, 0, 0, 0), (1, 0, 1, 0, 0), (0, 0, 0, 1, 0), (0, 0, 0, 0, 1)])
"""The sums of those that get a bound. A short lag looks like a delay, so delay plus lag may be the surer."""

_UPDATE_PERIODS = (0.0, 0.1)
"""A driver ramps at its limit all the way, or spreads the last part over a command's period, s."""

_PRECISION = 0.01
"""The least error that is assumed in a measured rate, as a share of the largest command."""


@dataclass(frozen=True)
class Response:
    """A command under `dead_band` counts as zero. After `delay` a set-point follows it within the limits on
    `acceleration` and `braking`, and the wheels follow `gain` times that with the time constant `lag`.

    Attributes:
        longest_delay, least_acceleration: bounds on the safe side, two standard errors away. The second
            holds for braking too.
        misfit: the root mean square of what the fit leaves unexplained, as a share of the largest command.
    """

    delay: float
    gain: float
    lag: float
    acceleration: float
    braking: float
    dead_band: float
    longest_delay: float
    least_acceleration: float
    misfit: float


def fit_response(commands: Array, readings: Array, steps_from: float) -> Response:
    """The response that best explains how far the base went.

    Only poses count, since drivers smooth the twist.

    Args:
        commands: (C, 2) the time at which each was sent, and its value, which is not negative.
        readings: (R, 2) the odometry's stamps, and how far the base had gone by each.
        steps_from: before this time the commands rise slowly, which shows the dead band. Then come steps.
    """
    top = float(commands[:, 1].max())
    ramp = commands[commands[:, 0] < steps_from]
    steps = commands[commands[:, 0] >= steps_from]
    early = readings[readings[:, 0] < steps_from]
    late = readings[readings[:, 0] >= steps_from]
    starts = itertools.product(_UPDATE_PERIODS, (0.05, 0.3, 0.6), (0.03, 0.3))
    fits = [
        (
            least_squares(
                _errors,
                (delay, 1.0, lag, 0.3, 0.3),
                bounds=(_LOWEST, _HIGHEST),
                args=(steps, late, top, period),
            ),
            period,
        )
        for period, delay, lag in starts
    ]
    best, period = min(fits, key=lambda each: each[0].cost)
    levels = np.unique(ramp[:, 1])[1:]
    costs = [
        np.sum(_errors(best.x, ramp * np.where(ramp[:, 1:] < level, (1, 0), 1), early, top, period) ** 2)
        for level in levels
    ]
    misfit = float(np.sqrt(np.mean(best.fun**2)))
    spreads = max(misfit, _PRECISION) * np.linalg.norm(_BOUNDED @ np.linalg.pinv(best.jac), axis=1)
    delay, gain, lag, rise, fall = best.x.tolist()
    dead_band = float(levels[np.argmin(costs)]) if np.argmin(costs) else 0.0
    longest = _BOUNDED @ best.x + 2 * spreads
    return Response(
        delay,
        gain,
        lag,
        top / rise,
        top / fall,
        dead_band,
        float(longest[:2].min()),
        top / float(longest[2:].max()),
        misfit,
    )


def _errors(values: Array, commands: Array, readings: Array, top: float, period: float) -> Array:
    """(R - 1) in the mean rate from each reading to the next, as shares of `top`."""
    delay, gain, lag, rise, fall = values.tolist()
    times = np.arange(readings[0, 0], readings[-1, 0] + _STEP, _STEP)
    setpoints = np.interp(times - delay, *_setpoints(commands, top / rise, top / fall, period))
    behind = lag / (lag + _STEP)
    rates = lfilter([gain * (1 - behind)], [1.0, -behind], setpoints)
    gone = np.interp(readings[:, 0], times, _STEP * (np.cumsum(rates) - rates / 2))
    return np.diff(gone - readings[:, 1]) / np.diff(readings[:, 0]) / top


def _setpoints(
    commands: Array, acceleration: float, braking: float, period: float
) -> tuple[list[float], list[float]]:
    """The times and values of the corners of a set-point that follows the commands within its limits."""
    changes = commands[np.append(True, np.diff(commands[:, 1]) != 0)]
    times = [float(commands[0, 0])]
    values = [0.0]
    for (start, target), end in zip(changes.tolist(), [*changes[1:, 0], np.inf], strict=True):
        value = values[-1]
        rate = acceleration if target > value else -braking
        whole = (target - value) / rate
        whole -= whole % period if period else 0.0
        corners = [start, start + whole, start + whole + period]
        reached = np.minimum(corners, end)
        times += reached.tolist()
        values += np.interp(reached, corners, [value, value + rate * whole, target]).tolist()
    return times, values
