"""The packages that driving a robot does not need, and how to get each."""

from collections.abc import Iterator
from contextlib import contextmanager

from zapp_core.errors import SetupError

REMEDIES = {
    "cyipopt": "pip install cyipopt-wheels",
    "nav2_msgs": "sudo apt install ros-jazzy-nav2-msgs",
    "pyrvo": "pip install pyrvo (on ARM Linux that compiles it, and needs g++ and python3-dev)",
    "pytorch_mppi": "pip install pytorch-mppi, which is ZAPP's [baselines] extra",
    "torch": "pip install torch (docs/install.md says how to leave out CUDA)",
    "zapp_sim": "colcon build --packages-select zapp_sim && . install/setup.sh",
}
"""For each module, the command that installs it."""


@contextmanager
def optional_imports(feature: str) -> Iterator[None]:
    """Turn the absence of an optional package, inside the block, into an error for the user.

    Raises:
        SetupError: naming `feature`, the package, and how to get it.
    """
    try:
        yield
    except ImportError as error:
        package = (error.name or "").partition(".")[0]
        if package not in REMEDIES:
            raise
        raise SetupError(f"{feature} needs {package}. Install it with: {REMEDIES[package]}") from error
