"""Training on scenes that the simulator generates."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from zapp.console import progress_bar
from zapp.learning.fitting import Recipe, checkpoint_path, train
from zapp.learning.simulated import simulated_moments, vary
from zapp_predictor.cvae.spec import Spec
from zapp_predictor.training.dataset import Dataset
from zapp_predictor.weights_file import save_weights
from zapp_sim.crowds.crowd import TICK
from zapp_sim.scene import Scene

SPEC = Spec(step=TICK, history_steps=6, future_steps=17, modes=4, neighbours=8, sees_obstacles=True, width=96)
"""One step more than the hallway's plans, which start a step after the tracks' stamp."""

_VARIED_SHARE, _NOISY_SHARE = 0.3, 0.15


def train_on_simulation(
    worlds: Sequence[Scene],
    scenes: int,
    varied: bool,
    steps: int,
    seed: int,
    out: Path,
    architecture: str = "cvae",
) -> None:
    """Train a predictor on `scenes` runs of the worlds in turn, and write it to `out`."""
    dataset = Dataset(SPEC)
    with progress_bar("Simulating", scenes) as report:
        for index in range(scenes):
            rng = np.random.default_rng([seed, index, 1])
            scene = worlds[index % len(worlds)]
            if varied and scene.forces and rng.random() < _VARIED_SHARE:
                scene = vary(scene, rng)
            noisy = rng.random() < _NOISY_SHARE
            dataset.add(list(simulated_moments(scene, rng, SPEC.history_steps, SPEC.future_steps, noisy)))
            report(index + 1, f"{len(dataset)} moments")
    notes = {"worlds": [scene.name for scene in worlds], "scenes": scenes, "varied": varied}
    recipe = Recipe(architecture, SPEC, steps, seed, rate=5e-3, batch_people=384)
    save_weights(train(recipe, dataset, notes, out), out)
    checkpoint_path(out).unlink(missing_ok=True)
