"""The sizes and constants that training and inference share."""

from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import interpolation
from zapp_predictor.calibration import MOST_MODES
from zapp_predictor.cvae.spec import EGO_SCALES, NEIGHBOUR_FEATURES

ARCHITECTURE = "ways"

WAYS = ("ahead", "left", "right", "back")
"""The modes, by the direction in which a person walks during the second half of the horizon."""

TURN, TURN_BACK, LEAST_WALK = 0.75, 2.3, 0.6
"""A way is a turn beyond this angle, and back beyond this, rad. A shorter walk than this, m, is `ahead`."""

RAY_REACH = 10.0
"""Walls further away are not seen, m."""

SCOUTS = (1.5, 3.5)
SCOUT_GAP = 0.6
SCOUT_BEARINGS = np.radians(np.linspace(-120, 120, 9))
"""Further fans are cast from these distances ahead, m, or this short of a wall, into side passages."""

MOST_SKEW = 0.4
"""A tube is turned from the heading by at most this, rad. Left free, it settles as a wide diamond."""

TUBE_SIGMAS = 2.5
"""The network gives half-widths that hold 95% of paths. They are published as this many deviations."""

TUBE_KNOTS = 4
NEIGHBOUR_WIDTH = 48

_RELAXATION = 1.2
"""A velocity that the robot has caused fades to 1/e in this time, s."""


@dataclass(frozen=True)
class WaysSpec:
    """The architecture of one set of weights. `modes` counts the likeliest way and the further guesses."""

    step: float = 0.4
    history_steps: int = 8
    future_steps: int = 12
    modes: int = 20
    neighbours: int = 6
    rays: int = 32
    width: int = 192
    blocks: int = 2

    @property
    def way_outputs(self) -> tuple[int, int, int]:
        """How many numbers give a way's velocities, its reaction to the robot, and its tubes."""
        return 2 * self.future_steps, 4 * len(EGO_SCALES), MOST_MODES * TUBE_KNOTS * 3

    def response(self) -> Array:
        """(T, T) the displacement at the end of each step, for a unit acceleration during each step."""
        since = self.step * (np.arange(self.future_steps)[:, None] - np.arange(self.future_steps) + 0.5)
        return self.step * _RELAXATION * (1 - np.exp(-np.maximum(since, 0.0) / _RELAXATION))

    def tube_basis(self) -> Array:
        """(T, TUBE_KNOTS) interpolates a tube's knots, which are evenly spaced in the root of time."""
        roots = np.sqrt(np.arange(1, self.future_steps + 1))
        return interpolation(roots - 1, (roots[-1] - 1) / (TUBE_KNOTS - 1), TUBE_KNOTS)

    def usual_width(self) -> Array:
        """(T) the half-width, m, that the network scales."""
        return 0.1 + 0.3 * self.step * np.arange(1, self.future_steps + 1)

    def layer_shapes(self) -> dict[str, tuple[int, int]]:
        """The outputs and inputs of each layer."""
        width = self.width
        own = 5 * (self.history_steps - 1) + 3
        rays = self.rays + len(SCOUTS) * len(SCOUT_BEARINGS)
        return {
            "neighbour_in": (NEIGHBOUR_WIDTH, NEIGHBOUR_FEATURES),
            "neighbour_out": (NEIGHBOUR_WIDTH, NEIGHBOUR_WIDTH),
            "entry": (width, own + 2 * rays + NEIGHBOUR_WIDTH),
            **{
                f"block_{index}_{end}": (width, width)
                for index in range(self.blocks)
                for end in ("in", "out")
            },
            "odds": (len(WAYS), width),
            "ways": (len(WAYS) * sum(self.way_outputs), width),
            "guesses": ((self.modes - 1) * 2 * self.future_steps, width),
        }
