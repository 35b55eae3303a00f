"""What every test shares: repeatable property tests, one BLAS thread, a marker, and the public data."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The libraries read these when they are first imported, in this process and in its children.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

# Importing numba, scipy and torch makes many objects and no garbage.
gc.set_threshold(50_000)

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

    A module's tests go to one worker. Those with nodes mostly wait, and form two lanes, so that no more than
    two graphs run at once while other workers compute. The fault tests share one graph, and most of a lane.
    """
    modules = {}
    for item in items:
        fixtures, group = set(getattr(item, "fixturenames", ())), f"{item.path.parent.name}.{item.path.stem}"
        if {"graph", "shared_graph", "folder_graph"} & fixtures:
            item.add_marker(pytest.mark.nodes)
            first = item.path.parent.name == "faults" or modules.setdefault(group, len(modules)) % 4 == 0
            group = "nodes.1" if first else "nodes.2"
        item.add_marker(pytest.mark.xdist_group(group))
    lanes = {}
    for item in items:
        lanes.setdefault(item.get_closest_marker("xdist_group").args[0], []).append(item)
    items[:] = [item for name in sorted(lanes, key=lambda name: name[:6] != "nodes.") for item in lanes[name]]


def pytest_sessionfinish():
    """Spare the collections on the way out a walk through all that was imported."""
    gc.freeze()


def pytest_runtest_setup(item):
    """Let a worker that computes yield to the others' nodes, which cost more the longer they run."""
    beside_nodes = "PYTEST_XDIST_WORKER" in os.environ and item.session.items[0].get_closest_marker("nodes")
    if beside_nodes and not item.get_closest_marker("nodes"):
        os.nice(max(0, 10 - os.nice(0)))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings and maps, which lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"the public recordings and maps are not part of the project, and {folder} is absent")
    return folder
