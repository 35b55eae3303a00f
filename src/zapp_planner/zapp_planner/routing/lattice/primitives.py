"""The short motions that a search strings together, and what each costs."""

from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array
from zapp_core.robots import RobotModel

_CELLS, _HEADINGS = np.array([0.25, 0.1, 0.05]), np.array([24.0, 48.0, 72.0])
"""The lattice in the open, near an obstacle and between two: its cells, m, and its headings."""

_USUAL_RADIUS, _SCALES = 0.3, (0.5, 3.0)
"""The cells suit this half-width, m, and are scaled with the robot's, within these factors."""

_STRIDE = 1.45
"""A motion is this many cells long, so that it leaves its cell."""

_STEERING_RESERVE = 1.15
"""A car's tightest arc is this much wider than its limit, which leaves the MPC room to correct."""

_TIGHTEST_ARC, _GENTLE = 0.6, 0.3
"""Any other base's tightest arc, m, and the gentler arc's curvature as a share of the tightest's."""

_REVERSE_COST, _SIDEWAYS_COST = 3.0, 1.6
"""A metre that the robot does not face costs this many metres."""

_TURN_COST, _SPIN_COST = 0.3, 0.7
"""A radian on an arc, and on the spot, costs this many metres."""

_STOP_COST, _STEERING_COST = 3.5, 0.1
"""A stop between two motions costs this many metres, and so does any change of motion."""


class Primitives(NamedTuple):
    """M motions at each of L levels of detail.

    Attributes:
        cells, headings: (L) the lattice's cell, m, and its number of headings.
        twists: (L, M, 3) each motion, as the body-frame twist that makes it in unit time.
        moves: (L, M, 2, 3) the change of pose in the robot's frame: forward in time, and backward.
        costs: (L, M) in metres of open floor.
        changes: (M, M) the cost of one motion after another.
    """

    cells: Array
    headings: Array
    twists: Array
    moves: Array
    costs: Array
    changes: Array

    @classmethod
    def of(cls, model: RobotModel, resolution: float) -> "Primitives":
        """For a clearance field with cells of `resolution` metres."""
        scale = max(np.clip(model.inner_radius / _USUAL_RADIUS, *_SCALES), resolution / _CELLS[1])
        motions = np.array(_motions(model))
        cells = scale * _CELLS
        travels = motions[:, :2].any(axis=1)
        sizes = np.where(travels, _STRIDE * cells[:, None], 1.01 * 2 * np.pi / _HEADINGS[:, None])
        twists = sizes[..., None] * motions[:, :3]
        changes = _STEERING_COST * (1 - np.eye(len(motions))) + _STOP_COST * stops(motions[:, None], motions)
        moves = np.stack([displacements(twists), displacements(-twists)], axis=2)
        return cls(cells, _HEADINGS, twists, moves, sizes * motions[:, 3], changes)


def stops(before: Array, after: Array) -> np.ndarray:
    """Whether the robot must stop between two twists (..., 3): to reverse, or to turn on the spot."""
    spins_before = ~before[..., :2].any(axis=-1)
    spins_after = ~after[..., :2].any(axis=-1)
    reverses = (before[..., :2] * after[..., :2]).sum(axis=-1) < 0
    turns_back = spins_before & spins_after & (before[..., 2] * after[..., 2] < 0)
    return reverses | turns_back | (spins_before != spins_after)


def displacements(twists: Array) -> Array:
    """The change of pose (..., 3), in the robot's frame, after unit time at each twist."""
    turns = twists[..., 2]
    chords = (twists[..., 0] + 1j * twists[..., 1]) * np.sinc(turns / (2 * np.pi)) * np.exp(0.5j * turns)
    return np.stack([chords.real, chords.imag, turns], axis=-1)


def _motions(model: RobotModel) -> list[tuple[float, float, float, float]]:
    """Twists of unit speed, or unit turn rate on the spot, each with its cost."""
    sharpest = 1 / (_STEERING_RESERVE * model.turning_radius or _TIGHTEST_ARC)
    turns = [sharpest * share for share in (0.0, _GENTLE, -_GENTLE, 1.0, -1.0)]
    faces = model.faces_travel
    turn_cost = _TURN_COST if faces else _SPIN_COST
    motions = [(1.0, 0.0, turn, 1 + turn_cost * abs(turn)) for turn in turns]
    if model.omnidirectional:
        sideways, backward = (_SIDEWAYS_COST, _REVERSE_COST) if faces else (1.0, 1.0)
        ways = ((0.0, 1.0, sideways), (0.0, -1.0, sideways), (-1.0, 0.0, backward))
        sharp = (0.0, sharpest, -sharpest)
        motions += [(x, y, turn, cost + turn_cost * abs(turn)) for x, y, cost in ways for turn in sharp]
    elif model.settings.max_reverse_speed:
        motions += [(-1.0, 0.0, turn, _REVERSE_COST + turn_cost * abs(turn)) for turn in turns]
    if not model.turning_radius:
        motions += [(0.0, 0.0, 1.0, _SPIN_COST), (0.0, 0.0, -1.0, _SPIN_COST)]
    return motions
