"""The import paths that modules had in earlier releases. A package that lost a module calls `install`."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "zapp_ros.frames.odometry": "zapp_core.odometry",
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
        sys.meta_path.append(_FINDER)
