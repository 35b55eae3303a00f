"""The sizes and constants that training and inference share."""

from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array

EGO_SCALES = (0.35, 0.7, 1.4, 2.8)
"""Ranges, in metres, of the radial features through which a person senses the robot."""

CENTRAL_SHARE = 0.5
"""Mode 0 is fitted to every future and has this probability. The latent modes share the rest."""

NOWHERE = 1e6
"""A coordinate that puts the robot out of everybody's sight."""

OBSTACLES = 2
NEIGHBOUR_FEATURES = 10
OBSTACLE_FEATURES = 5


@dataclass(frozen=True)
class Spec:
    """The architecture of one set of weights."""

    step: float
    history_steps: int
    future_steps: int
    modes: int
    neighbours: int
    sees_obstacles: bool
    width: int = 128
    decoder_width: int = 32
    head_start: float = 0.0
    """The first acceleration's noise acts as if it began this many steps early. It then stands for an unsure
    present position and velocity, which a double integrator's first step is too narrow to hold."""

    def noise_levers(self) -> Array:
        """(T + 1, T) the position variance at each knot, for a unit variance of each step's acceleration."""
        steps = np.arange(self.future_steps + 1)
        levers = np.maximum(steps[:, None] - steps[:-1] - 0.5, 0.0)
        levers[1:, 0] += self.head_start
        return (levers * self.step**2) ** 2

    @property
    def own_features(self) -> int:
        return 5 * (self.history_steps - 1) + 3

    def tensor_shapes(self) -> dict[str, tuple[int, ...]]:
        """What inference reads. Compiled kernels check no bounds, so weights are held against this first."""
        width = self.width
        steps = self.future_steps
        scales = len(EGO_SCALES)
        hidden = self.decoder_width
        layers = {
            "history_encoder.0": (width, self.own_features),
            "neighbour_encoder.0": (32, NEIGHBOUR_FEATURES),
            "neighbour_encoder.2": (32, 32),
            "obstacle_encoder.0": (16, OBSTACLE_FEATURES),
            "context_encoder.0": (width, width + 32 + 16),
            "context_encoder.2": (width, width),
            "prior": (self.modes - 1, width),
            "draft_head": (2 * steps + 1, width),
            "pair_in": (16, 7),
            "pair_out": (3, 16),
            "wall_in": (16, 5),
            "wall_out": (1, 16),
            "mode_in": (width, width),
            "mode_head": (hidden + scales + 5 * steps, width),
            "step_out": (5, hidden),
        }
        return {
            **{f"{name}.weight": shape for name, shape in layers.items()},
            **{f"{name}.bias": shape[:1] for name, shape in layers.items()},
            "log_limit": (1,),
            "mode_embedding": (self.modes, width),
            "step_in.weight": (hidden, 8 + 2 * scales),
            "step_embedding": (steps, hidden),
        }
