"""What every test shares: repeatable property tests, one BLAS thread, a marker, and the public data."""

import gc
import os
import random
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from isolation import leave_network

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


GRAPHS = ("graph", "shared_graph", "folder_graph")
FIRST_LANE = {"faults", "test_examples", "test_zapp_bringup"}
"""The node tests in these folders take about as long as all the others."""

_open_graph = ExitStack()


def open_network(kills_nodes=False):
    """Enter a network of its own, and say whether that was permitted. It ends the process's last graph.

    A killed node can leave a lock in Fast DDS's shared memory, on which a publisher then waits for ever.
    So a graph that goes on after such a kill talks by UDP, which needs a range wider than LOCALHOST.
    """
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    _open_graph.close()
    patch = _open_graph.enter_context(pytest.MonkeyPatch.context())
    patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    patch.setenv("ROS_DOMAIN_ID", str(random.SystemRandom().randrange(10, 100)))
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        patch.delenv(name, raising=False)
    own_network = leave_network()
    if own_network and kills_nodes:
        patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
        patch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    return own_network


def open_graph(folder, own_network):
    from test_zapp_ros.harness import Graph

    patch = _open_graph.enter_context(pytest.MonkeyPatch.context())
    patch.setenv("ROS_LOG_DIR", str(folder / "ros-log"))
    return _open_graph.enter_context(Graph(folder, own_network))


@pytest.fixture
def graph(tmp_path):
    """A `Graph`: it starts processes, talks to them over DDS, and ends them afterwards."""
    yield open_graph(tmp_path, open_network())
    _open_graph.close()


@pytest.fixture(scope="module")
def shared_network(request):
    """The network of `shared_graph`, for a module that wires it before DDS starts."""
    yield open_network(getattr(request.module, "KILLS_NODES", False))
    _open_graph.close()


@pytest.fixture(scope="module")
def shared_graph(tmp_path_factory, shared_network):
    """One graph for a module's tests, so that a fixture of the module can start nodes for all."""
    return open_graph(tmp_path_factory.mktemp("graph"), shared_network)


@pytest.fixture(scope="session")
def folder_graph(tmp_path_factory):
    """The same for the one folder that uses it."""
    return open_graph(tmp_path_factory.mktemp("graph"), open_network(kills_nodes=True))


@pytest.fixture
def endless_walk(tmp_path):
    """Discovery can take seconds, so a short scene may be over before a test has met all its nodes."""
    scene = tmp_path / "endless.yaml"
    scene.write_text("{goal: [2000, 0], timeout: 2000, parameters: {predictor.model: constant_velocity}}")
    return scene


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that start nodes, for `-m nodes`, and keep those that share anything on one worker.

    Tests with nodes mostly wait. They begin first, in two lanes, and the other tests fill the processor.
    """
    groups = {}
    for item in items:
        kind = next((name for name in GRAPHS if name in getattr(item, "fixturenames", ())), "")
        if kind:
            item.add_marker(pytest.mark.nodes)
        file = item.path.relative_to(Path(__file__).parent)
        place = file.parent if kind == "folder_graph" else file
        name = ".".join([*place.parts, kind])
        lane = "first" if FIRST_LANE & set(place.parts) else "second"
        item.add_marker(pytest.mark.xdist_group(lane if kind else name))
        groups.setdefault((not kind, kind and lane, name), []).append(item)
    items[:] = [item for key in sorted(groups) for item in groups[key]]


def pytest_runtest_teardown(item, nextitem):
    """Undo what outlives a test: a folder's graph after its last one, and training's mode of rounding."""
    if torch := sys.modules.get("torch"):
        torch.set_flush_denormal(False)  # hypothesis refuses to draw floats while it is on
    if "folder_graph" in item.fixturenames and "folder_graph" not in getattr(nextitem, "fixturenames", ()):
        _open_graph.close()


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
