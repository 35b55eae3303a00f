import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from test_zapp_core.oracles import corners, lp_intersects, points, sampled_distance, seeds, zonotopes
from test_zapp_planner.scenarios import make_robot, make_settings
from zapp_core.geometry.zonotope import Zonotope
from zapp_planner.mpc.costs.separation import separate
from zapp_planner.safety.clearance import FAR, clearances
from zapp_planner.safety.tubes import Tubes

ROBOTS = {kind: make_robot(make_settings(kind)) for kind in ("point", "disc", "rectangle")}
BARE = ROBOTS["point"]._replace(bend=0.0)


def step_clearance(robot, poses, first, last, radius=0.0):
    generators = np.array([first.generators.T, last.generators.T])
    tubes = Tubes.of([[[first.center, last.center]]], generators[None, None], [radius])
    return clearances(robot, np.array([poses], dtype=float), tubes)[0, 0, 0]


def random_step(seed, order):
    """Poses (2, 3), and a tube's two ends, which differ in place, size and direction."""
    rng = np.random.default_rng(seed)
    first = Zonotope(rng.normal(0, 1, 2), rng.normal(0, 0.3, (2, order)))
    last = Zonotope(first.center + rng.normal(0, 0.5, 2), first.generators + rng.normal(0, 0.1, (2, order)))
    return rng.normal(0, 0.4, (2, 3)), first, last


def outline(robot, pose):
    return Zonotope.box(pose[:2], (2 * robot.half_length, 2 * robot.half_width), pose[2])


@given(zonotopes(), points, points)
def test_the_check_agrees_with_a_linear_program_on_degenerate_sets(tube, start, end):
    clearance = step_clearance(BARE, [(*start, 0), (*end, 0)], tube, tube)
    assert (clearance < 1e-9) == lp_intersects(tube, Zonotope((start + end) / 2, (end - start)[:, None] / 2))


@pytest.mark.parametrize("kind", ROBOTS)
@given(seeds, st.integers(0, 4), st.sampled_from([0.0, 0.25]))
def test_the_clearance_is_the_sampled_distance_to_the_hull_of_both_ends(kind, seed, order, radius):
    robot, (poses, first, last) = ROBOTS[kind], random_step(seed, order)
    ends = zip((first, last), poses, strict=True)
    cloud = [(corners(tube)[:, None] - outline(robot, pose).vertices()).reshape(-1, 2) for tube, pose in ends]
    expected = sampled_distance(np.concatenate(cloud)) - radius - robot.radius - robot.bend
    assert step_clearance(robot, poses, first, last, radius) == pytest.approx(min(expected, FAR), abs=3e-3)


@pytest.mark.parametrize("kind", ROBOTS)
@given(seeds)
def test_the_true_curved_motion_never_comes_closer_than_the_check_says(kind, seed):
    robot, rng = ROBOTS[kind], np.random.default_rng(seed)
    times = np.linspace(0, robot.step, 41)[:, None]
    push = rng.choice([-1.0, 1.0], 2) * robot.acceleration / (1 if robot.per_axis else np.sqrt(2))
    turning = rng.choice([-1.0, 1.0]) * robot.turn_rate * (not robot.omnidirectional)
    velocity = rng.uniform(-0.1, 0.1, 2)
    poses = np.hstack([velocity * times + push * times**2 / 2, rng.uniform(-3, 3) + turning * times])
    wall = Zonotope.box(rng.normal(0, 1, 2), (5.0, 0.1), rng.uniform(0, 3))
    bodies = Zonotope.box((0, 0), (2 * robot.half_length, 2 * robot.half_width), poses[:, 2])
    true = (wall + bodies).distance(poses[:, :2]).min() - robot.radius
    assert min(true, FAR) - 0.05 <= step_clearance(robot, poses[[0, -1]], wall, wall) <= true + 1e-9


def test_cutting_a_corner_between_two_clear_steps_fails():
    square, before, after = Zonotope.box((0, 0), (1, 1)), (-0.6, 0.2, 0), (-0.2, 0.65, 0)
    assert step_clearance(BARE, [before, before], square, square) == pytest.approx(0.1)
    assert step_clearance(BARE, [after, after], square, square) == pytest.approx(0.15)
    assert step_clearance(BARE, [before, after], square, square) < 0


def test_following_a_person_into_the_place_they_have_left_is_clear():
    ahead, further = Zonotope.box((1, 0), (1, 1)), Zonotope.box((3, 0), (1, 1))
    assert step_clearance(BARE, [(0, 0, 0), (2, 0, 0)], ahead, further) == pytest.approx(0.5)


def test_each_branch_is_held_against_its_own_mode():
    centers = np.array([[[(1.0, 0.0)], [(0.0, 0.5)]]])
    tubes = Tubes.of(centers, np.zeros((1, 2, 1, 0, 2)), [0.25])
    assert_allclose(clearances(BARE, np.zeros((2, 2, 3)), tubes), [[[0.75], [0.25]]])


def test_a_plan_with_nan_is_never_clear_even_in_an_empty_world():
    assert clearances(BARE, np.full((1, 2, 3), np.nan), Tubes.still(Zonotope.stack([]))).min() == -np.inf


@given(seeds, st.integers(0, 4))
def test_the_solvers_separation_never_claims_more_than_the_check(seed, order):
    poses, first, last = random_step(seed, order)
    ends = [
        [pose[:2] - tube.center, *tube.generators.T] for pose, tube in zip(poses, (first, last), strict=True)
    ]
    gap, *normal = separate(np.array(ends), order, np.inf)
    exact = step_clearance(BARE, poses, first, last)
    assert np.hypot(*normal) == pytest.approx(1.0)
    assert exact - 0.25 <= min(gap, FAR) <= exact + 1e-9
