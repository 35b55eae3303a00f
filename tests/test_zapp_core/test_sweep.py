import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from test_zapp_core.oracles import corners, lp_intersects, points, seeds, zonotopes
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.sweep import path_bend, sweep, sweep_halves


def test_the_halves_sit_a_quarter_in_from_each_end():
    first, second = sweep_halves(Zonotope.box((0, 0), (1, 1)), Zonotope.box((4, 8), (2, 2)))
    assert_allclose([first.center, second.center], [(1, 2), (3, 6)])
    assert_allclose(first.generators, [[0.5, 0, 1], [0, 0.5, 2]])
    assert_allclose(second.generators, [[1, 0, 1], [0, 1, 2]])


@given(zonotopes(), points, points)
def test_both_sweeps_are_exact_for_a_shape_that_only_moves(start, shift, point):
    end = Zonotope(start.center + shift, start.generators)
    passed_over = lp_intersects(start, Zonotope(point - shift / 2, shift[:, None] / 2))
    assert any(half.contains(point) for half in sweep_halves(start, end)) == passed_over
    assert sweep(start, end).contains(point) == passed_over


@given(seeds)
def test_the_default_sweep_covers_a_changing_shape_on_a_curved_path(seed):
    rng = np.random.default_rng(seed)
    start, end = (Zonotope(rng.normal(size=2), 0.1 * rng.normal(size=(2, 3))) for _ in range(2))
    acceleration = rng.normal(size=2) * 5
    swept = sweep(start, end, path_bend(np.linalg.norm(acceleration), 1.0))
    for t in np.linspace(0, 1, 5):
        between = (1 - t) * corners(start) + t * corners(end) - acceleration * t * (1 - t) / 2
        assert swept.contains(between).all()


def test_the_published_sweep_misses_the_bulge_of_a_curved_path():
    start, end, apex = Zonotope((0, 0), []), Zonotope((0.4, 0), []), (0.2, 3.0 * 0.05**2 / 2)
    assert path_bend(3.0, 0.1) == pytest.approx(apex[1])
    assert not any(half.contains(apex) for half in sweep_halves(start, end))
    assert sweep(start, end, path_bend(3.0, 0.1)).contains(apex)


def test_cutting_a_corner_between_two_clear_steps_is_caught():
    square, before, after = (
        Zonotope.box((0, 0), (1, 1)),
        Zonotope((-0.6, 0.2), []),
        Zonotope((-0.2, 0.65), []),
    )
    assert not square.intersects(before)
    assert not square.intersects(after)
    assert square.intersects(sweep(before, after))
    assert all(square.intersects(half) for half in sweep_halves(before, after))


def test_a_path_is_swept_as_one_batch():
    path = Zonotope.box([(0, 0), (2, 0), (2, 0), (2, 2)], (0.2, 0.2))
    assert sweep(path[:-1], path[1:]).contains((2, 1)).tolist() == [False, False, True]
    assert sweep_halves(path[:-1], path[1:])[0].contains((0.9, 0)).tolist() == [True, False, False]
