import math
from dataclasses import replace

import numpy as np
import pytest

from test_zapp_sim.runs import DISC, WHEELS, finish
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import MapSettings
from zapp_core.maps.grid import OccupancyMap
from zapp_core.types.state import Status
from zapp_sim.floor import Floor
from zapp_sim.scene import Box, Scene, Scripted, load_scene
from zapp_sim.shortest_route import shortest_route
from zapp_sim.simulation import Simulation

LONG = load_settings("diffdrive", {"robot.footprint": "rectangle", "robot.size": [1.6, 0.4]})
REST, AHEAD = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0)


def among(*people, **keys):
    return Scene(**{"goal": (9.25, 0.0), "timeout": 12.0, "scripted": Scripted(people), **keys})


def standing(x, y):
    return (0.0, x, y), (99.0, x, y)


@pytest.mark.parametrize(
    ("person", "speed", "at_fault"),
    [
        (standing(2, 0), 1.0, 1),
        (standing(0.8, 0), 0.12, 1),
        (standing(0.8, 0), 0.08, 0),
        (((0, 3, 0), (3, 0, 0)), 0.0, 0),
        (((0, -2, 0), (4, 6, 0)), 1.0, 0),
        (((0, 0, 2), (4, 4, -2)), 1.0, 0),
    ],
    ids=["driving", "creeping", "too slow", "walked into", "from behind", "from the side"],
)
def test_a_contact_is_at_fault_only_if_the_robot_moves_toward_the_person(person, speed, at_fault):
    result = finish(among(person, start_speed=speed), (speed, 0.0, 0.0))
    assert (result.hit, result.contacts, result.contacts_at_fault) == ("person", 1, at_fault)


@pytest.mark.parametrize(
    ("settings", "person", "turn", "at_fault"),
    [
        (LONG, standing(0.6, 0.6), 0.5, 1),
        (LONG, ((0, 0.6, 0.6), (0.5, 0.6, -0.6)), -0.5, 0),
        (WHEELS, ((0, 0.6, 0.6), (1, 0, 0)), 1.5, 0),
    ],
    ids=["swinging at", "swinging away", "a disc"],
)
def test_turning_on_the_spot_is_at_fault_where_a_side_swings_at_somebody(settings, person, turn, at_fault):
    result = finish(among(person), (0.0, 0.0, turn), settings)
    assert (result.contacts, result.contacts_at_fault) == (1, at_fault)


def test_a_scene_can_go_on_and_counts_a_person_again_only_after_parting():
    leaves_early = ((0, 5, 5), (2.95, 5, 5))
    overtakes = ((0, 3, 0), (4, 3, 0), (6, 8, 0), (6.5, 8, 3))
    result = finish(among(leaves_early, overtakes, start_speed=1.0, stop_at_contact=False), AHEAD)
    assert (result.outcome, result.hit, result.contacts, result.contacts_at_fault) == ("goal", None, 2, 1)
    assert result.clearance < 0


def test_an_obstacle_ends_even_a_scene_that_goes_on_after_contacts():
    scene = among(standing(1.5, 0), obstacles=(Box((2.2, 0.0)),), stop_at_contact=False)
    result = finish(scene, AHEAD)
    assert (result.outcome, result.hit, result.contacts, result.path_ratio) == ("crash", "obstacle", 1, None)


def test_a_straight_drive_has_a_path_ratio_of_one():
    result = finish(among(start_speed=1.0), AHEAD)
    assert (result.route_length, result.reversed_distance, result.turned_angle) == (9, 0, 0)
    assert (result.path_ratio, result.route_time_ratio) == pytest.approx((1, 1.5), abs=0.002)


def test_reversing_and_turning_add_up_whichever_way_they_go():
    simulation = Simulation(among(start=(0.0, 0.0, 3.0), timeout=99.0), WHEELS, 0)
    for command in [(0.0, 0.0, 0.3), REST, (0.15, 0.0, 0.0), REST, (-0.1, 0.0, -0.2), REST]:
        for _ in range(20):
            simulation.step(command)
    result = simulation.result()
    assert (result.path_length, result.reversed_distance, result.turned_angle) == pytest.approx(
        (0.5, 0.2, 1.0), abs=1e-3
    )


@pytest.mark.parametrize("key", ["obstacles", "unmapped"])
def test_the_route_round_a_wall_is_two_tangents_and_an_arc(key):
    result = finish(Scene(goal=(8.0, 0.0), timeout=0.1, **{key: (Box((4.0, 0.0), (0.01, 8.0)),)}), REST)
    corner = math.hypot(4, 4)
    half = math.sqrt(corner**2 - 0.3**2) + 0.3 * (math.pi / 4 + math.asin(0.3 / corner))
    assert result.route_length == pytest.approx(2 * half - 0.25, rel=0.015)
    assert result.distance == 7.75


def test_the_route_to_a_finish_line_ends_there():
    scene = Scene(goal=(20.0, 0.0), finish_x=8.0, timeout=0.1, obstacles=(Box((4.0, 0.0), (0.1, 4.0)),))
    assert finish(scene, REST).route_length == pytest.approx(math.hypot(4, 2.3) + 4.04, rel=0.02)


@pytest.mark.parametrize(("radius", "length"), [(0.2, 4.0), (0.4, 9.18), (1.2, None)])
def test_the_route_on_a_map_takes_the_nearest_door_that_the_robot_fits_through(radius, length):
    cells = np.zeros((160, 160), int)
    cells[:, 80] = 100
    cells[34:46, 80] = cells[112:150, 80] = 0
    floor = Floor(Scene(), MapSettings(), OccupancyMap(cells, 0.05, (0.0, 0.0, 0.0)))
    route = shortest_route(Scene(), floor, np.array([(2.0, 2.0), (6.0, 2.0)]), radius)
    found = None if route is None else np.hypot(*np.diff(route, axis=0).T).sum()
    assert found == (length and pytest.approx(length, rel=0.02))


def test_intrusion_counts_the_steps_before_somebody_comes_by_and_not_those_after():
    passes = ((0, -5, 0.58), (10, 5, 0.58))
    # They are within 0.6 m from 4.85 s to 5.15 s, which the steps from 3.6 s to 4.9 s look ahead to.
    assert finish(among(passes, timeout=10.0), REST).intrusion == pytest.approx(14 / 100)
    assert finish(among(((0, 0, 0.58), (10, 10, 0.58)), timeout=10.0), REST).intrusion == 0


def test_somebody_who_is_still_hidden_is_not_intruded_on():
    rounds_the_corner = ((0, -2, 0.58), (3, -2, 0.58), (3.55, 0, 0.58), (4.1, 2, 0.58))
    scene = among(rounds_the_corner, obstacles=(Box((-1.5, 0.0), (0.1, 4.0)),), timeout=5.0)
    hidden, seen = (finish(replace(scene, occlusion=each), REST).intrusion for each in (True, False))
    assert 0 < hidden < seen


def test_calm_counts_only_the_cycles_with_somebody_near():
    simulation = Simulation(among(((0, 4.95, 1), (10, -5.05, 1))), DISC, 0)
    assert simulation.result().calm is None
    for tick in range(31):
        simulation.note_status(Status.DRIVING if tick >= 26 else Status.EVADING)
        simulation.step(REST)
    assert (simulation.result().cycles_near_people, simulation.result().calm) == (20, 0.25)


def test_the_busy_floor_hides_some_of_its_people_and_has_a_route_round_its_walls():
    scene = load_scene("busy_floor")
    simulations = [Simulation(scene, WHEELS, seed) for seed in range(3)]
    assert all(len(each.tracks()) < len(each.crowd.people().ids) == 12 for each in simulations)
    assert max(each.result().route_length / each.result().distance for each in simulations) > 1.1
