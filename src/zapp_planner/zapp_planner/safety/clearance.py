"""The exact distance from a moving robot to tubes. It shares no geometry with the solvers.

Over one step the robot and a tube both change linearly, so together their difference fills the convex hull of
its two ends. The clearance is the signed distance from the origin to that polygon, less the radii.
"""

import math

import numpy as np

from zapp_core.arrays import Array, kernel, lean_kernel
from zapp_core.geometry.zonotope import Zonotope
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes

FAR = 2.0
"""Clearances are exact up to this, in metres, and larger ones are reported as this."""


def clearances(robot: Robot, poses: Array, tubes: Tubes) -> Array:
    """(N, B, K - 1) the least distance from the robot on poses (B, K, 3) to each tube, in each step."""
    if not np.isfinite(poses).all():
        return np.full((max(len(tubes.radii), 1), len(poses), poses.shape[1] - 1), -np.inf)
    if robot.center_x or robot.center_y:
        offsets = complex(robot.center_x, robot.center_y) * np.exp(1j * poses[..., 2])
        poses = poses + np.stack([offsets.real, offsets.imag, 0 * offsets.real], axis=-1)
    half_size = (robot.half_length, robot.half_width)
    radii = tubes.radii + (robot.radius + robot.bend)
    return _clearances(np.ascontiguousarray(poses), half_size, tubes.centers, tubes.generators, radii)


def warm_up(robot: Robot) -> None:
    """Load the kernels now, so that the first check takes no longer than the others."""
    clearances(robot, np.zeros((1, 2, 3)), Tubes.still(Zonotope.stack([])))


@kernel
def _clearances(
    poses: Array, half_size: tuple[float, float], centers: Array, generators: Array, radii: Array
) -> Array:
    branches, steps, order = poses.shape[0], poses.shape[1] - 1, generators.shape[3]
    result = np.full((len(centers), branches, steps), FAR)
    edges = np.empty((order + 2, 3))
    points = np.empty((4 * order + 10, 2))
    hull = np.empty((8 * order + 22, 2))
    for tube in range(len(centers)):
        for branch in range(branches):
            mode = min(branch, centers.shape[1] - 1)
            for step in range(steps):
                low_x = low_y = math.inf
                high_x = high_y = -math.inf
                for knot in (step, step + 1):
                    at = min(knot, centers.shape[2] - 1)
                    x = centers[tube, mode, at, 0] - poses[branch, knot, 0]
                    y = centers[tube, mode, at, 1] - poses[branch, knot, 1]
                    wide = tall = half_size[0] + half_size[1]
                    for g in range(order):
                        wide += abs(generators[tube, mode, at, g, 0])
                        tall += abs(generators[tube, mode, at, g, 1])
                    low_x, high_x = min(low_x, x - wide), max(high_x, x + wide)
                    low_y, high_y = min(low_y, y - tall), max(high_y, y + tall)
                if max(low_x, -high_x, low_y, -high_y) - radii[tube] > FAR:
                    continue
                count = 0
                for knot in (step, step + 1):
                    at = min(knot, centers.shape[2] - 1)
                    x = centers[tube, mode, at, 0] - poses[branch, knot, 0]
                    y = centers[tube, mode, at, 1] - poses[branch, knot, 1]
                    used = _sorted_edges(generators[tube, mode, at], half_size, poses[branch, knot, 2], edges)
                    count = _add_corners(x, y, edges, used, points, count)
                distance = _origin_distance(hull, _convex_hull(points, count, hull))
                result[tube, branch, step] = min(distance - radii[tube], FAR)
    return result


@lean_kernel
def _sorted_edges(generators: Array, half_size: tuple[float, float], yaw: float, edges: Array) -> int:
    """The tube's and the footprint's generators, turned upward and sorted by direction. Returns how many."""
    used = 0
    for g in range(len(generators) + (2 if half_size[0] > 0 else 0)):
        if g < len(generators):
            x, y = generators[g, 0], generators[g, 1]
        elif g == len(generators):
            x, y = half_size[0] * math.cos(yaw), half_size[0] * math.sin(yaw)
        else:
            x, y = -half_size[1] * math.sin(yaw), half_size[1] * math.cos(yaw)
        if abs(x) + abs(y) < 1e-12:
            continue
        if y < 0 or (y == 0 and x < 0):
            x, y = -x, -y
        key, slot = -x / (abs(x) + abs(y)), used
        while slot > 0 and edges[slot - 1, 2] > key:
            for column in range(3):
                edges[slot, column] = edges[slot - 1, column]
            slot -= 1
        edges[slot, 0], edges[slot, 1], edges[slot, 2] = x, y, key
        used += 1
    return used


@lean_kernel
def _add_corners(x: float, y: float, edges: Array, used: int, points: Array, count: int) -> int:
    """Add a zonotope's corners to `points`, which stay sorted by x and then y. Returns the new count."""
    dx = dy = 0.0
    for g in range(used):
        dx, dy = dx - edges[g, 0], dy - edges[g, 1]
    for g in range(max(used, 1)):
        for side in (-1.0, 1.0):
            px, py, slot = x + side * dx, y + side * dy, count
            while slot > 0 and (
                points[slot - 1, 0] > px or (points[slot - 1, 0] == px and points[slot - 1, 1] > py)
            ):
                points[slot, 0], points[slot, 1] = points[slot - 1, 0], points[slot - 1, 1]
                slot -= 1
            points[slot, 0], points[slot, 1] = px, py
            count += 1
        if used:
            dx, dy = dx + 2 * edges[g, 0], dy + 2 * edges[g, 1]
    return count


@lean_kernel
def _convex_hull(points: Array, count: int, hull: Array) -> int:
    """Andrew's monotone chain over sorted points. The hull runs anticlockwise and ends on its first point."""
    size, keep = 0, 1
    for visit in range(2 * count - 1):
        index = visit if visit < count else 2 * count - 2 - visit
        if visit == count:
            keep = size
        x, y = points[index, 0], points[index, 1]
        while size > keep:
            ax, ay = hull[size - 2, 0], hull[size - 2, 1]
            if (hull[size - 1, 0] - ax) * (y - ay) > (hull[size - 1, 1] - ay) * (x - ax):
                break
            size -= 1
        hull[size, 0], hull[size, 1] = x, y
        size += 1
    return size


@lean_kernel
def _origin_distance(hull: Array, size: int) -> float:
    """The distance from the origin to a closed polygon's boundary, negative when it goes round the origin."""
    nearest, inside = math.inf, False
    for edge in range(size - 1):
        x, y, next_x, next_y = hull[edge, 0], hull[edge, 1], hull[edge + 1, 0], hull[edge + 1, 1]
        dx, dy = next_x - x, next_y - y
        along = min(max(-(x * dx + y * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
        nearest = min(nearest, (x + along * dx) ** 2 + (y + along * dy) ** 2)
        if (y > 0) != (next_y > 0) and x - y * dx / dy > 0:
            inside = not inside
    return -math.sqrt(nearest) if inside else math.sqrt(nearest)
