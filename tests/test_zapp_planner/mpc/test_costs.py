"""The objective's terms: their gradients, and what each is for."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_planner.scenarios import make_robot, make_settings, ready_planner, walking
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Layer, Walls
from zapp_planner.mpc.costs.courtesy import delay_cost
from zapp_planner.mpc.costs.expansion import NO_EXPANSION
from zapp_planner.mpc.costs.harm import harm_cost
from zapp_planner.mpc.costs.objective import Objective
from zapp_planner.mpc.costs.ride import ride_cost, rolling_cost
from zapp_planner.mpc.costs.room import Room, room_beside
from zapp_planner.mpc.costs.time_to_go import time_to_go
from zapp_planner.mpc.costs.weights import WEIGHTS
from zapp_planner.mpc.dynamics.motion import rollout

CORRIDOR = [Zonotope.box((0, y), (40, 0.2)) for y in (-1.2, 1.2)]
WEAVING = np.column_stack([np.linspace(0.4, -2.0, 20), 0.6 * np.sin(np.arange(20) / 3)])


def objective_of(prediction, obstacles=(), robot="diffdrive"):
    """The objective of the first plan."""
    planner, problems = ready_planner(make_settings(robot), obstacles), []
    solver = planner._local_planner._solver
    solve = solver.solve
    solver.solve = lambda problem, guess: problems.append(problem) or solve(problem, guess)
    planner.plan(0.0, prediction)
    return Objective.of(problems[0])


def driven(controls, speed=1.0, y=0.0, robot="diffdrive"):
    start = np.array([0.0, y, 0.0, speed, 0.0])
    return rollout(make_robot(make_settings(robot)), start, np.array(controls, float)[None])[0]


def harm(objective, states, model=NO_EXPANSION):
    unmoved = np.zeros((len(objective.crowd.means), 42))
    return harm_cost(objective.robot, objective.crowd, states, unmoved, 0, 1.0, model)


TERMS = {
    "time to go": lambda o, states, model: time_to_go(o.robot, o.line, o.weights, states, 0, 1.0, model),
    "rolling": lambda o, states, model: rolling_cost(o.robot, 1.0, o.weights, states, 0, 1.0, model),
    "delay": lambda o, states, model: delay_cost(o.walks, states, model),
    "harm": harm,
}


@pytest.mark.parametrize("name", TERMS)
def test_a_terms_gradient_is_that_of_its_cost(name):
    """Along a shift of all the states, under which a step's separating line is nearly unchanged."""
    objective, states, term = objective_of(walking((2.5, 0.7, -1, 0))), driven(WEAVING, 0.2), TERMS[name]
    model = objective.new_expansion()
    assert term(objective, states, model) > 0
    shifts = 1e-6 * np.eye(5)
    slopes = [
        term(objective, states + by, NO_EXPANSION) - term(objective, states - by, NO_EXPANSION)
        for by in shifts
    ]
    expected = np.array(slopes) / 2e-6
    assert_allclose(model.by_state[0].sum(axis=0), expected, atol=0.05 * np.abs(expected).max())


def test_the_rides_model_is_exact_and_starts_from_the_last_command():
    objective = objective_of(walking())
    robot, weights, ride = objective.robot, objective.weights, objective.ride._replace(controls=(1.0, 0.0))
    model, change = objective.new_expansion(), np.random.default_rng(0).normal(size=40)
    before = ride_cost(robot, ride, weights, WEAVING, 0, 1.0, model)
    after = ride_cost(robot, ride, weights, WEAVING + change.reshape(20, 2), 0, 1.0, NO_EXPANSION)
    assert after - before == pytest.approx(
        change @ (model.by_control[0] + model.by_control_twice[0] @ change / 2)
    )
    assert ride_cost(robot, ride, weights, np.zeros((20, 2)), 0, 1.0, NO_EXPANSION) > 0


def test_a_wait_leaves_no_debt():
    """The plan after a long stand is the plan after none."""
    planner = ready_planner(make_settings("diffdrive"), speed=0.0)
    first = planner.plan(0.0, walking())
    planner.observe_odom(replace(planner._state, stamp=60.0))
    assert_allclose(planner.plan(60.0, walking(stamp=60.0)).twists, first.twists, atol=1e-3)


def test_a_wide_tube_costs_less_on_its_mean_and_more_beside_it():
    narrow, wide = (objective_of(walking((2.5, 0, -1, 0), std=std)) for std in (0.05, 0.8))
    on_it, beside = (driven(np.zeros((20, 2)), y=y) for y in (0.0, 1.45))
    assert harm(wide, on_it) < harm(narrow, on_it)
    assert harm(wide, beside) > harm(narrow, beside) == 0


def test_passing_as_far_off_as_a_corridor_allows_costs_less_than_the_same_gap_in_the_open():
    oncoming, passing = walking((2.5, 0.3, -1, 0)), driven(np.zeros((20, 2)), y=-0.65)
    assert harm(objective_of(oncoming, CORRIDOR), passing) < harm(objective_of(oncoming), passing) / 5


def test_a_touch_is_dearer_the_wider_the_floor_that_it_happens_on():
    floors = ([Zonotope.box((0, y), (40, 0.2)) for y in (-half, half)] for half in (1.2, 2.7, 4.5))
    corridor, foyer, hall = (
        objective_of(walking((2.5, 0, -1, 0)), walls).crowd.prices.sum() for walls in floors
    )
    assert 1.5 * corridor < foyer < hall / 1.5


def test_a_slow_robot_gives_up_less_of_its_line_to_dodge():
    quick, slow = (WEIGHTS.tuned(5.0, 0.5, speed) for speed in (1.5, 0.5))
    assert slow.harm[0] / slow.turn_rate < quick.harm[0] / quick.turn_rate / 4


def test_being_in_the_way_is_dearer_where_nobody_can_go_round_and_where_there_is_no_need():
    aisle = [Zonotope.box((0, y), (40, 0.2)) for y in (-0.6, 0.6)]
    oncoming, standing = walking((2.5, 0, -1, 0)), driven(np.zeros((20, 2)), 0.0)
    tight, passable, free = (
        delay_cost(objective_of(oncoming, walls).walks, standing, NO_EXPANSION)
        for walls in (aisle, CORRIDOR, ())
    )
    assert tight > 2 * passable > 0
    assert free > 2 * passable


def test_room_is_measured_to_each_side_of_a_path():
    walls = Walls((Layer.of_shapes(Zonotope.stack(CORRIDOR), (0, 0), 6.0),))
    path = np.column_stack([np.arange(4.0), np.full(4, 0.5)])[None]
    assert_allclose(room_beside(path, np.zeros(2), walls), np.tile((0.6, 1.6), (1, 3, 1)), atol=0.15)
    assert room_beside(path, np.zeros(2), NO_WALLS).min() >= 2


def test_a_corridor_is_narrow_for_somebody_who_crosses_it_too():
    walls = Walls((Layer.of_shapes(Zonotope.stack(CORRIDOR), (0, 0), 6.0),))
    across = np.column_stack([np.zeros(4), np.linspace(-0.6, 0.6, 4)])[None]
    room = Room.of(across, np.array([3.0, 0.0]), walls)
    assert room.beside.sum(axis=-1).min() > 7
    assert_allclose(room.widths, 2.2, atol=0.25)
