"""What every simulated crowd offers."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array, Mask

TICK = 0.1
SUBSTEPS = 10
SUBSTEP = TICK / SUBSTEPS


@dataclass(frozen=True)
class People:
    """Those present now, with positions and velocities (N, 2)."""

    ids: tuple[str, ...]
    positions: Array
    velocities: Array


class Crowd(ABC):
    """People who are discs unless `squares` is set, and who advance by ticks of `tick` seconds."""

    size: float
    squares: bool = False
    tick: float = TICK
    rng: np.random.Generator
    """What a crowd that reacts to the robot draws from."""

    @abstractmethod
    def people(self) -> People:
        """Everybody's true state."""

    @abstractmethod
    def advance(self, robot_path: Array) -> Array:
        """Move on by one tick, given the robot's positions (SUBSTEPS + 1, 2) during it.

        Returns:
            (N, SUBSTEPS, 2) positions after each substep; NaN where contact with a person does not count.
        """

    def twin(self) -> "Crowd":
        """A copy that goes on by itself."""
        return copy.deepcopy(self, {id(part): part for part in self.shared()})

    def shared(self) -> tuple[object, ...]:
        """What never changes as the crowd advances, and so is not copied for a twin."""
        return ()

    def size_of(self, name: str) -> float:
        """The full width of the person with this id, m."""
        return self.size

    def in_range(self, here: Array) -> Mask:
        """(N) who of `people` is near enough to be tracked from a point."""
        return np.ones(len(self.people().ids), dtype=bool)

    def held_up(self, robot: Array) -> Mask | None:
        """(N) who of `people` waits for a robot centred at this point; None if their wishes are unknown."""
        return None

    def advanced_ids(self) -> tuple[str, ...]:
        """Whose positions the last `advance` returned, row by row."""
        return self.people().ids
