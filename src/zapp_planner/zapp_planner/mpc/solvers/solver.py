"""What every solver offers."""

from abc import ABC, abstractmethod

from zapp_core.arrays import Array
from zapp_planner.mpc.problem import Problem, Solution


class Solver(ABC):
    trust: float
    """How far from the nominal path, in metres, the solver believes the predictor's Jacobians."""

    @abstractmethod
    def solve(self, problem: Problem, guess: Array | None) -> Solution:
        """The best plan found, which need not be clear. `guess` (T, 2) is the last plan's controls, shifted.

        Raises:
            SolverError: there was no result, or none in time.
        """

    @abstractmethod
    def nominal_path(self, problem: Problem, solution: Solution, period: float) -> Array:
        """Positions from the plan's start on, for the prediction that is made `period` seconds later."""
