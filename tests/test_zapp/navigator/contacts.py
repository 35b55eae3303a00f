"""How fast the robot closes on somebody at the moment when the two touch."""

import numpy as np

from zapp_sim.contact import people_gaps
from zapp_sim.crowds.crowd import SUBSTEP

ROUNDING = 1e-3
"""The error of that measure, m/s."""


def pair(number):
    return number.real, number.imag


def unit(numbers):
    return numbers / np.maximum(np.abs(numbers), 1e-9)


def closing_speeds(model, poses, paths, size):
    """For each person whom the robot on poses (S, 3) begins to touch, its speed toward them; else NaN.

    Their paths (N, S) are complex. The speed is that at the instant of contact, between two samples.
    """
    speeds, samples = np.full(len(paths), np.nan), np.arange(len(poses))
    if np.abs(paths - (poses[:, 0] + 1j * poses[:, 1])).min() > model.outer_radius + size:
        return speeds
    gaps = people_gaps(model, poses, np.stack(pair(paths), axis=-1), size, False)
    for person in np.flatnonzero((gaps[:, 1:] < 0).any(axis=1) & (gaps[:, 0] >= 0)):
        after = int((gaps[person] < 0).argmax())
        instant = after - gaps[person, after] / (gaps[person, after] - gaps[person, after - 1])
        place = np.array(pair(np.interp(instant, samples, paths[person])))
        near = samples[max(min(after - 2, len(poses) - 3), 0) :][:3]
        (approach,) = people_gaps(model, poses[near], place[None, None], size, False)
        speeds[person] = -np.polyfit(near - instant, approach, 2)[1] / SUBSTEP
    return speeds
