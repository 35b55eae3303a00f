"""How far a person's centre is in view along each bearing from one place."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel, lean_kernel
from zapp_core.geometry.plane import length, phase

RAYS = 360
"""Ray i has the bearing i * `RAY_ANGLE`, in the odometry frame."""

RAY_ANGLE = math.tau / RAYS
BEARINGS = RAY_ANGLE * np.arange(RAYS)
DIRECTIONS = np.exp(1j * BEARINGS)

SLIMMEST = 0.3
"""The least width of a person, m. A narrower shadow hides nobody, and a narrower gap lets nobody through."""

_RETURN_RADIUS = 0.03
"""A lidar's return stands for a disc of this radius, m."""


@kernel
def sight_ranges(outlines: Array, returns: Array, viewpoint: complex, reach: float) -> Array:
    """(RAYS) the distance from a viewpoint to the shadow that could hide somebody, up to `reach`.

    Args:
        outlines: (N, V, 2) the corners of polygons that block the view.
        returns: (M, 2) points that block it too.
    """
    ranges = np.full(RAYS, reach)
    for outline in outlines:
        for corner in range(len(outline)):
            start = complex(outline[corner - 1, 0], outline[corner - 1, 1])
            end = complex(outline[corner, 0], outline[corner, 1])
            _cut_by_segment(ranges, start - viewpoint, end - viewpoint)
    for point in returns:
        offset = complex(point[0], point[1]) - viewpoint
        across = 1j * offset * (_RETURN_RADIUS / max(length(offset), 1e-9))
        _cut_by_segment(ranges, offset + across, offset - across)
    return _without_slits(_without_thin_shadows(ranges))


@lean_kernel
def _cut_by_segment(ranges: Array, start: complex, end: complex) -> None:
    """Shorten the rays that meet a segment, if it runs clockwise round the origin, as a near side does."""
    area = (end.conjugate() * start).imag
    if area <= 0:
        return
    first = phase(end)
    last = first + phase(end.conjugate() * start)
    for index in range(math.ceil(first / RAY_ANGLE - 1e-9), math.floor((last + 1e-9) / RAY_ANGLE) + 1):
        slope = (DIRECTIONS[index % RAYS].conjugate() * (start - end)).imag
        if slope > 0:
            ranges[index % RAYS] = min(ranges[index % RAYS], area / slope)


@kernel
def _without_thin_shadows(ranges: Array) -> Array:
    """The ranges with each shadow begun only where it has grown as wide as a person."""
    seen = ranges.copy()
    for before in range(RAYS):
        nearest = ranges[(before + 1) % RAYS]
        if ranges[before] < nearest + SLIMMEST:
            continue
        for count in range(1, RAYS // 4):
            wide_from = SLIMMEST / (count * RAY_ANGLE)
            nearest = min(nearest, ranges[(before + count) % RAYS])
            if wide_from <= nearest:
                break
            depth = min(wide_from, ranges[before], ranges[(before + count + 1) % RAYS])
            for inside in range(before + 1, before + count + 1 if depth > nearest + SLIMMEST else 0):
                seen[inside % RAYS] = max(seen[inside % RAYS], depth)
    return seen


@kernel
def _without_slits(ranges: Array) -> Array:
    """The ranges with the view through each gap closed that is narrower than a person."""
    closed = ranges.copy()
    for before in range(RAYS):
        near = ranges[before]
        if ranges[(before + 1) % RAYS] < near + SLIMMEST:
            continue
        for count in range(2, RAYS // 4):
            if near * DIRECTIONS[count].imag > SLIMMEST:
                break
            other = ranges[(before + count) % RAYS]
            if length(other * DIRECTIONS[count] - near) < SLIMMEST:
                for inside in range(before + 1, before + count):
                    closed[inside % RAYS] = min(closed[inside % RAYS], max(near, other))
                break
    return closed
