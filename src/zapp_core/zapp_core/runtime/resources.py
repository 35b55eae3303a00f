"""Where the files that ship with ZAPP are, in a checkout, a wheel or a colcon install space."""

import os
from pathlib import Path

from zapp_core.errors import SetupError

_PACKAGE = Path(__file__).resolve().parents[1]


def config_dir() -> Path:
    """Return the folder of configurations, with the scenes below it.

    Raises:
        SetupError: The installation has no such folder.
    """
    candidates = _bundled(in_wheel="config", in_checkout="config")
    candidates += [prefix / "share" / "zapp_bringup" / "config" for prefix in ament_prefixes()]
    for candidate in candidates:
        if os.path.isdir(candidate):  # a prefix may be closed to this user
            return candidate
    raise SetupError(
        f"ZAPP's configurations are neither beside {_PACKAGE} nor on AMENT_PREFIX_PATH. "
        "In a colcon workspace, run: colcon build --packages-up-to zapp_bringup && . install/setup.sh"
    )


def message_sources() -> Path:
    """Return the source folder of the `zapp_msgs` package.

    Raises:
        SetupError: The installation has none. A colcon install space holds the built messages instead.
    """
    for candidate in _bundled(in_wheel="zapp_msgs", in_checkout="src/zapp_msgs"):
        if (candidate / "CMakeLists.txt").is_file():
            return candidate
    raise SetupError(
        f"The sources of zapp_msgs are not beside {_PACKAGE}. "
        "In a colcon workspace, run: colcon build --packages-select zapp_msgs && . install/setup.sh"
    )


def ament_prefixes() -> list[Path]:
    """Return the sourced ROS 2 install prefixes, overlays first."""
    return [Path(entry) for entry in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if entry]


def _bundled(in_wheel: str, in_checkout: str) -> list[Path]:
    """List the places of a resource that do not depend on the environment."""
    places = [_PACKAGE / "share" / in_wheel]
    if _PACKAGE.parts[-3:] == ("src", "zapp_core", "zapp_core"):
        places.append(_PACKAGE.parents[2] / in_checkout)
    return places
