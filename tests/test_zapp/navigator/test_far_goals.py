"""A goal in another frame's coordinates, or a map of an absurd shape, costs no more than any other."""

import resource
from contextlib import contextmanager

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, Drive, boxes, navigator
from zapp import InputError, Status
from zapp_core.maps.grid import OccupancyMap

UTM = (500_000.0, 5_000_000.0)


@contextmanager
def memory_capped():
    """Taking 500 MB more raises MemoryError."""
    with open("/proc/self/statm") as usage:
        cap = int(usage.read().split()[0]) * resource.getpagesize() + 500_000_000
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (cap, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


@pytest.mark.parametrize("robot", ["holonomic", "diffdrive", "ackermann"])
@pytest.mark.parametrize("places", [[UTM], [UTM, (1, 1)], [(2, 0), UTM]], ids=["goal", "first", "second"])
def test_the_robot_sets_off_for_a_place_in_utm(robot, places):
    nav = navigator(robot)
    nav.set_waypoints(places)
    with memory_capped():
        assert {nav.step(tick / 10, REST, REST).status for tick in range(4)} == {Status.DRIVING}


@pytest.mark.parametrize("robot", ["holonomic", "ackermann"])
def test_it_goes_round_what_stands_in_the_way_there(robot):
    drive = Drive(robot, goal=(5e6, 0.0), obstacles=boxes((3, -0.5, 3.5, 0.5)))
    with memory_capped():
        drive.run(6)
    assert (drive.world.outcome, drive.poses[-1, 0] > 4) == (None, True)


def test_a_robot_that_is_in_utm_itself_arrives():
    x, y = UTM
    Drive(
        "diffdrive", start=(x, y, 0.0), goal=(x + 4, y), obstacles=boxes((x + 2, y - 0.3, x + 2.3, y + 0.3))
    ).arrives()


@pytest.mark.parametrize("shape", [(1, 25_000_000), (25_000_000, 1), (100, 250_000)])
def test_a_map_that_is_all_length_is_refused(shape):
    with pytest.raises(InputError, match="100,000 cells a side"):
        OccupancyMap(np.broadcast_to(0, shape), 0.05, REST)
