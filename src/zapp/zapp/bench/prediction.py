"""A learned predictor against constant velocity, and its Jacobians against the simulator's true response."""

import argparse
from typing import NamedTuple

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.commands.scene_options import add_override_argument
from zapp.console import progress_bar, whole_number
from zapp.episode import Frame, run_episode, scene_overrides
from zapp.navigator import Navigator
from zapp_core.arrays import Array
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import interpolation
from zapp_core.types.prediction import Prediction
from zapp_sim.crowds.crowd import TICK, Crowd
from zapp_sim.encounters import replayed
from zapp_sim.scene import Scene, load_scene
from zapp_sim.simulation import Simulation

_NUDGE, _NUDGE_TIME = 0.05, 1.6
"""The robot's path is bent along a parabola, by this much, m, after this time, s."""

_PERIOD = 0.5
"""Predictions are compared at most this often, s."""


class Comparison(NamedTuple):
    """N people at one time: the model's and constant velocity's errors (N), and the responses (N, 2)."""

    error: Array
    coasting_error: Array
    predicted: Array
    true: Array


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scene", default="hallway", help="a scene with `forces` or `walkers`")
    parser.add_argument("--count", type=whole_number(1), default=100, help="scenes")
    parser.add_argument("--time", type=float, default=_NUDGE_TIME, help="how far ahead to compare, s")
    add_override_argument(parser)


def execute(args: argparse.Namespace) -> int:
    """Drive each scene, and replay its crowd with the robot on its nominal path and on two beside it."""
    scene = load_scene(args.scene)
    settings = load_settings(scene.config, scene_overrides(scene) | dict(args.set))
    if not (scene.forces or scene.walkers):
        raise InputError(f"scene '{scene.name}' has no `forces` or `walkers`; `zapp eval` scores recordings")
    samples: list[Comparison] = []
    with progress_bar("Prediction", args.count) as report:
        for index in range(args.count):
            samples += _comparisons(scene, settings, args.first_seed + index, args.time)
            report(index + 1, "")
    if not samples:
        raise InputError(f"scene '{scene.name}': nobody came near enough to be predicted")
    learned, constant, predicted, true = (np.concatenate(parts) for parts in zip(*samples, strict=True))
    moved = np.linalg.norm(true, axis=1) > 1e-3
    results = {
        "predictions": len(learned),
        "error": float(learned.mean()),
        "constant_velocity_error": float(constant.mean()),
        "jacobian_correlation": float(np.corrcoef(predicted.ravel(), true.ravel())[0, 1])
        if predicted.any() and true.any()
        else None,
        "jacobian_same_way": float(((predicted * true).sum(1) > 0)[moved].mean()) if moved.any() else None,
    }
    rows = [(name, f"{value:.3f}" if isinstance(value, float) else value) for name, value in results.items()]
    text = markdown_table((f"at {args.time:g} s, in m", scene.name), rows)
    publish(args.out, "prediction", results, text, args.json)
    return 0


def _comparisons(scene: Scene, settings: Settings, seed: int, time: float) -> list[Comparison]:
    simulation = Simulation(scene, settings, seed)
    rng = np.random.default_rng(seed)
    found = []
    due = 0.0

    def compare(frame: Frame) -> None:
        nonlocal due
        prediction = frame.prediction
        if prediction and prediction.ids and prediction.stamp == frame.state.stamp >= due:
            due = prediction.stamp + _PERIOD - TICK / 2
            found.append(_compare(prediction, simulation.crowd, time, rng.uniform(0, 2 * np.pi)))

    run_episode(simulation, Navigator(settings), compare)
    return found


def _compare(prediction: Prediction, crowd: Crowd, time: float, angle: float) -> Comparison:
    """At the prediction's knot that is nearest to `time`, for a nudge in the given direction."""
    knots = len(prediction.ego_path)
    step = prediction.step
    if not step / 2 < time < step * (knots - 0.5):
        raise InputError(f"--time: the predictor reaches from {step:g} to {step * (knots - 1):g} s")
    people = crowd.people()
    knot = round(time / step)
    rows = [people.ids.index(name) for name in prediction.ids]
    mode = (np.arange(len(rows)), prediction.probabilities.argmax(axis=1), knot)
    nudge = _NUDGE * np.outer((step * np.arange(knots) / _NUDGE_TIME) ** 2, (np.cos(angle), np.sin(angle)))
    to_ticks = interpolation(TICK * np.arange(round(knot * step / TICK) + 1), step, knots)
    future, plus, minus = (
        replayed(crowd, to_ticks @ (prediction.ego_path + side * nudge))[rows, -1] for side in (0, 1, -1)
    )
    coasted = (people.positions + knot * step * people.velocities)[rows]
    jacobians = prediction.jacobians
    response = 0 * future if jacobians is None else np.einsum("aikj,kj->ai", jacobians[mode], nudge)
    error, coasting_error = (
        np.linalg.norm(each - future, axis=1) for each in (prediction.means[mode], coasted)
    )
    return Comparison(error, coasting_error, response, (plus - minus) / 2)
