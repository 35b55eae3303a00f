"""Nav2's interfaces. `meaning` and `lifecycle` need none of Nav2's packages; the rest need nav2_msgs."""

import importlib.util

from zapp_core.config.settings import Settings
from zapp_core.runtime.optional import optional_imports


def is_served(settings: Settings) -> bool:
    """Whether ZAPP stands in for Nav2's servers. Only the role `controller` demands nav2_msgs.

    Raises:
        SetupError: that role is set, and the package is missing.
    """
    if settings.nav2.role == "controller":
        with optional_imports("nav2.role 'controller'"):
            import nav2_msgs  # noqa: F401
    return settings.nav2.role != "none" and importlib.util.find_spec("nav2_msgs") is not None
