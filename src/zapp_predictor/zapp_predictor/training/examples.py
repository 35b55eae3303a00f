"""Training examples for the pedestrian model: one row for each person whose future is known."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch

from zapp_core.errors import InputError
from zapp_predictor.kinematics import as_complex, as_real
from zapp_predictor.moment import Moment
from zapp_predictor.ways.features import WayInputs, build_inputs
from zapp_predictor.ways.spec import RAY_REACH, WaysSpec

_FAR = 1e3
"""A robot that is further away, m, is put here, which half-precision floats can hold."""


class Examples(NamedTuple):
    """`future` (N, T, 2) is local, and counts where `known` (N, T) is 1.

    The first P people have a local `Response`: `nudges` (P, T + 1, 2) and `shifts` (P, S, 2).
    """

    inputs: WayInputs
    future: Any
    known: Any
    nudges: Any
    shifts: Any


class ExampleTable:
    """The examples from one place, packed into one array. All its moments have a response, or none."""

    def __init__(self, spec: WaysSpec, moments: Iterable[Moment]) -> None:
        rows = []
        self.shapes = []
        for moment in moments:
            wanted = np.flatnonzero(~np.isnan(moment.future[:, 0, 0]))
            if not len(wanted):
                continue
            inputs, heading = build_inputs(spec, moment.history, wanted, moment.walls, moment.ego_path)
            local = heading.conj()[:, None]
            offsets = as_complex(moment.future[wanted] - moment.history.positions[wanted, :1])
            future = np.nan_to_num(as_real(offsets * local))
            blocks = [*inputs._replace(ego=inputs.ego.clip(-_FAR, _FAR)), future, ~np.isnan(offsets)]
            if moment.response:
                nudge, shifts = map(as_complex, moment.response)
                blocks += [as_real(nudge * local), as_real(shifts[wanted] * local)]
            self.shapes = [block.shape[1:] for block in blocks]
            rows.append(
                np.concatenate([b.reshape(len(wanted), -1) for b in blocks], axis=1, dtype=np.float16)
            )
        if not rows:
            raise InputError("nothing to train on: nobody is seen for more than one step")
        self.rows = np.concatenate(rows)


class Mixture:
    """Tables that make up each batch in proportion to their weights. Some people's walls are withheld."""

    def __init__(
        self, tables: Sequence[ExampleTable], weights: Sequence[float], withheld: Sequence[float]
    ) -> None:
        """`withheld` is the share of each table's people who are shown no walls."""
        order = np.argsort([-len(table.shapes) for table in tables], kind="stable")  # responses first
        self._tables = [tables[index] for index in order]
        self._shares = np.array(weights)[order] / sum(weights)
        self._withheld = np.array(withheld)[order]

    def draw(self, people: int, rng: np.random.Generator) -> Examples:
        counts = rng.multinomial(people, self._shares)
        shapes = self._tables[0].shapes
        drawn = [
            table.rows[rng.integers(len(table.rows), size=count)]
            for table, count in zip(self._tables, counts, strict=True)
        ]
        common = len(WayInputs._fields) + 2
        width = sum(map(math.prod, shapes[:common]))
        *blocks, future, known = _unpacked([rows[:, :width] for rows in drawn], shapes[:common])
        inputs = WayInputs(*blocks)
        inputs.ranges[rng.random(people) < self._withheld.repeat(counts)] = RAY_REACH
        responses = [rows[:, width:] for rows in drawn if rows.shape[1] > width]
        nudges, shifts = _unpacked(responses, shapes[common:]) if responses else torch.zeros(2, 0, 1, 2)
        return Examples(inputs, future, known, nudges, shifts)


def _unpacked(rows: Sequence[np.ndarray], shapes: Sequence[tuple[int, ...]]) -> list[torch.Tensor]:
    blocks = torch.from_numpy(np.concatenate(rows)).float().split([math.prod(each) for each in shapes], 1)
    return [block.reshape(-1, *shape) for block, shape in zip(blocks, shapes, strict=True)]
