import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from test_zapp_core.maps.floors import distance_to_cells, door, floor, scribble
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import place
from zapp_core.maps.grid import OccupancyMap
from zapp_planner.mapping.box_cover import BoxCover

OPEN = MapSettings(unknown_is_free=True)
CORNERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * 0.9999 + 0.00005


def covered(boxes, points):
    normals, offsets = boxes.halfspaces()
    return (normals @ np.transpose(points) <= offsets[..., None] + 1e-9).all(axis=1).any(axis=0)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([0.02, 0.05, 0.1, 1.0]), st.sampled_from([0.0, 0.4, -2.0]))
def test_no_blocked_cell_within_reach_is_missed_and_little_free_space_is_taken(seed, resolution, yaw):
    grid, rng = scribble(seed, resolution, (3.0, -7.0, yaw)), np.random.default_rng(seed)
    cover, reach = BoxCover(grid, MapSettings(), 0.9), 40 * resolution
    blocked = np.argwhere(np.pad(grid.values != 0, 1, constant_values=True))[:, ::-1] - 1
    corners = place((blocked[:, None] + CORNERS).reshape(-1, 2) * resolution, grid.origin)
    for here in place(rng.uniform(0, 100 * resolution, (2, 2)), grid.origin):
        assert covered(cover.near(here, reach), corners[np.hypot(*(corners - here).T) < reach]).all()
    inner = place(rng.uniform(10 * resolution, 90 * resolution, (1000, 2)), grid.origin)
    taken = inner[covered(cover.near(inner[0], 100 * resolution), inner)]
    assert distance_to_cells(grid, taken).max(initial=0) <= 0.05 + min(resolution, 0.05) * 1.5


@pytest.mark.parametrize("slope", [0.0, 0.3, 1.0])
def test_a_straight_wall_takes_a_few_boxes_at_any_angle(slope):
    rows, columns = np.indices((120, 120))
    grid = OccupancyMap(100 * (np.abs(rows - 60 - slope * (columns - 60)) < 2), 0.05, (0, 0, 0))
    assert 1 <= len(BoxCover(grid, OPEN, 0.9).near(np.array([3.0, 3.0]), 2.9).center) <= 12


def test_a_door_keeps_its_whole_width():
    boxes = BoxCover(floor(*door(0.8)), OPEN, 0.95).near(np.array([3.0, 1.5]), 2.0)
    assert boxes.distance((3.05, 1.5)).min() == pytest.approx(0.4)


def test_unknown_cells_and_all_beyond_the_edge_are_covered_unless_they_count_as_free():
    grid, points = floor(unknown=[(0, 0, 1, 1)]), [(0.5, 0.5), (-2.5, 0.0)]
    assert covered(BoxCover(grid, MapSettings(), 0.9).near(np.zeros(2), 3.0), points).all()
    assert not len(BoxCover(grid, OPEN, 0.9).near(np.zeros(2), 3.0).center)
