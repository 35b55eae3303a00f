"""Training on scenes that the simulator generates."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch

from zapp.console import progress_bar
from zapp.learning.simulated import simulated_moments, vary
from zapp_predictor.cvae.network import Network
from zapp_predictor.cvae.spec import Spec
from zapp_predictor.training.dataset import Dataset
from zapp_predictor.training.loss import cvae_loss
from zapp_predictor.training.trainer import Checkpoint, fit, tensors_of
from zapp_predictor.weights_file import Weights, save_weights
from zapp_sim.crowds.crowd import TICK
from zapp_sim.scene import load_scene

SPEC = Spec(step=TICK, history_steps=6, future_steps=17, modes=4, neighbours=8, sees_obstacles=True, width=96)
"""One step more than the hallway's plans, which start a step after the tracks' stamp."""

_VARIED_SHARE, _NOISY_SHARE = 0.3, 0.15
_BATCH_PEOPLE, _RATE = 384, 5e-3


def train_on_simulation(
    worlds: Sequence[str], scenes: int, varied: bool, steps: int, seed: int, out: Path
) -> None:
    """Train a predictor on `scenes` runs of the worlds in turn, and write it to `out`."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    loaded, dataset = [load_scene(world) for world in worlds], Dataset(SPEC)
    with progress_bar("Simulating", scenes) as report:
        for index in range(scenes):
            rng, scene = np.random.default_rng([seed, index, 1]), loaded[index % len(loaded)]
            if varied and scene.forces and rng.random() < _VARIED_SHARE:
                scene = vary(scene, rng)
            noisy = rng.random() < _NOISY_SHARE
            dataset.add(list(simulated_moments(scene, rng, SPEC.history_steps, SPEC.future_steps, noisy)))
            report(index + 1, f"{len(dataset)} moments")
    notes = {
        "worlds": [s.name for s in loaded],
        "scenes": scenes,
        "varied": varied,
        "steps": steps,
        "seed": seed,
    }
    network, checkpoint = (
        Network(SPEC),
        Checkpoint(out.with_name(f"{out.name}.checkpoint"), json.dumps(notes)),
    )
    with progress_bar("Training", steps) as report:
        fit(
            network,
            lambda rng, progress: cvae_loss(network, dataset.draw(_BATCH_PEOPLE, rng), progress),
            steps,
            _RATE,
            seed,
            checkpoint,
            lambda done, error: report(done, f"mean error {error:.3f} m"),
        )
    save_weights(Weights("cvae", asdict(SPEC), tensors_of(network), notes), out)
    checkpoint.path.unlink(missing_ok=True)
