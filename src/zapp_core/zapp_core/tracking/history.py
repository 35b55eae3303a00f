"""The recent past of everybody in view."""

from dataclasses import dataclass, fields

import numpy as np

from zapp_core.arrays import Array, Indices, Mask

NEWCOMER_VELOCITY_STD = 0.8
"""How unsure the velocity of somebody seen once is, on each axis, m/s."""

SETTLED_VELOCITY_STD = 0.25
"""A velocity known this well, in m/s, needs no allowance beyond a predictor's own uncertainty."""


@dataclass(frozen=True)
class History:
    """N people at H times, newest first: `stamp`, one step before, and so on.

    Attributes:
        ids: (N) as last reported.
        keys: (N) numbers that stay with a person, whatever becomes of their id.
        sizes: (N, 2) full widths.
        positions, velocities: (N, H, 2). Before a person was seen, they continue the first estimate backward.
        seen: (N, H) whether the person was already known then.
        position_std, velocity_std: (N) the uncertainty of the newest estimate, on each axis.
    """

    stamp: float
    ids: np.ndarray
    keys: Indices
    sizes: Array
    positions: Array
    velocities: Array
    seen: Mask
    position_std: Array
    velocity_std: Array

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def established(self) -> Mask:
        """Who was already known a step ago. Calibration and its guarantee are about these."""
        return self.seen[:, 1]

    def select(self, people: Indices | Mask) -> "History":
        return History(self.stamp, *(getattr(self, field.name)[people] for field in fields(self)[1:]))

    def unsettled_variance(self, times: Array, allowed: Array | float = 0.0) -> Array:
        """(N, len(times)) the position variance that comes from not knowing the present state.

        Args:
            allowed: variance that a predictor has already allowed for an unknown velocity.
        """
        excess = np.maximum(self.velocity_std**2 - SETTLED_VELOCITY_STD**2, 0.0)
        return self.position_std[:, None] ** 2 + np.maximum(excess[:, None] * times**2 - allowed, 0.0)
