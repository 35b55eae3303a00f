"""Navigation among people who react to the robot."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zapp.navigator import Navigator as Navigator
    from zapp_core.errors import InputError as InputError
    from zapp_core.errors import ZappError as ZappError
    from zapp_core.geometry.zonotope import Zonotope as Zonotope
    from zapp_core.types.cloud import Cloud as Cloud
    from zapp_core.types.reason import Cause as Cause
    from zapp_core.types.reason import Reason as Reason
    from zapp_core.types.scan import Scan as Scan
    from zapp_core.types.state import Command as Command
    from zapp_core.types.state import Status as Status
    from zapp_core.types.tracks import Track as Track

_MODULES = {
    "Cause": "zapp_core.types.reason",
    "Cloud": "zapp_core.types.cloud",
    "Command": "zapp_core.types.state",
    "InputError": "zapp_core.errors",
    "Navigator": "zapp.navigator",
    "Reason": "zapp_core.types.reason",
    "Scan": "zapp_core.types.scan",
    "Status": "zapp_core.types.state",
    "Track": "zapp_core.types.tracks",
    "ZappError": "zapp_core.errors",
    "Zonotope": "zapp_core.geometry.zonotope",
}

__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    """Import a name on first use, so that a command which only starts nodes does not load the planner."""
    if name not in _MODULES:
        raise AttributeError(f"module 'zapp' has no attribute '{name}'")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
