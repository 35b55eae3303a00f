import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import distance_transform_edt

from test_zapp_core.maps.floors import distance_to_cells, door, floor, scribble
from zapp_core.config.settings import MapSettings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.smoothing import resample
from zapp_planner.routing.given_path import GivenPath
from zapp_sim import roadmap as roadmap_module
from zapp_sim.roadmap import Roadmap


def roadmap_of(grid, needed=0.36):
    return Roadmap(ClearanceField.of_map(grid, MapSettings()), needed, needed + 0.3)


def route_on(roadmap, start, goal):
    return roadmap.route(roadmap.toward(goal), start, goal, np.inf)


@given(
    st.integers(0, 10**6),
    st.sampled_from([0.03, 0.05, 0.1]),
    st.sampled_from([0.09, 0.2, 0.36]),
    st.floats(-3, 3),
)
def test_a_route_joins_its_ends_and_never_crosses_a_wall(seed, resolution, needed, yaw):
    grid = scribble(seed, resolution, (3.0, -7.0, yaw))
    roadmap = roadmap_of(grid, needed)
    points = place(np.random.default_rng(seed).uniform(0, 100 * resolution, (200, 2)), grid.origin)
    goal, *starts = points[roadmap.field.at(points) >= needed][:8]
    onward = roadmap.toward(goal)
    for start in starts:
        if (route := roadmap.route(onward, start, goal, np.inf)) is not None:
            assert route[[0, -1]] == pytest.approx(np.array([start, goal]))
            assert distance_to_cells(grid, resample(route, 0.005)).min() > max(needed - 0.15, 0.003)


def test_a_route_through_a_door_is_nearly_the_shortest():
    route = route_on(roadmap_of(floor(*door(0.9))), (0, 0), (6, 0))
    assert 6.7 < np.hypot(*np.diff(route, axis=0).T).sum() < 7.3


@pytest.mark.parametrize("nodes", [250_000, 500], ids=["fine blocks", "the blocks of a huge map"])
def test_wherever_it_lies_a_door_is_open_and_a_slit_is_shut(monkeypatch, nodes):
    monkeypatch.setattr(roadmap_module, "_MOST_NODES", nodes)
    for x, y in 0.05 * np.indices((4, 4)).reshape(2, -1).T * 2 + (3, 0.05):
        assert route_on(roadmap_of(floor(*door(0.9, x, y))), (0, 0), (6, 0)) is not None
        assert route_on(roadmap_of(floor(*door(0.5, x, y))), (0, 0), (6, 0)) is None


def test_a_slanted_wall_one_cell_thick_seals_even_for_a_point_right_beside_it():
    roadmap = roadmap_of(OccupancyMap(100 * np.eye(80, dtype=int), 0.05, (0, 0, 0)), needed=0.09)
    for along in np.arange(1.0, 1.2, 0.01):
        assert route_on(roadmap, (along, along + 0.06), (3, 1)) is None
        assert route_on(roadmap, (along, along + 0.06), (1, 3)) is not None


def test_clearance_has_no_seams_between_its_tiles():
    values = 100 * (np.random.default_rng(0).random((60, 2200)) < 1e-3)
    field = ClearanceField.of_map(OccupancyMap(values, 0.05, (0, 0, 0)), MapSettings(unknown_is_free=True))
    whole = np.clip((distance_transform_edt(values == 0) - 0.5) * 0.05, 0, field.distances.max())
    assert np.abs(field.distances - whole).max() < 1e-3


def test_a_path_that_doubles_back_is_not_cut_short():
    path, goal = GivenPath([(0, 0), (5, 0), (5, 0.4), (0, 0.4)], None), np.array([0, 0.4])
    for x in (0.0, 1.0, 2.0):
        assert path.applies(goal, here := np.array([x, 0.3]))
        assert path.toward(goal, here, 2.0)[-1, 0] > x + 1.5


def test_a_path_applies_only_near_the_robot_and_to_its_own_goal_and_can_be_driven_again():
    path, goal = GivenPath([(0, 0), (0, 5), (5, 5)], None), np.array([5.1, 5.0])
    assert not path.applies(goal, np.array([5.0, 0.0]))
    assert path.applies(goal, goal) and path.toward(goal, goal, 3.0)[-1] == pytest.approx(goal)
    assert path.applies(goal, np.zeros(2))
    assert path.toward(goal, np.zeros(2), 3.0)[-1] == pytest.approx((0, 3.2), abs=0.3)
    assert not path.applies(np.array([9.0, 9.0]), np.zeros(2))


def test_a_robot_that_strays_to_a_later_part_of_a_path_skips_nothing():
    path, goal = GivenPath([(0, 0), (9, 0), (9, 3), (0, 3)], None), np.array([0.0, 3.0])
    for y in (0.0, 1.5, 3.0):
        assert path.applies(goal, np.array([3.0, y]))
    assert path.points[path.place] == pytest.approx((3.0, 0.0), abs=0.4)


@pytest.mark.parametrize("points", [[], [(0, 0, 0)], [(0, 0), (1,)], "ab", [(0, np.nan)], [(0, 0), (1e6, 0)]])
def test_an_unusable_path_is_refused(points):
    with pytest.raises(InputError, match="path"):
        GivenPath(points, None)
