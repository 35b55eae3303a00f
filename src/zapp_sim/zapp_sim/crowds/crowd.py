"""What every simulated crowd offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from zapp_core.arrays import Array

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
    """People of one size, who are discs unless `squares` is set."""

    size: float
    squares: bool = False

    @abstractmethod
    def people(self) -> People:
        """Everybody's true state."""

    @abstractmethod
    def advance(self, robot_path: Array) -> Array:
        """Move on by one tick, given the robot's positions (SUBSTEPS + 1, 2) during it.

        Returns:
            (N, SUBSTEPS, 2) positions after each substep; NaN where contact with a person does not count.
        """

    def advanced_ids(self) -> tuple[str, ...]:
        """Whose positions the last `advance` returned, row by row."""
        return self.people().ids
