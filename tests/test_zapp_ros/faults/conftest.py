"""One `zapp robot` for the whole folder, and a world that is put back in order before each test."""

import pytest


@pytest.fixture(scope="session")
def running_world(folder_graph):
    from test_zapp_ros.faults.world import World

    return World(folder_graph)


@pytest.fixture
def world(running_world):
    """The robot at top speed in an empty corridor, with every input in order."""
    if running_world.stack is None or running_world.stack.popen.poll() is not None:
        running_world.start_stack()
    running_world.set_off()
    return running_world
