"""Obstacles as convex polygons (N, V, 2), whose corners run anticlockwise."""

import math

from zapp_core.arrays import Array, inline_kernel


def outlines_near(outlines: Array, center: Array, reach: Array | float) -> Array:
    """Those whose bounding boxes lie within `reach` metres of a point, along x and y."""
    corners = outlines.transpose(1, 0, 2).copy()  # numpy reduces a leading axis far more quickly
    near = (corners.min(axis=0) < center + reach) & (corners.max(axis=0) > center - reach)
    return outlines.compress(near[:, 0] & near[:, 1], axis=0)


@inline_kernel
def polygon_distance(outline: Array, x: float, y: float) -> float:
    """From a point to a convex polygon (V, 2); 0 inside."""
    least, outside = math.inf, False
    for corner in range(len(outline)):
        px, py = x - outline[corner - 1, 0], y - outline[corner - 1, 1]
        ex, ey = outline[corner, 0] - outline[corner - 1, 0], outline[corner, 1] - outline[corner - 1, 1]
        along = min(max((px * ex + py * ey) / max(ex * ex + ey * ey, 1e-18), 0.0), 1.0)
        least = min(least, (px - along * ex) ** 2 + (py - along * ey) ** 2)
        outside = outside or ex * py < ey * px
    return math.sqrt(least) if outside else 0.0
