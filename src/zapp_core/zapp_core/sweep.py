"""What a zonotope covers between two time steps."""

import numpy as np

from zapp_core.geometry.zonotope import Zonotope


def sweep_halves(start: Zonotope, end: Zonotope) -> tuple[Zonotope, Zonotope]:
    """The paper's sweep: each end's set, stretched halfway toward the other end.

    It is exact for a set that keeps its shape and moves in a straight line, and an approximation otherwise.
    """
    quarter = (end.center - start.center) / 4
    return start + Zonotope(quarter, quarter[..., None]), end + Zonotope(-quarter, quarter[..., None])


def sweep(start: Zonotope, end: Zonotope, bend: float = 0.0) -> Zonotope:
    """One zonotope that holds every set between `start` and `end`, which have equal numbers of generators.

    It covers a shape that changes linearly over the step, and a path that strays from the straight line
    by up to `bend` (see `path_bend`).
    """
    dimension = start.center.shape[-1]
    half = (end.center - start.center) / 2
    mean = Zonotope(start.center + half, (start.generators + end.generators) / 2)
    origin = np.zeros(dimension)
    change = Zonotope(origin, (end.generators - start.generators) / 2)
    return mean + change + Zonotope(origin, half[..., None]) + Zonotope(origin, bend * np.eye(dimension))


def path_bend(acceleration: float, step: float) -> float:
    """How far a path with bounded acceleration can stray from the chord of one step."""
    return acceleration * step**2 / 8
