"""The network's inputs. All are relative, so the world frame's origin and heading do not matter.

The exception is the gap to an obstacle, in a model that sees obstacles: its people are squares along the
axes.
"""

from typing import Any, NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.zonotope import Zonotope
from zapp_predictor.cvae.spec import OBSTACLES, Spec
from zapp_predictor.history import History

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
    surroundings: Any
    """(N, W, OBSTACLE_FEATURES) local."""
    ego: Any
    """(N, T + 1, 2) the robot's path, local."""


def build_inputs(spec: Spec, history: History, obstacles: Zonotope, ego_path: Array) -> Inputs:
    """Inputs for everybody in `history`, with the robot on `ego_path` (T + 1, 2)."""
    track, speeds = _complex(history.positions), _complex(history.velocities)
    position, velocity = track[:, 0], speeds[:, 0]
    neighbours, present = _neighbours(position, velocity, spec)
    offsets = (position[:, None] - position[neighbours]) * present
    ego = _complex(ego_path) - position[:, None]
    heading = _heading(velocity, position - track[:, -1], offsets[:, 0], ego[:, 0])
    local = heading.conj()[:, None]

    ages = spec.step * np.arange(1, spec.history_steps)
    seen = history.seen[:, 1:]
    drift = (track[:, 1:] - position[:, None] + ages * velocity[:, None]) * local * seen / ages
    change = (speeds[:, 1:] - velocity[:, None]) * local * seen
    speed = np.abs(velocity)[:, None]
    scalars = [speed, np.minimum(speed, 0.3) / 0.3, 4 * np.minimum(history.velocity_std[:, None], 1.0)]
    own = np.concatenate([4 * _real(drift, flat=True), 4 * _real(change, flat=True), seen, *scalars], axis=1)

    away, distance = offsets * local, np.abs(offsets)
    nearness = 1 / (1 + distance**2)
    turning = (velocity - speeds[:, min(2, spec.history_steps - 1)]) * history.seen[:, 1]
    relative = (velocity[neighbours] - velocity[:, None]) * local
    vectors = [away / (1 + distance), 3 * away * nearness**1.5, relative, 4 * turning[neighbours] * local]
    social = _real(np.stack([*vectors, 2 * nearness + 1j / (1 + distance)], axis=-1), flat=True)

    normals, gaps = _walls(history, obstacles if spec.sees_obstacles else Zonotope.stack([]))
    facing, closeness = normals * local, 1 / (1 + np.maximum(gaps, 0.0))
    around = _real(np.stack([facing * closeness, facing * closeness**4], axis=-1), flat=True)
    return Inputs(
        own,
        _real(heading),
        _real(velocity),
        neighbours,
        present,
        _real(offsets),
        social,
        np.concatenate([_real(normals), gaps[..., None]], axis=-1),
        np.concatenate([around, closeness[..., None]], axis=-1),
        _real(ego * local),
    )


def to_local(points: Array, history: History, inputs: Inputs) -> Array:
    """World positions (N, T, 2), each row in its person's frame."""
    offsets = _complex(points) - _complex(history.positions[:, :1])
    return _real(offsets * _complex(inputs.heading).conj()[:, None])


def _complex(vectors: Array) -> np.ndarray:
    """Plane vectors as complex numbers, which turn by multiplication."""
    return np.ascontiguousarray(vectors, dtype=float).view(complex)[..., 0]


def _real(numbers: np.ndarray, flat: bool = False) -> Array:
    pairs = np.ascontiguousarray(numbers, dtype=complex)
    return (pairs if flat else pairs[..., None]).view(float)


def _heading(*choices: np.ndarray) -> np.ndarray:
    """The direction of the first choice that has one."""
    heading = np.ones_like(choices[0])
    for choice in reversed(choices):
        heading = np.where(np.abs(choice) > 1e-6, choice, heading)
    return heading / np.abs(heading)


def _neighbours(position: np.ndarray, velocity: np.ndarray, spec: Spec) -> tuple[Indices, Array]:
    """The others who are nearest now, or will be after a third of the horizon."""
    later = position + velocity * spec.step * spec.future_steps / 3
    distances = np.minimum(np.abs(position[:, None] - position), np.abs(later[:, None] - later))
    np.fill_diagonal(distances, np.inf)
    count = max(min(spec.neighbours, len(position) - 1), 0)
    neighbours = np.zeros((len(position), spec.neighbours), dtype=np.int64)
    present = np.zeros(neighbours.shape)
    neighbours[:, :count], present[:, :count] = np.argsort(distances, axis=1)[:, :count], 1.0
    return neighbours, present


def _walls(history: History, obstacles: Zonotope) -> tuple[np.ndarray, Array]:
    """For each person, the face by which they are furthest outside each of the nearest obstacles."""
    normals = np.zeros((len(history), OBSTACLES), dtype=complex)
    gaps = np.full(normals.shape, _NO_WALL)
    if count := min(len(obstacles.center), OBSTACLES):
        faces, offsets = obstacles.halfspaces()
        outside = faces @ history.positions[:, 0].T - np.abs(faces) @ history.sizes.T / 2 - offsets[..., None]
        face, gap = outside.argmax(axis=1).T, outside.max(axis=1).T
        nearest, rows = np.argsort(gap, axis=1)[:, :count], np.arange(len(history))[:, None]
        normals[:, :count], gaps[:, :count] = (
            _complex(faces)[nearest, face[rows, nearest]],
            gap[rows, nearest],
        )
    return normals, gaps
