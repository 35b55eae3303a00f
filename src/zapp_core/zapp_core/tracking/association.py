"""Which reading belongs to which known person, when ids cannot be trusted."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from zapp_core.arrays import Array, Indices, Mask, lean_kernel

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
    costs = np.empty((len(expected), len(readings)))
    _price(expected, variance, reach, readings, known_ids[:, None] == ids, costs)
    known, read = linear_sum_assignment(costs)
    kept = costs[known, read] < _REFUSED
    return known[kept], read[kept]


@lean_kernel
def _price(
    expected: Array, variance: Array, reach: Array, readings: Array, same_id: Mask, costs: Array
) -> None:
    """Fills `costs` (N, R) with twice the negative log-likelihood of each pair, or with `_REFUSED`."""
    for known in range(len(expected)):
        for read in range(len(readings)):
            squared = (expected[known, 0] - readings[read, 0]) ** 2 + (
                expected[known, 1] - readings[read, 1]
            ) ** 2
            surprise = squared / variance[known]
            costs[known, read] = _REFUSED
            if surprise < (_ID_GATE if same_id[known, read] else _GATE) and squared < reach[known] ** 2:
                costs[known, read] = (
                    surprise + 2 * math.log(variance[known]) - _ID_CREDIT * same_id[known, read]
                )
