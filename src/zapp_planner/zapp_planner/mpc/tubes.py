"""The sets that the robot must stay out of, on the plan's time steps."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array
from zapp_core.confidence import confidence_scale, principal_axes
from zapp_core.geometry import interpolation
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.prediction import Prediction
from zapp_core.settings import Settings
from zapp_core.tube_clipping import clip_tubes
from zapp_core.zonotope import Zonotope
from zapp_planner.safety.tubes import Tubes, bodies

_SAME_TIME = 1e-4


class Reaction(NamedTuple):
    """How people's tubes move when the robot leaves the `nominal` path (K, 2), to first order."""

    jacobians: Array
    """(N, B, 2 K, 2 K), or with no rows when nobody reacts."""
    nominal: Array
    trust: float
    """A departure counts up to this length, m: further out, the linearisation would invent reactions."""

    def shift(self, paths: Array) -> Array | float:
        """(N, B, K, 2) how far the tubes move if the robot's branches pass through `paths` (B, K, 2)."""
        if not len(self.jacobians):
            return 0.0
        departure = paths - self.nominal
        departure = departure / np.maximum(np.hypot(departure[..., :1], departure[..., 1:]) / self.trust, 1.0)
        shift = self.jacobians @ departure.reshape(len(paths), -1, 1).astype(np.float32)
        return shift.reshape(len(shift), *paths.shape)

    def moved(self, tubes: Tubes, paths: Array) -> Tubes:
        """The tubes after that shift."""
        return tubes._replace(centers=tubes.centers + self.shift(paths))


def people_tubes(
    prediction: Prediction, settings: Settings, start: float, trust: float
) -> tuple[Tubes, Reaction, Array]:
    """Tubes for a plan that begins at `start`, their reaction, and each branch's weight.

    Branch y takes each person's y-th most likely mode. A prediction with another step is interpolated, and
    one that ends early is continued in a straight line.
    """
    planner = settings.planner
    knots, given = planner.horizon_steps + 1, len(prediction.ego_path)
    order = np.argsort(-prediction.probabilities, axis=1, kind="stable")[:, : planner.branches]
    chosen = (np.arange(len(order))[:, None], order)
    means, covariances = prediction.means[chosen], prediction.covariances[chosen]
    jacobians = None if prediction.jacobians is None else prediction.jacobians[chosen]

    times = start - prediction.stamp + planner.step * np.arange(knots)
    first = round(times[0] / prediction.step)
    aligned = np.abs(times - prediction.step * (first + np.arange(knots))).max() < _SAME_TIME
    if aligned and 0 <= first <= given - knots:
        kept = slice(first, first + knots)
        means, covariances, nominal = means[:, :, kept], covariances[:, :, kept], prediction.ego_path[kept]
        jacobians = None if jacobians is None else jacobians[:, :, kept, :, kept]
    else:
        onto_plan = interpolation(times, prediction.step, given, extend=True)
        means, nominal = onto_plan @ means, onto_plan @ prediction.ego_path
        covariances = _resample_covariances(covariances, times, prediction.step)
        if jacobians is not None:
            onto_prediction = interpolation(
                prediction.step * np.arange(given) - times[0], planner.step, knots
            )
            left, right = (
                np.kron(matrix, np.eye(2)).astype(np.float32) for matrix in (onto_plan, onto_prediction)
            )
            jacobians = left @ jacobians.reshape(*order.shape, 2 * given, 2 * given) @ right

    axes = _scale(prediction, settings) * np.swapaxes(principal_axes(covariances), -1, -2)
    body, radii = bodies(prediction.sizes, settings.people.shape)
    body = np.broadcast_to(body[:, None, None], (*means.shape[:3], *body.shape[1:]))
    shape = (0 if jacobians is None else len(order), order.shape[1], 2 * knots, 2 * knots)
    slopes = np.zeros(shape, np.float32) if jacobians is None else np.ascontiguousarray(jacobians, np.float32)
    weights = prediction.probabilities[chosen].sum(axis=0) + 0.05 * len(order) + 1e-9
    tubes = Tubes.of(means, np.concatenate([body, axes], axis=3), radii)
    return (
        tubes,
        Reaction(slopes.reshape(shape), np.array(nominal, dtype=float), trust),
        weights / weights.sum(),
    )


def ends_at_walls(prediction: Prediction, settings: Settings) -> bool:
    """Whether there are tubes to clip. The paper's, uncalibrated ones round boxes, stay as published."""
    return bool(prediction.ids) and (settings.people.shape == "disc" or prediction.confidence_scale > 0)


def clip_people(people: Tubes, sizes: Array, walls: Walls) -> tuple[Tubes, Array | float]:
    """People's tubes cut at walls, and how far that moves their centres from the means, (N, B, K, 2)."""
    if not walls.layers:
        return people, 0.0
    generators = people.generators.copy()
    centers, axes = _clip_paths(people.centers, generators[..., -2:, :].mT, sizes, walls)
    generators[..., -2:, :] = axes.mT
    return Tubes.of(centers, generators, people.radii), centers - people.centers


def horizon_knots(prediction: Prediction, settings: Settings) -> int:
    """How many of the prediction's times it takes to span the planning horizon, or all that it has."""
    return min(math.ceil(settings.horizon / prediction.step - 1e-6) + 1, len(prediction.ego_path))


def tube_zonotopes(prediction: Prediction, settings: Settings, walls: Walls = NO_WALLS) -> Zonotope:
    """Each body plus its confidence zonotope, cut at walls, over the planning horizon: (A, M, K), to draw.

    Discs become 12-gons.
    """
    knots = horizon_knots(prediction, settings)
    means, covariances = prediction.means[:, :, :knots], prediction.covariances[:, :, :knots]
    body, radii = bodies(prediction.sizes, settings.people.shape)
    if settings.people.shape == "disc":
        angles = np.arange(6) * np.pi / 6
        body = radii[:, None, None] * np.tan(np.pi / 12) * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    axes = _scale(prediction, settings) * principal_axes(covariances)
    if ends_at_walls(prediction, settings):
        means, axes = _clip_paths(means, axes, prediction.sizes, walls)
    return Zonotope(means, axes) + Zonotope((0.0, 0.0), body.transpose(0, 2, 1)[:, None, None])


def _clip_paths(means: Array, axes: Array, sizes: Array, walls: Walls) -> tuple[Array, Array]:
    """`clip_tubes` along paths (N, M, K, 2), so that bodies of full widths (N, 2) end at the walls.

    Once a mean has gone through a wall, as a wall-blind predictor's do, its box stays whole: cutting it would
    drop the side that the person is on.
    """
    entered = walls.crossed(means[:, :, :-1].reshape(-1, 2), means[:, :, 1:].reshape(-1, 2))
    sound = np.ones(means.shape[:3], bool)
    sound[:, :, 1:] = ~np.logical_or.accumulate(entered.reshape(sound[:, :, 1:].shape), axis=2)
    centers, clipped = clip_tubes(means, axes, walls, sizes.min(axis=1)[:, None, None] / 2)
    return np.where(sound[..., None], centers, means), np.where(sound[..., None, None], clipped, axes)


def _scale(prediction: Prediction, settings: Settings) -> float:
    return prediction.confidence_scale or confidence_scale(settings.planner.sigmas)


def _resample_covariances(covariances: Array, times: Array, step: float) -> Array:
    """Interpolated, and past the last knot grown with the square of time."""
    given = covariances.shape[2]
    growth = np.maximum(times / (step * (given - 1)), 1.0) ** 2
    flat = (growth[:, None] * interpolation(times, step, given)) @ covariances.reshape(
        *covariances.shape[:3], 4
    )
    return flat.reshape(*flat.shape[:3], 2, 2)
