"""Which reading belongs to which known person, when ids cannot be trusted."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from zapp_core.arrays import Array, Indices

_GATE = 25.0
"""The squared Mahalanobis distance beyond which a reading is somebody else's."""

_ID_CREDIT = 6.0
"""What an equal id counts for, in the same unit: enough to settle a doubt, too little to explain a jump."""

_ID_GATE = 100.0
_REFUSED = 1e9


def associate(
    expected: Array, variance: Array, reach: Array, known_ids: np.ndarray, readings: Array, ids: np.ndarray
) -> tuple[Indices, Indices]:
    """Pair known people with readings, each at most once. Returns their two index arrays.

    Args:
        expected, variance: (N, 2) where each known person should be, and (N) how unsure that is on an axis.
        reach: (N) the furthest from `expected` that each can have got.
        readings: (R, 2) positions.
    """
    squared = (expected[:, None, 0] - readings[:, 0]) ** 2 + (expected[:, None, 1] - readings[:, 1]) ** 2
    surprise = squared / variance[:, None]
    same_id = known_ids[:, None] == ids
    cost = surprise + 2 * np.log(variance)[:, None] - _ID_CREDIT * same_id
    possible = (surprise < np.where(same_id, _ID_GATE, _GATE)) & (squared < reach[:, None] ** 2)
    known, read = linear_sum_assignment(np.where(possible, cost, _REFUSED))
    kept = possible[known, read]
    return known[kept], read[kept]
