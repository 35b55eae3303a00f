"""The network's inputs. All are relative, so the world frame's origin and heading do not matter.

The exception is the gap to an obstacle, in a model that sees obstacles: its people are squares along the
axes.
"""

from typing import Any, NamedTuple

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.tracking.history import History
from zapp_predictor.cvae.spec import OBSTACLES, Spec
from zapp_predictor.kinematics import (
    as_complex,
    as_real,
    heading_of,
    nearest_others,
    own_features,
    social_features,
)

_NO_WALL = 1e3


class Inputs(NamedTuple):
    """N people, each with K neighbours and W walls, as numpy arrays or as torch tensors.

    "Local" is a person's own frame: at their position, with x along their heading.
    """

    own: Any
    """(N, F) the local history."""
    heading: Any
    """(N, 2) unit vectors."""
    velocity: Any
    """(N, 2) in the world."""
    neighbours: Any
    """(N, K) row numbers."""
    present: Any
    """(N, K) 0 where there are fewer than K others."""
    offsets: Any
    """(N, K, 2) from each neighbour to the person, in the world."""
    social: Any
    """(N, K, NEIGHBOUR_FEATURES) local."""
    walls: Any
    """(N, W, 3) the nearest obstacles as half-planes: the outward normal in the world, and the gap."""
    world: Any
    """(N, W, OBSTACLE_FEATURES) local."""
    ego: Any
    """(N, T + 1, 2) the robot's path, local."""


def build_inputs(spec: Spec, history: History, obstacles: Zonotope, ego_path: Array) -> Inputs:
    """Inputs for everybody in `history`, with the robot on `ego_path` (T + 1, 2)."""
    track = as_complex(history.positions)
    velocity = as_complex(history.velocities[:, 0])
    position = track[:, 0]
    ahead = spec.step * spec.future_steps / 3
    neighbours, present = nearest_others(position, velocity, spec.neighbours, ahead)
    offsets = (position[:, None] - position[neighbours]) * present
    ego = as_complex(ego_path) - position[:, None]
    heading = heading_of(velocity, position - track[:, -1], offsets[:, 0], ego[:, 0])
    local = heading.conj()[:, None]
    own = own_features(history, heading, spec.step)
    social = social_features(history, heading, neighbours, offsets)

    normals, gaps = _walls(history, obstacles if spec.sees_obstacles else Zonotope.stack([]))
    facing = normals * local
    closeness = 1 / (1 + np.maximum(gaps, 0.0))
    around = as_real(np.stack([facing * closeness, facing * closeness**4], axis=-1), flat=True)
    return Inputs(
        own,
        as_real(heading),
        as_real(velocity),
        neighbours,
        present,
        as_real(offsets),
        social,
        np.concatenate([as_real(normals), gaps[..., None]], axis=-1),
        np.concatenate([around, closeness[..., None]], axis=-1),
        as_real(ego * local),
    )


def to_local(points: Array, history: History, inputs: Inputs) -> Array:
    """World positions (N, T, 2), each row in its person's frame."""
    offsets = as_complex(points) - as_complex(history.positions[:, :1])
    return as_real(offsets * as_complex(inputs.heading).conj()[:, None])


def _walls(history: History, obstacles: Zonotope) -> tuple[np.ndarray, Array]:
    """For each person, the face by which they are furthest outside each of the nearest obstacles."""
    normals = np.zeros((len(history), OBSTACLES), dtype=complex)
    gaps = np.full(normals.shape, _NO_WALL)
    if count := min(len(obstacles.center), OBSTACLES):
        faces, offsets = obstacles.halfspaces()
        outside = faces @ history.positions[:, 0].T - np.abs(faces) @ history.sizes.T / 2 - offsets[..., None]
        face = outside.argmax(axis=1).T
        gap = outside.max(axis=1).T
        nearest = np.argsort(gap, axis=1)[:, :count]
        rows = np.arange(len(history))[:, None]
        normals[:, :count] = as_complex(faces)[nearest, face[rows, nearest]]
        gaps[:, :count] = gap[rows, nearest]
    return normals, gaps
