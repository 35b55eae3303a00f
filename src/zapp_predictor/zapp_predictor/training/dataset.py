"""Training examples: moments of a crowd, each with everybody's true future."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_predictor.cvae.features import Inputs, build_inputs, to_local
from zapp_predictor.cvae.spec import Spec
from zapp_predictor.moment import Moment


@dataclass(frozen=True)
class Batch:
    """Several moments as one graph. `future` (N, T, 2) is local, and counts where `known` (N, T) is 1."""

    inputs: Inputs
    future: Tensor
    known: Tensor
    moment: Tensor
    """(N) which moment each person belongs to."""


class Dataset:
    """Moments as network inputs. A batch holds whole moments, since people are rolled forward together."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._moments: list[tuple[Array, ...]] = []
        self.people = 0

    def __len__(self) -> int:
        return len(self._moments)

    def add(self, moments: Sequence[Moment]) -> None:
        for moment in moments:
            known = ~np.isnan(moment.future[..., 0])
            if known.any():
                self.people += len(known)
                inputs = build_inputs(self._spec, moment.history, moment.obstacles, moment.ego_path)
                future = np.nan_to_num(to_local(moment.future, moment.history, inputs))
                self._moments.append(tuple(block.astype(np.float32) for block in (*inputs, future, known)))

    def draw(self, people: int, rng: np.random.Generator) -> Batch:
        """Random moments, until they hold at least so many people."""
        if not self._moments:
            raise InputError("nothing to train on: nobody is seen for more than one step")
        chosen = []
        sizes = [0]
        while sum(sizes) < people:
            chosen.append(self._moments[rng.integers(len(self._moments))])
            sizes.append(len(chosen[-1][0]))
        *blocks, future, known = (
            torch.from_numpy(np.concatenate(parts)) for parts in zip(*chosen, strict=True)
        )
        inputs = Inputs(*blocks)
        moment = torch.from_numpy(np.repeat(np.arange(len(chosen)), sizes[1:]))
        first_rows = torch.from_numpy(np.cumsum(sizes))[moment, None]
        return Batch(inputs._replace(neighbours=inputs.neighbours.long() + first_rows), future, known, moment)
