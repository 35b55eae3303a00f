"""The line that best separates the robot from a tube during one step.

With r the robot's position relative to the tube's centre and h the support function of their summed
generators, the step is clear when one unit normal n has n.r > h(n) at both of its ends.
"""

import math

from zapp_core.arrays import Array, lean_kernel
from zapp_planner.safety.robot import Robot, center_offset


@lean_kernel
def center_at(robot: Robot, states: Array, knot: int) -> tuple[float, float]:
    """Where the footprint's centre is at a knot."""
    x, y = center_offset(robot, states[knot, 2])
    return states[knot, 0] + x, states[knot, 1] + y


@lean_kernel
def load_end(end: Array, robot: Robot, x: float, y: float, yaw: float, generators: Array, order: int) -> None:
    """Write one end of a step: the relative position, the first `order` generators, and the footprint's."""
    end[0, 0], end[0, 1] = x, y
    for row in range(order):
        end[row + 1, 0], end[row + 1, 1] = generators[row, 0], generators[row, 1]
    if robot.half_length > 0:
        cos, sin = math.cos(yaw), math.sin(yaw)
        end[order + 1, 0], end[order + 1, 1] = robot.half_length * cos, robot.half_length * sin
        end[order + 2, 0], end[order + 2, 1] = -robot.half_width * sin, robot.half_width * cos


@lean_kernel
def gap_along(ends: Array, end: int, count: int, nx: float, ny: float) -> float:
    """n.r - h(n) at one end. `ends[end]` holds r and then `count` generators."""
    gap = nx * ends[end, 0, 0] + ny * ends[end, 0, 1]
    for g in range(1, count + 1):
        gap -= abs(nx * ends[end, g, 0] + ny * ends[end, g, 1])
    return gap


@lean_kernel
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


@lean_kernel
def _from_corner(ends: Array, end: int, count: int, nx: float, ny: float) -> tuple[float, float]:
    """From the zonotope's furthest corner along n to the robot. On a face, the corner on the robot's side."""
    x, y = ends[end, 0, 0], ends[end, 0, 1]
    for g in range(1, count + 1):
        gx, gy = ends[end, g, 0], ends[end, g, 1]
        side = nx * gx + ny * gy + 1e-7 * (x * gx + y * gy)
        x, y = (x - gx, y - gy) if side > 0 else (x + gx, y + gy)
    return x, y


@lean_kernel
def _along_chord(ax: float, ay: float, bx: float, by: float) -> tuple[float, float, float]:
    """The distance from the origin to the nearest point of a segment, and the direction to it."""
    dx, dy = bx - ax, by - ay
    along = min(max(-(ax * dx + ay * dy) / max(dx * dx + dy * dy, 1e-18), 0.0), 1.0)
    x, y = ax + along * dx, ay + along * dy
    distance = math.sqrt(x * x + y * y)
    return distance, x / max(distance, 1e-12), y / max(distance, 1e-12)


@lean_kernel
def separate(ends: Array, count: int, enough: float) -> tuple[float, float, float]:
    """The gap and the normal: the best face of the swept zonotope, or the direction from its nearest corner.

    The search stops at the first normal whose gap is `enough`.
    """
    best = (-math.inf, 0.0, 1.0)
    for g in range(1, count + 1):
        best = _better(ends, count, -ends[1, g, 1], ends[1, g, 0], best)
        if best[0] >= enough:
            return best
    if count == 0:
        nearest = _along_chord(ends[0, 0, 0], ends[0, 0, 1], ends[1, 0, 0], ends[1, 0, 1])
        if nearest[0] > 1e-6:
            return nearest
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
        _, nx, ny = _along_chord(ax, ay, bx, by)
        best = _better(ends, count, nx, ny, best)
        if best[0] <= before + 1e-9:
            break
    return best
