"""A floor plan as polygons, and its cells. Points are complex numbers x + iy, in metres."""

import numpy as np
from PIL import Image, ImageDraw

from zapp_core.maps.grid import OccupancyMap

RESOLUTION = 0.05
_BORDER = 0.4
"""Solid ground around the plan, m."""

_SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
_CIRCLE = np.exp(2j * np.pi * np.arange(16) / 16) / 2
_FREE, _OCCUPIED = 0, 100


def box(center: complex, length: float, width: float, along: complex = 1) -> np.ndarray:
    """The corners (4) of a rectangle whose length lies along a unit vector."""
    return center + along * (length * _SQUARE.real + 1j * width * _SQUARE.imag)


def disc(center: complex, diameter: float) -> np.ndarray:
    """The corners of a polygon that stands for a disc."""
    return center + diameter * _CIRCLE


class Sketch:
    """Solid ground, out of which spaces are carved. Solids stand in those, and passages cut through both."""

    def __init__(self) -> None:
        self.spaces: list[np.ndarray] = []
        self.solids: list[np.ndarray] = []
        self.passages: list[np.ndarray] = []

    def to_map(self, shear: float, yaw: float) -> OccupancyMap:
        """The plan's cells, after x has grown by `shear` times y and all has turned by `yaw`, rad."""
        layers = [
            [(outline + shear * outline.imag) * np.exp(1j * yaw) for outline in outlines]
            for outlines in (self.spaces, self.solids, self.passages)
        ]
        corners = np.concatenate(layers[0])
        low = complex(corners.real.min() - _BORDER, corners.imag.min() - _BORDER)
        size = (np.array([np.ptp(corners.real), np.ptp(corners.imag)]) + 2 * _BORDER) / RESOLUTION
        image = Image.new("L", (int(size[0]), int(size[1])), _OCCUPIED)
        pen = ImageDraw.Draw(image)
        for outlines, value in zip(layers, (_FREE, _OCCUPIED, _FREE), strict=True):
            for outline in outlines:
                pen.polygon(((outline - low) / RESOLUTION).view(float).tolist(), fill=value)
        return OccupancyMap(np.array(image), RESOLUTION, (0.0, 0.0, 0.0))
