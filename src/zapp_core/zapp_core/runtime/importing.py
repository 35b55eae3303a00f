"""Starting a process quickly."""

import gc
import importlib
from types import ModuleType


def import_for_good(name: str) -> ModuleType:
    """Import a program's main module, and hide all that is loaded from the garbage collector.

    numba, scipy and rclpy make many objects and no garbage. Walking them takes a third of a start.
    """
    gc.disable()
    try:
        return importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()
