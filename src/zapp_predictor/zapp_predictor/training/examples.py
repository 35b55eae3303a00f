"""Training examples for the pedestrian model: one row for each person whose future is known."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch

from zapp_core.errors import InputError
from zapp_predictor.kinematics import as_complex, as_real
from zapp_predictor.moment import Moment
from zapp_predictor.ways.features import WayInputs, build_inputs
from zapp_predictor.ways.spec import WaysSpec

_FAR = 1e3
"""A robot that is further away, m, is put here, which half-precision floats can hold."""


class Examples(NamedTuple):
    """`future` (N, T, 2) is local, and counts where `known` (N, T) is 1."""

    inputs: WayInputs
    future: Any
    known: Any


class ExampleTable:
    """The examples from one place, packed into one array."""

    def __init__(self, spec: WaysSpec, moments: Iterable[Moment]) -> None:
        rows, self.shapes = [], []
        for moment in moments:
            wanted = np.flatnonzero(~np.isnan(moment.future[:, 0, 0]))
            if not len(wanted):
                continue
            inputs, heading = build_inputs(spec, moment.history, wanted, moment.walls, moment.ego_path)
            offsets = as_complex(moment.future[wanted] - moment.history.positions[wanted, :1])
            future = np.nan_to_num(as_real(offsets * heading.conj()[:, None]))
            blocks = [*inputs._replace(ego=inputs.ego.clip(-_FAR, _FAR)), future, ~np.isnan(offsets)]
            self.shapes = [block.shape[1:] for block in blocks]
            rows.append(
                np.concatenate([b.reshape(len(wanted), -1) for b in blocks], axis=1, dtype=np.float16)
            )
        if not rows:
            raise InputError("nothing to train on: nobody is seen for more than one step")
        self.rows = np.concatenate(rows)


class Mixture:
    """Tables that make up each batch in proportion to their weights."""

    def __init__(self, tables: Sequence[ExampleTable], weights: Sequence[float]) -> None:
        self._tables, self._shares = tables, np.array(weights) / sum(weights)

    def draw(self, people: int, rng: np.random.Generator) -> Examples:
        counts, shapes = rng.multinomial(people, self._shares), self._tables[0].shapes
        rows = [
            t.rows[rng.integers(len(t.rows), size=count)]
            for t, count in zip(self._tables, counts, strict=True)
        ]
        blocks = (
            torch.from_numpy(np.concatenate(rows)).float().split([int(np.prod(each)) for each in shapes], 1)
        )
        *inputs, future, known = (
            block.reshape(-1, *shape) for block, shape in zip(blocks, shapes, strict=True)
        )
        return Examples(WayInputs(*inputs), future, known)
