"""The fixtures and hooks that run a test's nodes in a network namespace, and a scene to watch them in."""

import pytest

from ros.isolation import graph, pytest_collection_finish, pytest_pyfunc_call, shared_graph  # noqa: F401


@pytest.fixture
def endless_walk(tmp_path):
    """Discovery can take seconds, so a short scene may be over before a test has met all its nodes."""
    scene = tmp_path / "endless.yaml"
    scene.write_text("{goal: [2000, 0], timeout: 2000, parameters: {predictor.model: constant_velocity}}")
    return scene
