"""The sets that the robot must stay out of, on the plan's time steps."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_core.confidence import confidence_scale, principal_axes
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import interpolation
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Walls
from zapp_core.tube_clipping import clip_tubes
from zapp_core.types.prediction import Prediction
from zapp_planner.safety.tubes import Tubes, bodies

_SAME_TIME = 1e-4


class Reaction(NamedTuple):
    """How people's tubes move when the robot leaves the `nominal` path (K, 2), to first order."""

    jacobians: Array
    """(N, B, 2 K, 2 K), or with no rows when nobody reacts."""
    nominal: Array
    trust: float
    """A departure counts up to this length, m: further out, the linearisation would invent reactions."""

    def shifts(self, paths: Array, count: int) -> Array:
        """(B, N, 2 K) how far the `count` people move if the robot's branches follow `paths` (B, K, 2)."""
        if not len(self.jacobians):
            return np.zeros((len(paths), count, self.nominal.size))
        return _shifts(self, np.array(paths, order="C"))

    def moved(self, tubes: Tubes, paths: Array) -> Tubes:
        """The tubes after that shift."""
        shifts = self.shifts(paths, len(tubes.radii))
        return tubes._replace(centers=tubes.centers + shifts.swapaxes(0, 1).reshape(tubes.centers.shape))


@kernel
def _shifts(reaction: Reaction, paths: Array) -> Array:
    jacobians, nominal, trust = reaction
    shifts = np.empty((len(paths), len(jacobians), nominal.size))
    departure = np.empty(nominal.size, np.float32)
    for branch in range(len(paths)):
        for knot in range(len(nominal)):
            x, y = paths[branch, knot, 0] - nominal[knot, 0], paths[branch, knot, 1] - nominal[knot, 1]
            excess = max(math.sqrt(x * x + y * y) / trust, 1.0)
            departure[2 * knot], departure[2 * knot + 1] = x / excess, y / excess
        for person in range(len(jacobians)):
            for row in range(nominal.size):
                shift = np.float32(0.0)
                for column in range(nominal.size):
                    shift += jacobians[person, branch, row, column] * departure[column]
                shifts[branch, person, row] = shift
    return shifts


def people_tubes(
    prediction: Prediction, settings: Settings, start: float, trust: float
) -> tuple[Tubes, Reaction, Array]:
    """Tubes for a plan that begins at `start`, their reaction, and each branch's weight.

    Branch y takes each person's y-th most likely mode. A prediction with another step is interpolated, and
    one that ends early is continued in a straight line.
    """
    planner = settings.planner
    knots = planner.horizon_steps + 1
    given = len(prediction.ego_path)
    order = np.argsort(-prediction.probabilities, axis=1, kind="stable")[:, : planner.branches]
    chosen = (np.arange(len(order))[:, None], order)
    means = prediction.means[chosen]
    covariances = prediction.covariances[chosen]
    jacobians = None if prediction.jacobians is None else prediction.jacobians[chosen]

    times = start - prediction.stamp + planner.step * np.arange(knots)
    first = round(times[0] / prediction.step)
    aligned = np.abs(times - prediction.step * (first + np.arange(knots))).max() < _SAME_TIME
    if aligned and 0 <= first <= given - knots:
        kept = slice(first, first + knots)
        means = means[:, :, kept]
        covariances = covariances[:, :, kept]
        nominal = prediction.ego_path[kept]
        jacobians = None if jacobians is None else jacobians[:, :, kept, :, kept]
    else:
        onto_plan = interpolation(times, prediction.step, given, extend=True)
        means = onto_plan @ means
        nominal = onto_plan @ prediction.ego_path
        covariances = _resample_covariances(covariances, times, prediction.step)
        if jacobians is not None:
            back = interpolation(prediction.step * np.arange(given) - times[0], planner.step, knots)
            both_axes = (back[:, None, :, None] * np.eye(2)[:, None]).reshape(2 * given, 2 * knots)
            rows = onto_plan.astype(np.float32) @ jacobians.reshape(-1, given, 4 * given)
            jacobians = rows.reshape(-1, 2 * given) @ both_axes.astype(np.float32)

    axes = _scale(prediction, settings) * np.swapaxes(principal_axes(covariances), -1, -2)
    body, radii = bodies(prediction.sizes, settings.people.shape)
    body = np.broadcast_to(body[:, None, None], (*means.shape[:3], *body.shape[1:]))
    shape = (0 if jacobians is None else len(order), order.shape[1], 2 * knots, 2 * knots)
    slopes = np.zeros(shape, np.float32) if jacobians is None else np.ascontiguousarray(jacobians, np.float32)
    weights = prediction.probabilities[chosen].sum(axis=0) + 0.05 * len(order) + 1e-9
    tubes = Tubes.of(means, np.concatenate([body, axes], axis=3), radii)
    reaction = Reaction(slopes.reshape(shape), np.array(nominal, dtype=float), trust)
    return tubes, reaction, weights / weights.sum()


def heedless_paths(prediction: Prediction, settings: Settings, start: float) -> Array:
    """(N, K, 2) where people would walk were the robot not there, at the knots of a plan from `start`.

    That is the last mode, where the predictor adds one; and else the likeliest.
    """
    adds_one = settings.predictor.heedless_probability > 0
    modes = np.full(len(prediction.ids), -1) if adds_one else prediction.probabilities.argmax(axis=1)
    times = start - prediction.stamp + settings.planner.step * np.arange(settings.planner.horizon_steps + 1)
    onto_plan = interpolation(times, prediction.step, len(prediction.ego_path), extend=True)
    return onto_plan @ prediction.means[np.arange(len(modes)), modes]


def ends_at_walls(prediction: Prediction, settings: Settings) -> bool:
    """Whether there are tubes to clip. The paper's, uncalibrated ones round boxes, stay as published."""
    return bool(prediction.ids) and (settings.people.shape == "disc" or prediction.confidence_scale > 0)


def clip_people(people: Tubes, sizes: Array, walls: Walls) -> Tubes:
    """People's tubes cut at walls, which moves their centres off the means."""
    if not walls.layers:
        return people
    generators = people.generators.copy()
    centers, axes = _clip_paths(people.centers, generators[..., -2:, :].mT, sizes, walls)
    generators[..., -2:, :] = axes.mT
    return Tubes.of(centers, generators, people.radii)


def horizon_knots(prediction: Prediction, settings: Settings) -> int:
    """How many of the prediction's times it takes to span the planning horizon, or all that it has."""
    return min(math.ceil(settings.horizon / prediction.step - 1e-6) + 1, len(prediction.ego_path))


def tube_zonotopes(prediction: Prediction, settings: Settings, walls: Walls = NO_WALLS) -> Zonotope:
    """Each body plus its confidence zonotope, cut at walls, over the planning horizon: (A, M, K), to draw.

    Discs become 12-gons.
    """
    knots = horizon_knots(prediction, settings)
    means = prediction.means[:, :, :knots]
    covariances = prediction.covariances[:, :, :knots]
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
    sound = np.ones(means.shape[:3], bool)
    sound[:, :, 1:] = ~np.logical_or.accumulate(walls.crossed(means[:, :, :-1], means[:, :, 1:]), axis=2)
    centers, clipped = clip_tubes(means, axes, walls, sizes.min(axis=1)[:, None, None] / 2)
    return np.where(sound[..., None], centers, means), np.where(sound[..., None, None], clipped, axes)


def _scale(prediction: Prediction, settings: Settings) -> float:
    return prediction.confidence_scale or confidence_scale(settings.planner.sigmas)


def _resample_covariances(covariances: Array, times: Array, step: float) -> Array:
    """Interpolated, and past the last knot grown with the square of time."""
    given = covariances.shape[2]
    growth = np.maximum(times / (step * (given - 1)), 1.0) ** 2
    weights = growth[:, None] * interpolation(times, step, given)
    return (weights @ covariances.reshape(-1, given, 4)).reshape(*covariances.shape[:2], len(times), 2, 2)
