"""The floor that a tube covers, as outlines to draw."""

import math
from dataclasses import replace

import numpy as np
from contourpy import LineType, contour_generator  # comes with matplotlib
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter

from zapp_core.arrays import Array
from zapp_core.geometry import interpolation
from zapp_core.maps.walls import Walls
from zapp_core.prediction import Prediction
from zapp_core.settings import Settings
from zapp_planner.planning.tubes import horizon_knots, tube_zonotopes

_STEP = 0.15
"""A tube is drawn from its shapes at most this far apart, s."""

_ANGLES = np.linspace(0.0, 2 * np.pi, 96, endpoint=False)
_RAYS = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=-1)
_FURTHEST = 50.0
"""A tube is drawn to at most this far from its mean, m."""

_PIXEL, _MOST_PIXELS = 0.04, 250
"""Shapes are merged on a raster of this pitch, m, or a coarser one that is this many pixels across."""

_BORDER = 4


def visible_tubes(prediction: Prediction, settings: Settings, walls: Walls) -> Array:
    """Polygons (A, M, T, R, 2), evenly over the planning horizon: the part of a tube that its mean sees."""
    dense = _resampled(prediction, settings)
    normals, offsets = tube_zonotopes(dense, settings, walls).halfspaces()
    gaps = np.maximum(offsets - (normals @ dense.means[..., None])[..., 0], 0.0)
    slopes = normals @ _RAYS.T
    to_edge = np.where(slopes > 1e-9, gaps[..., None] / np.maximum(slopes, 1e-9), _FURTHEST).min(axis=-2)
    origins, reach = dense.means.reshape(-1, 2), min(to_edge.max(initial=0.0), _FURTHEST)
    to_wall = walls.ranges(origins, np.tile(_RAYS, (len(origins), 1, 1)), reach).reshape(to_edge.shape)
    return dense.means[..., None, :] + np.minimum(to_edge, to_wall)[..., None] * _RAYS


def union_outline(polygons: Array) -> list[Array]:
    """Closed lines (P, 2) round the union of polygons (T, R, 2). A hole's runs the other way."""
    low, size = polygons.min(axis=(0, 1)), np.ptp(polygons, axis=(0, 1))
    pixel = max(_PIXEL, size.max() / _MOST_PIXELS)
    width, height = (int(side / pixel) + 2 * _BORDER for side in size)
    image = Image.new("1", (width, height))
    pen = ImageDraw.Draw(image)
    for polygon in np.rint((polygons - low) / pixel + _BORDER):
        pen.polygon(polygon.ravel().tolist(), fill=1)
    smooth = gaussian_filter(np.asarray(image).astype(float), 1.0)
    lines = contour_generator(z=smooth, line_type=LineType.Separate).lines(0.5)
    return [low + (np.asarray(line) - _BORDER) * pixel for line in lines]


def _resampled(prediction: Prediction, settings: Settings) -> Prediction:
    """The prediction over the planning horizon, at steps of at most `_STEP`."""
    parts = math.ceil(prediction.step / _STEP)
    step, given = prediction.step / parts, len(prediction.ego_path)
    times = step * np.arange((horizon_knots(prediction, settings) - 1) * parts + 1)
    weights = interpolation(times[times < settings.horizon + step - 1e-6], prediction.step, given)
    return replace(
        prediction,
        step=step,
        ego_path=weights @ prediction.ego_path,
        means=weights @ prediction.means,
        covariances=np.einsum("tk,amkij->amtij", weights, prediction.covariances),
        jacobians=None,
    )
