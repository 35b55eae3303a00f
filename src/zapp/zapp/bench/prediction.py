"""A learned predictor against constant velocity, and its Jacobians against the simulator's true response."""

import argparse
import copy

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.commands.scene_options import add_override_argument
from zapp.console import progress_bar, whole_number
from zapp.navigator import Navigator
from zapp_core.arrays import Array
from zapp_core.config import load_settings
from zapp_core.errors import InputError
from zapp_core.geometry import interpolation
from zapp_core.prediction import Prediction
from zapp_sim.crowds.crowd import SUBSTEPS, TICK, Crowd
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

_STEPS = 16
_NUDGE = 0.05
"""The robot's path is bent by this much, in metres, at the end of the horizon."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scene", default="hallway", help="a scene with a `forces` crowd")
    parser.add_argument("--count", type=whole_number(1), default=100, help="scenes")
    add_override_argument(parser)


def execute(args: argparse.Namespace) -> int:
    """Drive each scene.

    At each plan, replay the crowd with the robot on the nominal path, and on two beside it.
    """
    scene = load_scene(args.scene)
    settings = load_settings(scene.config, scene.parameters | dict(args.set))
    if scene.forces is None:
        raise InputError(f"scene '{scene.name}' has no `forces` crowd; `zapp eval` scores recordings")
    samples = []
    with progress_bar("Prediction", args.count) as report:
        for index in range(args.count):
            simulation, navigator = Simulation(scene, settings, args.first_seed + index), Navigator(settings)
            navigator.set_obstacles([simulation.obstacles])
            navigator.set_goal(simulation.goal.position)
            rng = np.random.default_rng(simulation.seed)
            while simulation.outcome is None:
                state = simulation.state
                command = navigator.step(state.stamp, state.pose, state.twist, simulation.tracks())
                prediction = navigator.last_cycle.prediction if navigator.last_cycle else None
                if prediction and prediction.stamp == state.stamp and prediction.ids:
                    samples.append(_compare(prediction, simulation.crowd, rng.uniform(0, 2 * np.pi)))
                simulation.step(command.twist)
            report(index + 1, "")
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
    publish(args.out, "prediction", results, markdown_table(("at 1.6 s, in m", scene.name), rows), args.json)
    return 0


def _compare(prediction: Prediction, crowd: Crowd, angle: float) -> tuple[Array, ...]:
    """Each person's two errors, and their predicted and true response to a nudge in the given direction."""
    if prediction.step != TICK or len(prediction.ego_path) <= _STEPS:
        raise InputError(f"predictor.weights: this needs {_STEPS} steps of {TICK} s")
    people = crowd.people()
    rows, likeliest = (
        [people.ids.index(name) for name in prediction.ids],
        prediction.probabilities.argmax(axis=1),
    )
    mode = (np.arange(len(rows)), likeliest, _STEPS)
    nudge = (
        _NUDGE * (np.arange(len(prediction.ego_path))[:, None] / _STEPS) ** 2 * (np.cos(angle), np.sin(angle))
    )
    future, plus, minus = (_replay(crowd, prediction.ego_path + sign * nudge)[rows] for sign in (0, 1, -1))
    coasted = (people.positions + _STEPS * TICK * people.velocities)[rows]
    response = (
        0 * future
        if prediction.jacobians is None
        else np.einsum("aikj,kj->ai", prediction.jacobians[mode], nudge)
    )
    errors = (np.linalg.norm(guess - future, axis=1) for guess in (prediction.means[mode], coasted))
    return (*errors, response, (plus - minus) / 2)


def _replay(crowd: Crowd, path: Array) -> Array:
    """Where everybody ends up. A copy of the crowd draws the same noise as the original."""
    twin, between = copy.deepcopy(crowd), interpolation(np.linspace(0, 1, SUBSTEPS + 1), 1.0, 2)
    for step in range(_STEPS):
        twin.advance(between @ path[step : step + 2])
    return twin.people().positions
