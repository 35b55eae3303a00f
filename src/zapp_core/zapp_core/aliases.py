"""The import paths that modules had in earlier releases. A package that lost a module calls `install`."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "zapp_planner.berth": "zapp_planner.planning.solvers.qp.costs",
    "zapp_planner.braking": "zapp_planner.control.braking",
    "zapp_planner.check": "zapp_planner.planning.check",
    "zapp_planner.controller": "zapp_planner.control.controller",
    "zapp_planner.following": "zapp_planner.control.following",
    "zapp_planner.forecast": "zapp_core.robots.forecast",
    "zapp_planner.inputs": "zapp_planner.control.inputs",
    "zapp_planner.judge": "zapp_planner.planning.judge",
    "zapp_planner.misses": "zapp_planner.planning.miss_rate",
    "zapp_planner.patience": "zapp_planner.planning.goal_margins",
    "zapp_planner.planner": "zapp_planner.planning.planner",
    "zapp_planner.problem": "zapp_planner.planning.problem",
    "zapp_planner.reference": "zapp_planner.planning.reference",
    "zapp_planner.solvers": "zapp_planner.planning.solvers",
    "zapp_planner.solvers.nonlinear_program": "zapp_planner.planning.solvers.nonlinear_program",
    "zapp_planner.solvers.published": "zapp_planner.planning.solvers.published",
    "zapp_planner.solvers.qp": "zapp_planner.planning.solvers.qp",
    "zapp_planner.solvers.qp.assemble": "zapp_planner.planning.solvers.qp.assemble",
    "zapp_planner.solvers.qp.contacts": "zapp_planner.planning.solvers.qp.contacts",
    "zapp_planner.solvers.qp.dynamics": "zapp_planner.planning.solvers.qp.dynamics",
    "zapp_planner.solvers.qp.guesses": "zapp_planner.planning.solvers.qp.guesses",
    "zapp_planner.solvers.qp.program": "zapp_planner.planning.solvers.qp.program",
    "zapp_planner.solvers.qp.separation": "zapp_planner.planning.solvers.qp.separation",
    "zapp_planner.solvers.qp.solver": "zapp_planner.planning.solvers.qp.solver",
    "zapp_planner.solvers.qp.terms": "zapp_planner.planning.solvers.qp.table",
    "zapp_planner.solvers.qp.tracking": "zapp_planner.planning.solvers.qp.tracking",
    "zapp_planner.solvers.solver": "zapp_planner.planning.solvers.solver",
    "zapp_planner.states": "zapp_planner.planning.states",
    "zapp_planner.tubes": "zapp_planner.planning.tubes",
    "zapp_planner.watch": "zapp_planner.control.watch",
    "zapp_predictor.association": "zapp_core.tracking.association",
    "zapp_predictor.history": "zapp_core.tracking.history",
    "zapp_predictor.tracker": "zapp_core.tracking.tracker",
    "zapp_ros.frames.odometry": "zapp_core.odometry",
    "zapp_ros.markers": "zapp_ros.view.markers",
}


class _Aliases(MetaPathFinder, Loader):
    """Imports an old path as the very module that is at the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


_FINDER = _Aliases()


def install() -> None:
    """Make the old paths importable."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)  # or a moved package's modules would be loaded a second time
