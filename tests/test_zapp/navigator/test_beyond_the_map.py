"""With map.unknown_is_free, all beyond a map's edges is floor."""

import math

import numpy as np
import pytest

from test_zapp.navigator.driving import Drive, boxes
from test_zapp_core.maps.floors import distance_to_cells, floor, save, scribble
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import MapSettings
from zapp_core.errors import Unreachable
from zapp_core.geometry.plane import place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.smoothing import resample
from zapp_core.types.state import Goal
from zapp_planner.mapping.world_model import WorldModel
from zapp_planner.routing.global_planner import GlobalPlanner
from zapp_sim.scene import Lidar

FREE = {"map.unknown_is_free": True}
SMALL = {"extent": (-2, -2, 4, 2), "resolution": 0.1}
ACROSS = (2, -2, 2.1, 2)
RADIUS = 0.3


def world(grid, *obstacles):
    settings = load_settings("holonomic", FREE)
    world = WorldModel(settings)
    world.set_map(grid)
    world.set_obstacles(Zonotope.stack([Zonotope.box(box.center, box.size) for box in boxes(*obstacles)]))
    return GlobalPlanner(settings, world)


def follow(world, start, goal, metres=150):
    """The points passed in following the route, 2 m at a time, to the goal or for that many metres."""
    trail = np.array([start], float)
    for _ in range(metres // 2):
        ahead = resample(world.disc_route((*trail[-1], 0.0), Goal(tuple(goal))), 0.05)
        trail = np.concatenate([trail, ahead[1:41]])
        if math.dist(trail[-1], goal) < 1e-6:
            break
    return trail


def length(trail):
    return np.hypot(*np.diff(trail, axis=0).T).sum()


def test_a_field_that_is_extended_equals_that_of_the_larger_map():
    grid, settings = scribble(1, 0.05, (3.0, -1.0, 0.7)), MapSettings(unknown_is_free=True)
    field = ClearanceField.of_map(grid, settings).around(place([(7.02, 1.0)], grid.origin), 2.0)
    larger = OccupancyMap(np.pad(grid.values, [(40, 40), (40, 81)]), 0.05, field.origin)
    assert field.origin == pytest.approx((*place((-2, -2), grid.origin), 0.7))
    np.testing.assert_array_equal(field.distances, ClearanceField.of_map(larger, settings).distances)


@pytest.mark.parametrize("yaw", [0.0, 2.2])
@pytest.mark.parametrize(
    ("start", "goal"),
    [((0, 0), (3, 0)), ((0, 0), (9, 0)), ((-7, 0), (3, 0)), ((-7, 0), (9, 0)), ((-35, 0), (35, 0))],
    ids=["both on", "goal off", "robot off", "both off", "both far off"],
)
def test_the_way_round_a_wall_from_edge_to_edge_lies_off_the_map(start, goal, yaw):
    frame = (5.0, -3.0, yaw)
    grid = OccupancyMap(floor(ACROSS, **SMALL).values, 0.1, (*place((-2, -2), frame), yaw))
    start, goal = place([start, goal], frame)
    trail = follow(world(grid), start, goal)
    assert trail[-1] == pytest.approx(goal)
    assert distance_to_cells(grid, trail).min() > RADIUS
    assert length(trail) < math.dist(start, goal) + 5


def test_a_goal_kilometres_away_is_approached_through_a_narrow_door_and_then_straight():
    room = (-2, -2, 4, -1.9), (-2, 1.9, 4, 2), (3.9, -2, 4, 2), (-2, -2, -1.9, -0.45), (-2, 0.45, -1.9, 2)
    grid, goal = floor(*room, extent=SMALL["extent"]), np.array([8000.0, 3000.0])
    trail = follow(world(grid), (2, 0), goal, metres=50)
    assert distance_to_cells(grid, trail).min() > RADIUS
    assert math.dist(trail[-400], goal) - math.dist(trail[-1], goal) > 0.98 * length(trail[-400:])


@pytest.mark.parametrize("x", [7.0, 28.0], ids=["near", "where the first search ends"])
def test_an_obstacle_off_the_map_is_passed(x):
    trail = follow(world(floor(**SMALL), (x - 1, -9, x + 1, 9)), (0, 0), (45, 0))
    assert trail[-1] == pytest.approx((45, 0))
    assert np.abs(trail[np.abs(trail[:, 0] - x) < 1, 1]).min() > 9 + RADIUS


@pytest.mark.parametrize(
    ("start", "goal", "words"),
    [((0, 0), (9, 0), "no passage"), ((0, 0), (900, 0), "no passage"), ((900, 0), (2.05, 0), "inside")],
)
def test_walls_still_make_a_goal_unreachable(start, goal, words):
    shut = floor(ACROSS, (-2, -2, 2, -1.9), (-2, 1.9, 2, 2), (-2, -2, -1.9, 2), **SMALL)
    with pytest.raises(Unreachable, match=words):
        follow(world(shut), start, goal, metres=2)


def test_it_drives_off_a_growing_map_and_round_what_only_the_lidar_sees_there(tmp_path):
    grown = floor((5, -3, 5.1, 1), extent=(-2, -3, 6, 3))
    scene = {"map": save(grown, tmp_path), "unmapped": boxes((8, -1, 8.2, 2)), "lidar": Lidar()}
    drive = Drive("diffdrive", FREE, goal=(10.0, 0.0), **scene)
    drive.nav.set_map(floor(**SMALL))
    drive.run(1.5)
    drive.nav.set_map(grown)
    drive.arrives(within=25)
