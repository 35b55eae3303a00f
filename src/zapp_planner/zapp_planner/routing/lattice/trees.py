"""The nodes of two search trees, with a hash table of their lattice cells and a priority queue each."""

from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices, lean_kernel

FORWARD, BACKWARD = 0, 1
"""The tree from the start, and the one from the goal."""

X, Y, YAW, COST, ESTIMATE, CLEARANCE = range(6)
"""The columns of `Trees.nodes`. `COST` is from the root, and `ESTIMATE` to the goal."""

PARENT, MOTION, LEVEL, STATE = range(4)
"""The columns of `Trees.links`. A root has no parent and no motion: -1."""

OPEN, KEPT, CLOSED = range(3)
"""A node may yet give way to a better one; may not, since the trees meet there; or has been expanded."""

NODES, EXPANDED, WORK = 2, 3, 4
"""Entries of `Trees.counts`, after the length of each queue."""

_SCRAMBLE = 0x61C8864680B583EB
"""The multiplier of Fibonacci hashing, which spreads the keys of neighbouring cells. The product wraps."""


class Trees(NamedTuple):
    """At most one node of each tree stands for a lattice cell. Untouched memory costs nothing."""

    nodes: Array
    links: Indices
    keys: Indices
    slots: Indices
    """Open addressing: a node's number plus one, or 0."""
    priorities: Array
    queues: Indices
    counts: Indices

    @classmethod
    def empty(cls, capacity: int) -> "Trees":
        return cls(
            np.empty((capacity, 6)),
            np.empty((capacity, 4), np.int32),
            np.empty(capacity, np.int64),
            np.zeros(2 * capacity + 1, np.int32),
            np.empty((2, capacity)),
            np.empty((2, capacity), np.int32),
            np.zeros(5, np.int64),
        )


@lean_kernel
def find_slot(keys: Indices, slots: Indices, key: int) -> int:
    """The slot that holds a key's node, or else the free one that would."""
    slot = ((key * _SCRAMBLE) >> 32) % len(slots)
    while slots[slot] and keys[slots[slot] - 1] != key:
        slot = (slot + 1) % len(slots)
    return slot
