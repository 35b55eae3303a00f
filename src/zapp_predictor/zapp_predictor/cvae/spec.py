"""The sizes and constants that training and inference share."""

from dataclasses import dataclass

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

    @property
    def own_features(self) -> int:
        return 5 * (self.history_steps - 1) + 3
