"""Where rays first enter a blocked cell of a grid."""

import math

import numpy as np

from zapp_core.arrays import Array, Mask, kernel

_PAST_THE_LINE = 1e-7
"""The cell that a ray enters is looked up this far beyond the grid line, m."""


def cast_rays(blocked: Mask, resolution: float, start: Array, rays: Array, reach: float) -> Array:
    """How far (N) unit rays (N, 2) go until they cross into a blocked cell; infinity if beyond `reach`.

    Args:
        blocked: (rows + 2, columns + 2) the cells, inside a ring that stands for all beyond the edges.
        start: where the rays begin. It and the rays are in the grid's frame, m.
    """
    to_first_line = np.where(rays > 0, resolution - start % resolution, start % resolution)
    slopes = np.maximum(np.abs(rays), 1e-9)
    passed = _lines_passed(blocked, resolution, start, rays, to_first_line, slopes, reach)
    return ((to_first_line + resolution * passed) / slopes).min(axis=1)


@kernel
def _lines_passed(
    blocked: Mask,
    resolution: float,
    start: Array,
    rays: Array,
    to_first_line: Array,
    slopes: Array,
    reach: float,
) -> Array:
    """(N, 2) how many grid lines of each axis a ray passes before the one at which it hits; else infinity."""
    passed = np.full(rays.shape, np.inf)
    for ray in range(len(rays)):
        for axis in range(2):
            for line in range(math.ceil(reach / resolution) + 1):
                distance = (to_first_line[ray, axis] + resolution * line) / slopes[ray, axis]
                if distance > reach:
                    break
                x = start[0] + rays[ray, 0] * (distance + _PAST_THE_LINE)
                y = start[1] + rays[ray, 1] * (distance + _PAST_THE_LINE)
                column = min(max(math.floor(x / resolution) + 1, 0), blocked.shape[1] - 1)
                row = min(max(math.floor(y / resolution) + 1, 0), blocked.shape[0] - 1)
                if blocked[row, column]:
                    passed[ray, axis] = line
                    break
    return passed
