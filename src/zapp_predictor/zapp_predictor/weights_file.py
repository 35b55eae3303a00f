"""Weights on disk: safetensors, which holds numbers and text and cannot run code."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from zapp_core.arrays import Array
from zapp_core.config.loading import find_file
from zapp_core.config.schema import check_version
from zapp_core.errors import InputError
from zapp_core.runtime.textfile import replacing

FORMAT_VERSION = 1
SUFFIX = ".safetensors"
SHIPPED = Path(__file__).parent / "weights"


@dataclass(frozen=True)
class Weights:
    """A trained model.

    Attributes:
        architecture: the kind of network, and `spec` its sizes.
        notes: what it was trained on, and how.
        source: the file that it came from, for messages.
    """

    architecture: str
    spec: dict[str, Any]
    tensors: dict[str, Array]
    notes: dict[str, Any] = field(default_factory=dict)
    source: str = "weights"


def save_weights(weights: Weights, path: Path) -> None:
    """Write a weights file. One that is already there stays whole until the new one is complete."""
    header = {"architecture": weights.architecture, "spec": weights.spec, "notes": weights.notes}
    metadata = {"zapp": json.dumps({"format_version": FORMAT_VERSION, **header})}
    tensors = {
        name: np.ascontiguousarray(tensor, dtype=np.float32) for name, tensor in weights.tensors.items()
    }
    with replacing(path) as scratch:
        scratch.write_bytes(save(tensors, metadata))


def load_weights(name: str | Path) -> Weights:
    """Shipped weights by name, or a file by path.

    Raises:
        InputError: the file is missing, cut short, not ZAPP's, or from a newer release.
    """
    path = find_file(name, SHIPPED, "weights", SUFFIX)
    try:
        with safe_open(path, framework="numpy") as file:
            header = json.loads((file.metadata() or {})["zapp"])
            check_version(header, FORMAT_VERSION)
            tensors = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118 - it is no dict
        weights = Weights(header["architecture"], header["spec"], tensors, header["notes"], str(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (SafetensorError, OSError) as error:
        raise InputError(
            f"{path}: cut short, or not a weights file ({error}); copy or train it again"
        ) from error
    except (KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: a safetensors file, but not one that `zapp train` wrote") from error
    if broken := [key for key, tensor in tensors.items() if not np.isfinite(tensor).all()]:
        raise InputError(f"{path}: tensor '{broken[0]}' holds NaN or infinity; train it again")
    return weights
