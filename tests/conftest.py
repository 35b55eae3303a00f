"""What every test shares: repeatable property tests, one BLAS thread, a marker, and the public data."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The libraries read these when they are first imported, in this process and in its children.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1500)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that start ROS nodes, for `-m nodes` and `-m "not nodes"`.

    Tests that share nodes or a module's fixtures go to one worker.
    """
    for item in items:
        fixtures = set(getattr(item, "fixturenames", ()))
        if {"graph", "shared_graph", "folder_graph"} & fixtures:
            item.add_marker(pytest.mark.nodes)
        group = (
            item.path.parent.name
            if "folder_graph" in fixtures
            else f"{item.path.parent.name}.{item.path.stem}"
        )
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings and maps, which lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"the public recordings and maps are not part of the project, and {folder} is absent")
    return folder
