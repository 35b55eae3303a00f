"""A seeded crossing of a recorded crowd."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose
from zapp_core.types.recording import Recording

CONTACT_GRACE = 1.0
"""Contact with somebody who appeared less than this long ago, in seconds, is not counted."""

_LEAST_PEOPLE = 3
_FREE_RADIUS = 2.0


@dataclass(frozen=True)
class Crossing:
    time: float
    start: Pose
    goal: tuple[float, float]


def pick_crossing(
    recording: Recording, axis: int, duration: float, rng: np.random.Generator, at: float | None = None
) -> Crossing:
    """From a random point on one side of the crowd's box to one on the other, along x (0) or y (1).

    The box spans the 5th to the 95th percentile of all positions. Unless it is given as `at`, the time leaves
    `duration` seconds of the recording to play, or half of a short one.

    Raises:
        InputError: at no time are there enough people, with room for the robot to start.
    """
    box = np.percentile(np.concatenate([walk.positions for walk in recording.walks]), [5, 95], axis=0)
    first, last = recording.spans[:, 0].min(), recording.spans[:, 1].max()
    for _ in range(5000):
        time = rng.uniform(first, max(last - duration, (first + last) / 2)) if at is None else at
        start, goal = rng.uniform(box[0], box[1], (2, 2))
        side = rng.integers(2)
        start[axis] = box[side, axis]
        goal[axis] = box[1 - side, axis]
        people = recording.at(np.array([time]))[1][:, 0]
        if len(people) >= _LEAST_PEOPLE and np.hypot(*(people - start).T).min() > _FREE_RADIUS:
            x, y = start.tolist()
            goal_x, goal_y = goal.tolist()
            return Crossing(time, (x, y, math.atan2(goal_y - y, goal_x - x)), (goal_x, goal_y))
    raise InputError(
        f"{recording.name}: found no time with {_LEAST_PEOPLE} people present and none within "
        f"{_FREE_RADIUS:g} m of the start; write a scene file that gives a start and a goal"
    )
