"""The walls that hold for people."""

import numpy as np
import pytest

from test_zapp_core.maps.floors import floor
from zapp_core.config.settings import MapSettings
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walkable import WalkableMap

STEPS = (2, -4, 2.1, 4)
ON_THE_STEPS = np.array([(2.05, 0.0)])


def walkable(*walls, **options):
    return WalkableMap(floor(*walls, **options), MapSettings())


def eastward(walls, y=0.0, x=0.0):
    return walls.ranges(np.array([(x, y + 0.01)]), np.array([[(1.0, 0.0)]]), 9.0).item()


def test_specks_and_unknown_cells_are_no_walls_and_a_pillar_is():
    walls = walkable((1, 0, 1.1, 0.1), (5, -0.2, 5.4, 0.2), unknown=[(2, -4, 3, 4)]).walls
    assert eastward(walls) == pytest.approx(5)


def test_a_wall_opens_where_somebody_is_seen_in_it_and_nowhere_else():
    steps = walkable(STEPS)
    before = steps.walls
    steps.observe(0.0, np.array([(2.05, 0.0), (1.8, 2.0), (np.nan, np.nan), (1e30, -1e30)]))
    assert [eastward(steps.walls, y) for y in (0, 0.4, 1, 2)] == pytest.approx([9, 9, 2, 2])
    assert eastward(before) == pytest.approx(2)


def test_a_track_that_coasts_into_a_wall_opens_nothing():
    steps = walkable(STEPS)
    steps.observe(0.0, ON_THE_STEPS, np.array([0.2]))
    assert eastward(steps.walls) == pytest.approx(2)


def test_somebody_who_walks_into_a_painted_block_has_ever_more_floor_ahead():
    block, ahead = walkable((2, -4, 8, 4)), []
    for x in (2.05, 2.45, 2.85):
        block.observe(0.0, np.array([(x, 0.0)]))
        ahead.append(eastward(block.walls, x=x))
    assert ahead[0] > 0.5 and ahead[1] > 1.5 and ahead[2] > 2.5


def test_an_opening_lasts_while_it_is_used_and_then_closes():
    steps = walkable(STEPS)
    steps.observe(0.0, np.array([(2.05, 0.0), (2.05, 3.0)]))
    steps.observe(500.0, ON_THE_STEPS)
    steps.observe(700.0, np.zeros((0, 2)))
    assert [eastward(steps.walls, y) for y in (0, 3)] == pytest.approx([9, 2])


def test_an_update_of_the_map_keeps_the_openings_though_its_cells_have_moved():
    first = walkable(STEPS)
    first.observe(0.0, ON_THE_STEPS)
    grown = WalkableMap(floor(STEPS, extent=(-5, -4, 8, 6)), MapSettings(), first)
    assert [eastward(grown.walls, y) for y in (0, 3)] == pytest.approx([9, 2])


def test_a_map_that_is_all_wall_or_all_floor_is_taken():
    for value in (0, 100):
        whole = WalkableMap(OccupancyMap(np.full((8, 8), value), 0.1, (0, 0, 0)), MapSettings())
        whole.observe(0.0, np.array([(0.05, 0.75)]))
        assert not whole.layer.blocked.any()
