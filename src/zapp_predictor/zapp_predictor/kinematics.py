"""Features of how people move, in each one's own frame, which the networks share."""

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.tracking.history import History


def as_complex(vectors: Array) -> np.ndarray:
    """Plane vectors as complex numbers, which turn by multiplication."""
    return np.ascontiguousarray(vectors, dtype=float).view(complex)[..., 0]


def as_real(numbers: np.ndarray, flat: bool = False) -> Array:
    """Complex numbers as pairs along a new last axis, or with `flat` along the last one."""
    pairs = np.ascontiguousarray(numbers, dtype=complex)
    return (pairs if flat else pairs[..., None]).view(float)


def heading_of(*choices: np.ndarray) -> np.ndarray:
    """The direction of the first choice that has one."""
    heading = np.ones_like(choices[0])
    for choice in reversed(choices):
        heading = np.where(np.abs(choice) > 1e-6, choice, heading)
    return heading / np.abs(heading)


def nearest_others(
    position: np.ndarray, velocity: np.ndarray, most: int, ahead: float
) -> tuple[Indices, Array]:
    """(N, most) the rows of those who are nearest now or `ahead` seconds later, and 1 where there is one."""
    later = position + velocity * ahead
    distances = np.minimum(np.abs(position[:, None] - position), np.abs(later[:, None] - later))
    np.fill_diagonal(distances, np.inf)
    count = max(min(most, len(position) - 1), 0)
    neighbours = np.zeros((len(position), most), dtype=np.int64)
    present = np.zeros(neighbours.shape)
    neighbours[:, :count] = np.argsort(distances, axis=1)[:, :count]
    present[:, :count] = 1.0
    return neighbours, present


def own_features(history: History, heading: np.ndarray, step: float) -> Array:
    """(N, 5 (H - 1) + 3) how each past differs from the present velocity, the speed, and how sure that is."""
    track = as_complex(history.positions)
    speeds = as_complex(history.velocities)
    local = heading.conj()[:, None]
    ages = step * np.arange(1, track.shape[1])
    seen = history.seen[:, 1:]
    drift = (track[:, 1:] - track[:, :1] + ages * speeds[:, :1]) * local * seen / ages
    change = (speeds[:, 1:] - speeds[:, :1]) * local * seen
    speed = np.abs(speeds[:, :1])
    scalars = [speed, np.minimum(speed, 0.3) / 0.3, 4 * np.minimum(history.velocity_std[:, None], 1.0)]
    return np.concatenate(
        [4 * as_real(drift, flat=True), 4 * as_real(change, flat=True), seen, *scalars], axis=1
    )


def social_features(history: History, heading: np.ndarray, neighbours: Indices, offsets: np.ndarray) -> Array:
    """(N, K, 10) where each neighbour is and how they move, given the `offsets` (N, K) from them."""
    speeds = as_complex(history.velocities)
    local = heading.conj()[:, None]
    velocity = speeds[:, 0]
    away = offsets * local
    distance = np.abs(offsets)
    nearness = 1 / (1 + distance**2)
    turning = (velocity - speeds[:, min(2, speeds.shape[1] - 1)]) * history.seen[:, 1]
    relative = (velocity[neighbours] - velocity[:, None]) * local
    vectors = [away / (1 + distance), 3 * away * nearness**1.5, relative, 4 * turning[neighbours] * local]
    return as_real(np.stack([*vectors, 2 * nearness + 1j / (1 + distance)], axis=-1), flat=True)
