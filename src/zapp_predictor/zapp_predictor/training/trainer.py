"""The optimisation loop, with checkpoints."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from zapp_core.arrays import Array
from zapp_core.errors import ZappError
from zapp_predictor.weights_file import Weights, load_weights, save_weights

Objective = Callable[[np.random.Generator, float], tuple[Tensor, Tensor]]
"""Given randomness for a batch and the progress from 0 to 1, the loss and an error in metres to show."""

_CHECKPOINT_PERIOD = 30.0
_ADAM_STATE = ("step", "exp_avg", "exp_avg_sq")


@dataclass(frozen=True)
class Checkpoint:
    """Where an unfinished run is kept. It is resumed only by a run with the same `fingerprint`."""

    path: Path
    fingerprint: str


def tensors_of(network: nn.Module) -> dict[str, Array]:
    return {name: tensor.detach().numpy().copy() for name, tensor in network.state_dict().items()}


def load_tensors(network: nn.Module, tensors: dict[str, Array]) -> None:
    network.load_state_dict({name: torch.from_numpy(tensors[name].copy()) for name in network.state_dict()})


def fit(
    network: nn.Module,
    objective: Objective,
    steps: int,
    rate: float,
    seed: int,
    checkpoint: Checkpoint,
    report: Callable[[int, float], None],
    decay: float = 0.01,
) -> None:
    """Train in place with AdamW, a short warm-up and a cosine schedule.

    Each step draws from its own seeded generator, so a resumed run ends where an unbroken one would.

    Args:
        report: called with the steps done and the running error.
    """
    optimiser = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=decay, fused=True)
    done = _resume(network, optimiser, checkpoint)
    saved = time.monotonic()
    shown = math.nan
    stepping = False
    try:
        while done < steps:
            progress = done / steps
            optimiser.param_groups[0]["lr"] = rate * min(
                (done + 1) / 50, (1 + math.cos(math.pi * progress)) / 2
            )
            loss, error = objective(np.random.default_rng([seed, done]), progress)
            optimiser.zero_grad()
            loss.backward()
            if not nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
                raise ZappError(f"training diverged at step {done}: check that positions are in metres")
            stepping = True
            optimiser.step()
            done = done + 1
            stepping = False
            shown = float(error) if math.isnan(shown) else 0.98 * shown + 0.02 * float(error)
            report(done, shown)
            if time.monotonic() - saved > _CHECKPOINT_PERIOD:
                _save(network, optimiser, done, checkpoint)
                saved = time.monotonic()
    except KeyboardInterrupt:
        if not stepping:  # halfway through a step, the last checkpoint is the better one
            _save(network, optimiser, done, checkpoint)
        raise


def _save(network: nn.Module, optimiser: torch.optim.Optimizer, done: int, checkpoint: Checkpoint) -> None:
    tensors = tensors_of(network)
    for name, parameter in network.named_parameters():
        tensors |= {f"{name}/{key}": value.numpy() for key, value in optimiser.state[parameter].items()}
    notes = {"fingerprint": checkpoint.fingerprint, "done": done}
    save_weights(Weights("checkpoint", {}, tensors, notes), checkpoint.path)


def _resume(network: nn.Module, optimiser: torch.optim.Optimizer, checkpoint: Checkpoint) -> int:
    """Restore a matching checkpoint, and return the steps that it had done."""
    if not checkpoint.path.exists():
        return 0
    stored = load_weights(checkpoint.path)
    if stored.notes.get("fingerprint") != checkpoint.fingerprint:
        raise ZappError(
            f"{checkpoint.path}: an unfinished run with other data or options; "
            "repeat its command to finish it, or delete the file"
        )
    load_tensors(network, stored.tensors)
    for name, parameter in network.named_parameters():
        if f"{name}/step" in stored.tensors:
            state = {key: torch.from_numpy(stored.tensors[f"{name}/{key}"].copy()) for key in _ADAM_STATE}
            optimiser.state[parameter] = state | {"step": state["step"].reshape(())}
    return int(stored.notes["done"])
