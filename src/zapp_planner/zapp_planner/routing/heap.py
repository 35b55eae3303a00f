"""A priority queue of node numbers, as a binary heap in two arrays."""

from zapp_core.arrays import Array, Indices, lean_kernel


@lean_kernel
def push(priorities: Array, queue: Indices, size: int, priority: float, node: int) -> None:
    """Add to a binary heap of `size` entries."""
    while size and priorities[(size - 1) // 2] > priority:
        priorities[size] = priorities[(size - 1) // 2]
        queue[size] = queue[(size - 1) // 2]
        size = (size - 1) // 2
    priorities[size] = priority
    queue[size] = node


@lean_kernel
def pop(priorities: Array, queue: Indices, size: int) -> int:
    """Take the first node from a binary heap of `size` entries."""
    first = queue[0]
    last = size - 1
    hole = 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        child += child + 1 < last and priorities[child + 1] < priorities[child]
        if priorities[child] >= priorities[last]:
            break
        priorities[hole] = priorities[child]
        queue[hole] = queue[child]
        hole = child
    priorities[hole] = priorities[last]
    queue[hole] = queue[last]
    return first
