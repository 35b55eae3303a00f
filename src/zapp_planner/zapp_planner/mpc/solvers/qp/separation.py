"""The line that best separates the robot from a tube during one step.

With r the robot's position relative to the tube's centre and h the support function of their summed
generators, the step is clear when one unit normal n has n.r > h(n) at both of its ends.
"""

import math

from zapp_core.arrays import Array, kernel


@kernel
def gap_along(ends: Array, end: int, count: int, nx: float, ny: float) -> float:
    """n.r - h(n) at one end. `ends[end]` holds r and then `count` generators."""
    gap = nx * ends[end, 0, 0] + ny * ends[end, 0, 1]
    for g in range(1, count + 1):
        gap -= abs(nx * ends[end, g, 0] + ny * ends[end, g, 1])
    return gap


@kernel
def _better(
    ends: Array, count: int, x: float, y: float, best: tuple[float, float, float]
) -> tuple[float, float, float]:
    """The better of `best` and the direction (x, y), turned to face the robot."""
    length = math.sqrt(x * x + y * y)
    if length < 1e-12:
        return best
    if x * (ends[0, 0, 0] + ends[1, 0, 0]) + y * (ends[0, 0, 1] + ends[1, 0, 1]) < 0:
        length = -length
    nx, ny = x / length, y / length
    gap = min(gap_along(ends, 0, count, nx, ny), gap_along(ends, 1, count, nx, ny))
    return (gap, nx, ny) if gap > best[0] else best


@kernel
def _from_corner(ends: Array, end: int, count: int, nx: float, ny: float) -> tuple[float, float]:
    """From the zonotope's furthest corner along n to the robot. On a face, the corner on the robot's side."""
    x, y = ends[end, 0, 0], ends[end, 0, 1]
    for g in range(1, count + 1):
        gx, gy = ends[end, g, 0], ends[end, g, 1]
        side = nx * gx + ny * gy + 1e-7 * (x * gx + y * gy)
        x, y = (x - gx, y - gy) if side > 0 else (x + gx, y + gy)
    return x, y


@kernel
def separate(ends: Array, count: int, enough: float) -> tuple[float, float, float]:
    """The gap and the normal: the best face of the swept zonotope, or the direction from its nearest corner.

    The search stops at the first normal whose gap is `enough`.
    """
    best = (-math.inf, 0.0, 1.0)
    for g in range(1, count + 1):
        best = _better(ends, count, -ends[1, g, 1], ends[1, g, 0], best)
        if best[0] >= enough:
            return best
    best = _better(ends, count, ends[0, 0, 1] - ends[1, 0, 1], ends[1, 0, 0] - ends[0, 0, 0], best)
    best = _better(ends, count, ends[0, 0, 0] + ends[1, 0, 0], ends[0, 0, 1] + ends[1, 0, 1], best)
    if best[0] == -math.inf:  # two points in one place
        return 0.0, 0.0, 1.0
    for _ in range(3):
        before = best[0]
        if before >= enough:
            break
        ax, ay = _from_corner(ends, 0, count, best[1], best[2])
        bx, by = _from_corner(ends, 1, count, best[1], best[2])
        dx, dy = bx - ax, by - ay
        along = min(max(-(ax * dx + ay * dy) / max(dx * dx + dy * dy, 1e-18), 0.0), 1.0)
        best = _better(ends, count, ax + along * dx, ay + along * dy, best)
        if best[0] <= before + 1e-9:
            break
    return best
