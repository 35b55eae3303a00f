"""Maps, the lidar, and the crowds that walk by ORCA."""

from dataclasses import replace

import numpy as np
import pytest

from test_zapp_core.maps.floors import distance_to_cells, door, floor, save, scribble
from zapp import Navigator
from zapp.episode import run_episode
from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import place
from zapp_core.maps.grid import OccupancyMap
from zapp_core.runtime.resources import config_dir
from zapp_core.types.state import RobotState
from zapp_sim.scene import Box, Circle, Forces, Lidar, Scene, Scripted, Walkers, load_scene
from zapp_sim.simulation import Simulation

REST = (0.0, 0.0, 0.0)
EXACT = Lidar(beams=360, noise=0.0)


def simulate(seed=0, overrides=None, **scene):
    return Simulation(replace(Scene(goal=(6.0, 0.0)), **scene), load_settings("holonomic", overrides), seed)


def paths(simulation, ticks):
    """Everybody's positions (ticks, N, 2) while the robot stands."""
    positions = []
    for _ in range(ticks):
        simulation.step(REST)
        positions.append(simulation.crowd.people().positions)
    return np.array(positions)


def test_each_beam_measures_the_first_thing_in_its_way(tmp_path):
    scan = simulate(
        start=(0.0, 0.0, np.pi / 2),
        map=save(floor((-2, 3, 8, 3.05)), tmp_path),
        unmapped=(Box((0, -2), (1, 1)), Box((0, -3), (1, 0.5))),
        scripted=Scripted((((0, -1, 0), (9, -1, 0)),)),
        lidar=replace(EXACT, range=7.0),
    ).scan()
    behind, right, ahead, left = scan.ranges[::90]
    assert (behind, right, ahead, left) == pytest.approx((1.5, np.inf, 3.0, 0.75))
    assert scan.ranges[150] == pytest.approx(3 / np.cos(np.radians(30)))


def test_squares_are_seen_as_squares_and_what_is_too_near_as_minus_infinity():
    square = Forces(formation=((3.0, 0.0),), x=(0, 0), y=(0, 0))
    ranges = simulate(forces=square, unmapped=(Box((-0.52, 0)),), lidar=EXACT).scan().ranges
    assert ranges[[0, 180, 190]] == pytest.approx([-np.inf, 2.5, 2.5 / np.cos(np.radians(10))])


def test_on_a_turned_map_every_return_lies_on_a_cell_and_none_is_passed(tmp_path):
    grid = scribble(2, 0.05, (0.0, -3.0, 0.8))
    scan = simulate(start=(0.0, 0.5, 0.3), map=save(grid, tmp_path), lidar=EXACT).scan()
    fenced = OccupancyMap(
        np.pad(grid.values, 1, constant_values=100), 0.05, (*place((-0.05, -0.05), grid.origin), 0.8)
    )
    ends = scan.ranges[:, None] * np.stack([np.cos(scan.angles), np.sin(scan.angles)], axis=1)
    assert distance_to_cells(fenced, place(ends, scan.pose)).max() < 1e-6
    on_the_way = (np.linspace(0, 0.999, 100)[:, None, None] * ends).reshape(-1, 2)
    assert distance_to_cells(fenced, place(on_the_way, scan.pose)).min() > 0


def test_no_beam_slips_between_the_cells_of_a_slanted_wall(tmp_path):
    grid = OccupancyMap(100 * np.eye(80, dtype=int), 0.05, (0, 0, 0))
    scan = simulate(start=(1.01, 3.0, 0.0), map=save(grid, tmp_path), lidar=EXACT).scan()
    assert (3.0 + scan.ranges * np.sin(scan.angles) > 1.01 + scan.ranges * np.cos(scan.angles) - 1e-6).all()


@pytest.mark.parametrize(
    ("robot", "reach"),
    [({}, 0.3), ({"radius": 0.0}, 0.0), ({"footprint": "rectangle", "size": (1, 0.4)}, 0.5)],
)
def test_touching_a_wall_one_cell_thick_is_a_crash_at_that_moment(tmp_path, robot, reach):
    walled = save(floor((3, -4, 3.05, 4)), tmp_path)
    simulation = simulate(overrides={"robot": robot}, map=walled, start_speed=1.5)
    while not simulation.outcome:
        simulation.step((1.5, 0.0, 0.0))
    result = simulation.result()
    assert (result.outcome, result.hit) == ("crash", "obstacle")
    assert result.time == pytest.approx((3 - reach) / 1.5, abs=0.011)


def test_clearance_on_a_map_is_to_the_cells_edges(tmp_path):
    simulation = simulate(map=save(floor(*door(0.9, y=0)), tmp_path))
    while not simulation.outcome:
        simulation.step((1.5, 0.0, 0.0))
    assert (simulation.outcome, simulation.result().clearance) == ("goal", pytest.approx(0.15))


def test_a_real_base_is_followed_and_judged_between_its_reports():
    simulation = simulate(obstacles=(Box((1.5, 0.0), (0.1, 1.0)),))
    simulation.follow(RobotState(77.0, (0.5, 0.0, 0.2), (1.0, 0.0, 0.0)))
    assert (simulation.state.stamp, simulation.state.pose, simulation.outcome) == (0.1, (0.5, 0.0, 0.2), None)
    simulation.follow(RobotState(77.1, (2.5, 0.0, 0.0), REST))
    assert simulation.result().hit == "obstacle"


def test_a_random_trip_is_repeatable_and_stays_in_one_room(tmp_path):
    grid = floor((5, -4, 5.05, 4))
    first, again, *others = (simulate(seed, map=save(grid, tmp_path), goal=None) for seed in (0, 0, 1, 2, 3))
    assert (first.start, first.goal) == (again.start, again.goal) != (others[0].start, others[0].goal)
    ends = np.array([end for trip in (first, *others) for end in (trip.start[:2], trip.goal.position)])
    assert ends[:, 0].max() < 5 - 0.4


def test_the_circles_people_cross_to_the_opposite_side_without_touching():
    simulation = simulate(circle=Circle(), start=(0.0, -9.0, 0.0))
    starts, walked = simulation.crowd.people().positions, paths(simulation, 200)
    assert np.abs(np.hypot(*starts.T) - 4).max() < 0.71
    assert walked[-1] == pytest.approx(-starts, abs=0.1)
    assert np.linalg.norm(np.diff(walked, axis=0), axis=-1).max() <= 0.1 + 1e-5
    first, second = np.triu_indices(5, 1)
    assert np.linalg.norm(walked[:, first] - walked[:, second], axis=-1).min() > 0.59


@pytest.mark.parametrize(("sees_robot", "outcome"), [(True, None), (False, "crash")])
def test_only_people_who_see_the_robot_walk_round_it(sees_robot, outcome):
    simulation = simulate(circle=Circle(count=1, sees_robot=sees_robot), start=(0.1, 0.1, 0.0))
    paths(simulation, 100)
    assert simulation.outcome == outcome


def test_walkers_get_about_stay_out_of_walls_and_repeat(tmp_path):
    grid = floor(*door(0.9), (5, -1, 6, 0))
    first, again, other = (
        paths(simulate(seed, map=save(grid, tmp_path), walkers=Walkers(count=8)), ticks)
        for seed, ticks in ((0, 300), (0, 30), (1, 30))
    )
    assert np.array_equal(first[:30], again) and not np.allclose(again, other)
    assert distance_to_cells(grid, first.reshape(-1, 2)).min() > 0.25 - 0.05
    walked = np.linalg.norm(np.diff(first, axis=0), axis=-1).sum(axis=0)
    assert np.median(walked) > 10 and walked.min() > 3  # one may queue at the door for long
    assert np.diff(first[..., 0] > 3.05, axis=0).any()


@pytest.mark.parametrize(
    "crowd", [{"circle": Circle(count=1000)}, {"walkers": Walkers(count=1000)}], ids=["circle", "walkers"]
)
def test_more_people_than_fit_are_refused(crowd):
    with pytest.raises(InputError, match=r"\.count"):
        simulate(**crowd)


@pytest.mark.parametrize(
    "crowd", [{"circle": Circle(count=0)}, {"walkers": Walkers(count=0)}], ids=["circle", "walkers"]
)
def test_a_crowd_may_be_empty(crowd):
    simulation = simulate(lidar=EXACT, **crowd)
    assert paths(simulation, 2).shape == (2, 0, 2)
    assert np.isposinf(simulation.scan().ranges).all()


@pytest.mark.parametrize("name", sorted(path.stem for path in (config_dir() / "scenes").glob("*.yaml")))
def test_every_shipped_scene_loads_and_its_robot_sets_off(name):
    scene = load_scene(name, map_file=config_dir() / "maps" / "office.yaml" if "trip" in name else None)
    settings = load_settings(scene.config, scene.parameters | {"planner.time_limit": 600})
    simulation = Simulation(replace(scene, timeout=3.0), settings, 0)
    assert run_episode(simulation, Navigator(settings)).result.outcome == "timeout"
    assert np.abs(np.subtract(simulation.state.pose, simulation.start)).max() > 0.2
