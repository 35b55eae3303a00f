"""The part of each tube that its mean sees, for drawing."""

import math
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import interpolation
from zapp_core.maps.walls import Walls
from zapp_core.style import circle
from zapp_core.types.prediction import Prediction
from zapp_planner.mpc.tubes import horizon_knots, tube_zonotopes

_FURTHEST = 50.0
"""A tube is drawn to at most this far from its mean, m."""


def visible_tubes(
    prediction: Prediction, settings: Settings, walls: Walls, step: float = 0.15, rays: int = 96
) -> Array:
    """Polygons (A, M, T, rays, 2), evenly over the planning horizon and at most `step` seconds apart."""
    return tube_fans(prediction, settings, walls, step, rays)[1]


def tube_fans(
    prediction: Prediction, settings: Settings, walls: Walls, step: float, rays: int
) -> tuple[Array, Array]:
    """The means (A, M, T, 2), and the polygons of `visible_tubes`, each of which its mean sees whole."""
    units = circle(rays)
    dense = _resampled(prediction, settings, step)
    normals, offsets = tube_zonotopes(dense, settings, walls).halfspaces()
    gaps = np.maximum(offsets - (normals @ dense.means[..., None])[..., 0], 0.0)
    slopes = normals @ units.T
    to_edge = np.where(slopes > 1e-9, gaps[..., None] / np.maximum(slopes, 1e-9), _FURTHEST).min(axis=-2)
    origins = dense.means.reshape(-1, 2)
    reach = min(to_edge.max(initial=0.0), _FURTHEST)
    to_wall = walls.ranges(origins, np.tile(units, (len(origins), 1, 1)), reach).reshape(to_edge.shape)
    return dense.means, dense.means[..., None, :] + np.minimum(to_edge, to_wall)[..., None] * units


def _resampled(prediction: Prediction, settings: Settings, longest: float) -> Prediction:
    """The prediction over the planning horizon, at equal steps of at most `longest` seconds."""
    span = min((horizon_knots(prediction, settings) - 1) * prediction.step, settings.horizon)
    steps = max(math.ceil(span / longest - 1e-6), 1)
    weights = interpolation(np.linspace(0.0, span, steps + 1), prediction.step, len(prediction.ego_path))
    return replace(
        prediction,
        step=span / steps or prediction.step,
        ego_path=weights @ prediction.ego_path,
        means=weights @ prediction.means,
        covariances=np.einsum("tk,amkij->amtij", weights, prediction.covariances),
        jacobians=None,
    )
