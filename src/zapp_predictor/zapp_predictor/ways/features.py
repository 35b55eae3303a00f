"""The network's inputs, all in each person's own frame: at their position, with x along their heading."""

from typing import Any, NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.maps.walls import Walls
from zapp_core.tracking.history import History
from zapp_predictor.kinematics import (
    as_complex,
    as_real,
    heading_of,
    nearest_others,
    own_features,
    social_features,
)
from zapp_predictor.ways.spec import RAY_REACH, SCOUT_BEARINGS, SCOUT_GAP, SCOUTS, WaysSpec


class WayInputs(NamedTuple):
    """N people, as numpy arrays or as torch tensors."""

    own: Any
    """(N, F) the history."""
    social: Any
    """(N, K, NEIGHBOUR_FEATURES)."""
    present: Any
    """(N, K) 0 where there are fewer than K others."""
    ranges: Any
    """(N, R) to the walls, m: anticlockwise from straight ahead, and then the scouts' fans."""
    velocity: Any
    """(N, 2)."""
    ego: Any
    """(N, T + 1, 2) the robot's path."""


def build_inputs(
    spec: WaysSpec, history: History, wanted: Indices, walls: Walls, ego_path: Array
) -> tuple[WayInputs, np.ndarray]:
    """The inputs for the `wanted` people, and their headings (N) as unit complex numbers.

    Somebody who has never moved faces along x. Nothing but `ego` depends on the robot.
    """
    track = as_complex(history.positions)
    speeds = as_complex(history.velocities)
    position = track[:, 0]
    velocity = speeds[:, 0]
    neighbours, present = nearest_others(
        position, velocity, spec.neighbours, spec.step * spec.future_steps / 3
    )
    offsets = (position[:, None] - position[neighbours]) * present
    heading = heading_of(velocity, position - track[:, -1], offsets[:, 0])
    own = own_features(history, heading, spec.step)
    social = social_features(history, heading, neighbours, offsets)
    position = position[wanted]
    heading = heading[wanted]
    ranges = _ranges(spec, position, heading, walls)
    ego = as_real((as_complex(ego_path) - position[:, None]) * heading.conj()[:, None])
    local_velocity = as_real(velocity[wanted] * heading.conj())
    return WayInputs(own[wanted], social[wanted], present[wanted], ranges, local_velocity, ego), heading


def _ranges(spec: WaysSpec, position: np.ndarray, heading: np.ndarray, walls: Walls) -> Array:
    count = len(SCOUTS) * len(SCOUT_BEARINGS)
    if not walls.layers:
        return np.full((len(position), spec.rays + count), RAY_REACH)
    rays = heading[:, None] * np.exp(2j * np.pi * np.arange(spec.rays) / spec.rays)
    own = walls.ranges(as_real(position), as_real(rays), RAY_REACH)
    scouts = position[:, None] + heading[:, None] * np.minimum(
        SCOUTS, np.maximum(own[:, :1] - SCOUT_GAP, 0.0)
    )
    fans = np.repeat(heading, len(SCOUTS))[:, None] * np.exp(1j * SCOUT_BEARINGS)
    ahead = walls.ranges(as_real(scouts.ravel()), as_real(fans), RAY_REACH)
    return np.concatenate([own, ahead.reshape(len(position), count)], axis=1)
