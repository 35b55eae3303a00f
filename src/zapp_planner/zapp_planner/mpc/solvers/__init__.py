"""Solvers of one problem description."""

from zapp_core.config.settings import PlannerSettings
from zapp_core.errors import SetupError
from zapp_planner.mpc.solvers.sequential_qp import SequentialQp
from zapp_planner.mpc.solvers.solver import Solver


def make_solver(settings: PlannerSettings) -> Solver:
    """The solver that the settings name. Only the paper's needs IPOPT."""
    if settings.solver == "qp":
        return SequentialQp()
    try:
        from zapp_planner.paper.published import Published
    except ImportError as error:
        raise SetupError(f"planner.solver: 'ipopt' needs {error.name}: pip install cyipopt-wheels") from error
    return Published()
