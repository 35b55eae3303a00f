"""The price of the floor, and the ways across it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_core.maps.floors import door, floor
from test_zapp_planner.scenarios import make_settings
from zapp_core.config.settings import MapSettings
from zapp_core.errors import Unreachable
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.smoothing import resample
from zapp_planner.mapping.blockages import Blockages
from zapp_planner.mapping.static_map import StaticMap
from zapp_planner.routing.floor import PricedWorld
from zapp_planner.routing.router import Router
from zapp_planner.routing.waiting_place import waiting_place

SETTINGS = make_settings("diffdrive")
TWO_DOORS = floor((3, -4, 3.1, -0.5), (3, 0.5, 3.1, 6.5), (3, 7.5, 3.1, 9), extent=(-2, -4, 8, 9))
START, GOAL = np.zeros(2), np.array([6.0, 0.0])


def static(grid, previous=None):
    return StaticMap(grid, MapSettings(), 1.0, previous)


def world_of(grid=None, *discs, people=0):
    """A disc is x, y, a radius and a wait."""
    world, table = PricedWorld(SETTINGS), np.reshape(discs, (-1, 4)).astype(float)
    world.map, world.blockages = (
        grid and static(grid),
        Blockages(table[:, :2], table[:, 2], table[:, 3], people),
    )
    return world


def router_in(world):
    return Router(SETTINGS, 10.0, world)


def height_at_the_wall(route):
    return np.interp(3.05, *route.points[np.abs(route.points[:, 0] - 3.05) < 0.5].T)


def test_a_way_takes_the_middle_of_a_door():
    assert height_at_the_wall(router_in(world_of(floor(*door(1.0)))).route(START, GOAL)) == pytest.approx(
        1.5, abs=0.1
    )


def test_a_slit_is_no_way():
    with pytest.raises(Unreachable, match=r"no passage 0\.73 m wide"):
        router_in(world_of(floor(*door(0.6)))).route(START, GOAL)


def test_a_short_wait_is_waited_out_and_a_long_one_gone_round():
    patient, detouring = (router_in(world_of(TWO_DOORS, (3.05, 0, 0.25, wait))) for wait in (1, 32))
    assert 1.0 < patient.route(START, GOAL).points[-1, 0] < 2.2
    assert patient.closure == pytest.approx((2.9, 0), abs=0.3)
    assert height_at_the_wall(detouring.route(START, GOAL)) == pytest.approx(7.0, abs=0.15)
    assert detouring.closure is None


def test_a_blockage_never_makes_a_goal_unreachable():
    router = router_in(world_of(floor(*door(1.0, y=0)), (3.05, 0, 0.25, 2048)))
    assert router.route(START, GOAL).length < 2.2


@pytest.mark.parametrize(("people", "backs_out"), [(1, True), (0, False)])
def test_a_robot_leaves_a_door_to_a_person_and_not_to_a_thing(people, backs_out):
    router = router_in(world_of(floor(*door(1.0, y=0)), (3.7, 0, 0.25, 1), people=people))
    assert (router.route(np.array([3.0, 0.0]), GOAL).points[-1, 0] < 2.2) == backs_out


def test_a_robot_that_is_out_of_the_way_stays_where_it_is():
    way = resample(np.array([[1.4, -0.8], [2.6, 0.0], [3.0, 0.0]]))
    priced = world_of(floor(*door(1.0, y=0))).floor_round(way, 3.0)
    assert_allclose(waiting_place(priced, way, way[2], 0.3), way[0])


def test_the_clearance_between_two_rows_of_returns_is_true():
    walls = [(x, y, 0.02, 8) for y in (-0.5, 0.5) for x in np.arange(-2, 2, 0.03)]
    field = world_of(None, *walls).floor_round(np.zeros((1, 2)), 2.0).field
    assert_allclose(field.at(np.linspace((-1.5, 0), (1.5, 0), 31)), 0.48, atol=0.04)


def test_a_door_stays_open_on_the_way_to_a_goal_700_m_off():
    values = np.zeros((400, 14_200), np.int8)
    values[:, 100:102], values[300:324, 100:102] = 100, 0
    router = router_in(world_of(OccupancyMap(values, 0.05, (-2.0, -10.0, 0.0))))
    assert height_at_the_wall(router.route(START, np.array([700.0, 0.0]))) == pytest.approx(5.6, abs=0.25)


def test_a_changed_map_is_worked_out_again_only_near_the_change():
    extent, whole = (0, 0, 60, 20), (np.zeros(2, int), np.array([1200, 400]))
    first = static(floor(extent=extent))
    first.clearances(*whole)
    changed = floor((30, 5, 30.05, 5.05), extent=extent)
    second = static(changed, first)
    assert len(first._tiles) / 2 <= len(second._tiles) < len(first._tiles)
    assert np.hypot(*(second.changes_since(first) - (30, 5)).T).max() < 3
    assert_allclose(second.clearances(*whole), static(changed).clearances(*whole))
