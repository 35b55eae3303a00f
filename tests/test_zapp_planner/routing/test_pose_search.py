"""The search over position and heading, against the true cells."""

import numpy as np
import pytest

from test_zapp.navigator.driving import OFF_CENTRE
from test_zapp_core.maps.floors import door, floor, scribble
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import invert, place, place_poses
from zapp_core.maps.clearance import ClearanceField
from zapp_core.robots import robot_model
from zapp_core.types.state import Goal
from zapp_planner.mapping.static_map import StaticMap
from zapp_planner.routing.floor import PricedWorld
from zapp_planner.routing.lattice.footprint import ROOMY, Grid, pose_clearances
from zapp_planner.routing.lattice.search import PoseSearch

ROBOTS = {
    "car": ("ackermann", {}),
    "off centre": ("diffdrive", OFF_CENTRE),
    "holonomic": ("holonomic", OFF_CENTRE),
}


def true_clearances(grid, model, poses):
    """From the footprint to the nearest corner of a blocked cell."""
    cells = np.argwhere(grid.values != 0)[:, ::-1]
    corners = np.unique((cells[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2), axis=0)
    points = place(corners * grid.resolution, grid.origin)
    return np.array([model.distance_to(points, tuple(pose)).min() for pose in poses])


def search(settings, grid, start, goal):
    world = PricedWorld(settings)
    world.map = StaticMap(grid, MapSettings(), 1.0, None)
    found = PoseSearch(settings, world.floor_round(np.array([start[:2]]), np.inf), np.array(start), goal)
    while not found.advance():
        pass
    return found


@pytest.mark.parametrize("seed", range(3))
def test_the_footprints_clearance_is_the_true_one_to_within_a_cell(seed):
    grid, model = (
        scribble(seed, 0.05, (1.0, -2.0, 0.4), size=160),
        robot_model(load_settings("ackermann").robot),
    )
    own = np.random.default_rng(seed).uniform((1.5, 1.5, -4), (6.5, 6.5, 4), (300, 3))
    true = true_clearances(grid, model, place_poses(own, grid.origin))
    field = ClearanceField.of_map(grid, MapSettings())
    read = pose_clearances(
        Grid.of(field, model), place_poses(place_poses(own, grid.origin), invert(field.origin))
    )
    near = (true > 0.05) & (true < ROOMY - 0.1)
    assert near.sum() > 20
    assert read[near] == pytest.approx(true[near], abs=grid.resolution)
    assert (read[true <= 0] < 1.5 * grid.resolution).all()


@pytest.mark.parametrize("robot", ROBOTS)
def test_a_way_joins_both_poses_in_small_steps_and_touches_nothing(robot):
    settings, grid = load_settings(*ROBOTS[robot]), floor(*door(0.85))
    model, start, goal = robot_model(settings.robot), (1.5, -2.0, -1.0), Goal((4.5, -2.0), 2.0)
    poses = search(settings, grid, start, goal).path().poses
    assert poses[0] == pytest.approx(start)
    assert poses[-1, :2] == pytest.approx(goal.position)
    assert np.cos(poses[-1, 2] - goal.yaw) == pytest.approx(1.0)
    assert np.abs(np.diff(poses, axis=0)).max() < 0.13
    assert true_clearances(grid, model, poses).min() > 0


def test_a_car_that_cannot_reverse_has_no_way_out_of_a_dead_end():
    grid = floor((1, 0.5, 4, 4), (1, -4, 4, -0.5), (4, -4, 4.1, 4))
    for reverse_speed in (0.0, 0.5):
        settings = load_settings("ackermann", {"robot.max_reverse_speed": reverse_speed})
        found = search(settings, grid, (3.0, 0.0, 0.0), Goal((-0.5, 2.0)))
        assert found.goal_fits and not found.gave_up
        assert (found.path() is None) == (reverse_speed == 0)
