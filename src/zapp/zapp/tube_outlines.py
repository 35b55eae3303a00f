"""The floor that a tube covers, as outlines to draw."""

import numpy as np
from contourpy import LineType, contour_generator  # comes with matplotlib
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter

from zapp_core.arrays import Array

_PIXEL, _MOST_PIXELS = 0.04, 250
"""Shapes are merged on a raster of this pitch, m, or a coarser one that is this many pixels across."""

_BORDER = 4


def union_outline(polygons: Array) -> list[Array]:
    """Closed lines (P, 2) round the union of polygons (T, R, 2). A hole's runs the other way."""
    low = polygons.min(axis=(0, 1))
    size = np.ptp(polygons, axis=(0, 1))
    pixel = max(_PIXEL, size.max() / _MOST_PIXELS)
    width, height = (int(side / pixel) + 2 * _BORDER for side in size)
    image = Image.new("1", (width, height))
    pen = ImageDraw.Draw(image)
    for polygon in np.rint((polygons - low) / pixel + _BORDER):
        pen.polygon(polygon.ravel().tolist(), fill=1)
    smooth = gaussian_filter(np.asarray(image).astype(float), 1.0)
    lines = contour_generator(z=smooth, line_type=LineType.Separate).lines(0.5)
    return [low + (np.asarray(line) - _BORDER) * pixel for line in lines]
