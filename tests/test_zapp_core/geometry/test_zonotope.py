import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from test_zapp_core.oracles import (
    corners,
    directions,
    lp_contains,
    lp_intersects,
    points,
    sampled_distance,
    zonotopes,
)
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope

AROUND = directions(24)


def support(zonotope, normals=AROUND):
    return (normals @ corners(zonotope).T).max(axis=1)


@given(zonotopes(), points)
def test_containment_agrees_with_a_linear_program(zonotope, point):
    assert zonotope.contains(point) is lp_contains(zonotope, point)


@given(zonotopes(), zonotopes())
def test_intersection_agrees_with_a_linear_program_both_ways(first, second):
    assert first.intersects(second) is second.intersects(first) is lp_intersects(first, second)


@given(zonotopes(), zonotopes(), st.sampled_from([2.0**-16, 2.0**30]))
def test_intersection_holds_at_tiny_and_huge_scales(first, second, scale):
    scaled = [zonotope.transform(scale * np.eye(2)) for zonotope in (first, second)]
    assert scaled[0].intersects(scaled[1]) is lp_intersects(first, second)


@given(zonotopes(), st.floats(-3, 3))
def test_corners_are_contained_even_at_utm_coordinates(zonotope, yaw):
    far = zonotope.placed((512_345.6, 9_876_543.2, yaw))
    assert far.contains(corners(far)).all()
    assert not far.contains(far.center + 100)


@given(zonotopes())
def test_halfspaces_have_unit_normals_and_touch_the_set(zonotope):
    normals, offsets = zonotope.halfspaces()
    assert_allclose(np.linalg.norm(normals, axis=1), 1.0)
    assert_allclose(offsets, support(zonotope, normals), atol=1e-12)


@given(zonotopes(), zonotopes())
def test_a_minkowski_sum_adds_the_supports(first, second):
    assert_allclose(support(first + second), support(first) + support(second), atol=1e-12)


@given(zonotopes(), zonotopes(), points, points)
def test_a_product_holds_exactly_the_pairs_and_projects_back(first, second, left, right):
    product = first.cartesian_product(second)
    assert lp_contains(product, [*left, *right]) == (first.contains(left) and second.contains(right))
    assert_allclose(support(product.project([0, 1])), support(first), atol=1e-12)
    assert_allclose(support(product.project([3, 2])), support(second, AROUND[:, ::-1]), atol=1e-12)


@given(zonotopes(), points, points)
def test_a_linear_map_moves_every_corner(zonotope, top, bottom):
    matrix = np.array([top, bottom, top + bottom])
    assert_allclose(corners(zonotope.transform(matrix)), corners(zonotope) @ matrix.T, atol=1e-12)


@given(zonotopes())
def test_vertices_go_anticlockwise_round_the_whole_set(zonotope):
    x, y = (vertices := zonotope.vertices()).T
    gx, gy = zonotope.generators
    area = 2 * np.abs(np.outer(gx, gy) - np.outer(gy, gx)).sum()
    assert (x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2 == pytest.approx(area, abs=1e-9)
    assert_allclose((AROUND @ vertices.T).max(axis=1), support(zonotope), atol=1e-12)


@given(zonotopes(), points)
def test_signed_distance_agrees_with_dense_sampling(zonotope, point):
    distance, nearest = zonotope.distance(point), zonotope.nearest_boundary(point)
    assert distance == pytest.approx(sampled_distance(corners(zonotope) - point), abs=6e-3)
    assert np.linalg.norm(nearest - point) == pytest.approx(abs(distance), abs=1e-9)
    assert zonotope.distance(nearest) == pytest.approx(0.0, abs=1e-9)


@given(st.lists(zonotopes(), min_size=1, max_size=4), zonotopes(), points)
def test_a_batch_answers_as_its_members_do(members, other, point):
    batch = Zonotope.stack(members)
    assert batch.contains(point).tolist() == [member.contains(point) for member in members]
    assert batch.intersects(other).tolist() == [member.intersects(other) for member in members]
    assert_allclose(batch.distance(point), [member.distance(point) for member in members], atol=1e-12)
    assert_allclose(support((batch + other)[-1]), support(members[-1] + other), atol=1e-12)
    assert batch.cartesian_product(other).project([0, 1]).contains(point).tolist() == list(
        batch.contains(point)
    )


def test_batches_broadcast_against_each_other():
    rows = Zonotope.box([[[0, 0]], [[5, 0]]], (2, 2))
    columns = Zonotope.box([[0, 0], [2.5, 0], [9, 0]], [[1, 1], [3, 1], [1, 1]])
    assert rows.intersects(columns).tolist() == [[True, True, False], [False, True, False]]


def test_an_index_selects_members_and_never_coordinates():
    batch = Zonotope(np.arange(8).reshape(2, 2, 2), np.arange(16).reshape(2, 2, 2, 2))
    assert_array_equal(batch[..., 1].center, batch.center[:, 1])
    assert_array_equal(batch[..., 1].generators, batch.generators[:, 1])
    assert [member.batch_shape for member in batch] == [(2,), (2,)]
    for zonotope, index in ((batch, (0, 0, 0)), (batch[0, 0], 0)):
        with pytest.raises(IndexError):
            zonotope[index]


def test_an_empty_batch_gives_empty_answers():
    nothing = Zonotope.stack([])
    assert nothing.contains((0, 0)).shape == nothing.distance((0, 0)).shape == (0,)
    assert nothing.intersects(Zonotope.box((0, 0), (1, 1))).shape == (0,)


def test_the_first_zonotope_brings_its_own_generators_to_a_collision():
    assert Zonotope.box((0, 0), (10, 1)).intersects(Zonotope.box((4, 0), (0.1, 0.1)))
    assert not Zonotope.box((0, 0), (0.1, 0.1)).intersects(Zonotope.box((6, 0), (10, 1)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("generators", "inside", "outside"),
    [
        ([], (0, 0), (1e-6, 0)),
        (np.zeros((2, 3)), (0, 0), (0, -1e-6)),
        ([[1, 0], [0, 0]], (1, 0), (1.001, 0)),
        ([[1, -2], [1, -2]], (3, 3), (3.001, 3.001)),
        ([[1, -2], [1, -2]], (-1, -1), (0, 1e-6)),
        ([[1, 1e-200], [1, 0]], (1, 1), (0, 1e-6)),
        ([[1e6, 0], [0, 1e-6]], (1e6, 1e-6), (0, 2e-6)),
    ],
    ids=["no generators", "zeros", "at rest", "parallel, end", "parallel, side", "vanishing", "sliver"],
)
def test_degenerate_sets_are_closed_on_every_side(generators, inside, outside):
    zonotope = Zonotope((0, 0), generators)
    assert zonotope.contains(inside)
    assert not zonotope.contains(outside)
    assert zonotope.distance(outside) > 0


def test_a_box_takes_full_sides_and_turns_anticlockwise():
    box = Zonotope.box((1, 2), (4, 2), np.pi / 6)
    assert box.distance((1 + 3 * np.cos(np.pi / 6), 3.5)) == pytest.approx(1.0)
    assert box.distance((1, 2)) == pytest.approx(-1.0)


def test_placing_turns_and_then_shifts():
    placed = Zonotope.box((1, 0), (2, 0)).placed((10, 20, np.pi / 2))
    assert placed.contains([(10, 20), (10, 22), (11, 21)]).tolist() == [True, True, False]


def test_a_zonotope_does_not_follow_the_arrays_it_was_made_from():
    center = np.zeros(2)
    zonotope = Zonotope(center, np.eye(2))
    center += 9
    assert zonotope.contains((0, 0))


@pytest.mark.parametrize(
    "make",
    [
        lambda: Zonotope((0, 0), [[1, 0, 0]]),
        lambda: Zonotope((0, 0), [1, 1]),
        lambda: Zonotope((0, np.nan), np.eye(2)),
        lambda: Zonotope((0, 0), [[np.inf], [0]]),
        lambda: Zonotope("here", np.eye(2)),
        lambda: Zonotope.box((0, 0), 1),
        lambda: Zonotope.box((0, 0), (1, -1)),
        lambda: Zonotope.box((0, 0), ("wide", 1)),
        lambda: Zonotope.box((0, 0, 0), (1, 1, 1), 0.5),
        lambda: Zonotope.box((0, 0, 0), (1, 1, 1)).contains((0, 0, 0)),
        lambda: Zonotope.box((0, 0), (1, 1)) + Zonotope.box((0, 0, 0), (1, 1, 1)),
        lambda: Zonotope.stack([((0, 0), (1, 1))]),
    ],
)
def test_malformed_input_is_an_input_error(make):
    with pytest.raises(InputError):
        make()
