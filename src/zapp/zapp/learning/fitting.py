"""One training run, with a progress bar and a checkpoint beside its output."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import torch

from zapp.console import progress_bar
from zapp_predictor.cvae.network import Network
from zapp_predictor.cvae.spec import Spec
from zapp_predictor.mats.loss import mats_loss
from zapp_predictor.mats.network import MatsNetwork
from zapp_predictor.training.dataset import Dataset
from zapp_predictor.training.examples import Mixture
from zapp_predictor.training.loss import cvae_loss
from zapp_predictor.training.trainer import Checkpoint, fit, load_tensors, tensors_of
from zapp_predictor.training.ways_loss import ways_loss
from zapp_predictor.ways.network import WaysNetwork
from zapp_predictor.ways.spec import WaysSpec
from zapp_predictor.weights_file import Weights


@dataclass(frozen=True)
class Recipe:
    """How to train. `rate` is the peak learning rate, and a batch holds at least `batch_people` people."""

    architecture: str
    spec: Spec | WaysSpec
    steps: int
    seed: int
    rate: float
    batch_people: int
    weight_decay: float = 0.01
    whole_paths: bool = False


def checkpoint_path(out: Path) -> Path:
    return out.with_name(f"{out.name}.checkpoint")


def _network_and_loss(recipe: Recipe) -> tuple[torch.nn.Module, Callable[..., Any]]:
    """The loss takes the network, a batch, and the progress from 0 to 1."""
    if isinstance(recipe.spec, WaysSpec):
        return WaysNetwork(recipe.spec), lambda network, batch, _: ways_loss(network, batch)
    if recipe.architecture == "mats":
        return MatsNetwork(recipe.spec), mats_loss
    return Network(recipe.spec), partial(cvae_loss, whole_paths=recipe.whole_paths)


def train(
    recipe: Recipe,
    dataset: Dataset | Mixture,
    notes: dict[str, Any],
    out: Path,
    initial: Weights | None = None,
) -> Weights:
    """Weights trained from scratch or from `initial`. `notes` describe the data, and identify the run."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(recipe.seed)
    notes = notes | {"steps": recipe.steps, "seed": recipe.seed}
    network, loss = _network_and_loss(recipe)
    if initial is not None:
        load_tensors(network, initial.tensors)
    with progress_bar("Training", recipe.steps) as report:
        fit(
            network,
            lambda rng, progress: loss(network, dataset.draw(recipe.batch_people, rng), progress),
            recipe.steps,
            recipe.rate,
            recipe.seed,
            Checkpoint(checkpoint_path(out), json.dumps([asdict(recipe), notes])),
            lambda done, error: report(done, f"mean error {error:.3f} m"),
            recipe.weight_decay,
        )
    return Weights(recipe.architecture, asdict(recipe.spec), tensors_of(network), notes)
