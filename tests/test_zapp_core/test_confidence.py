import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from test_zapp_core.oracles import directions, seeds
from zapp_core.confidence import confidence_scale, confidence_zonotope, principal_axes
from zapp_core.errors import InputError


@pytest.mark.parametrize(
    ("sigmas", "dimension", "scale"),
    [(1, 2, 1.515173), (1, 4, 2.172435), (2, 2, 2.485976), (0, 2, 0), (3, 1, 3), (10, 1, 10)],
)
def test_confidence_scales_have_their_known_values(sigmas, dimension, scale):
    assert confidence_scale(sigmas, dimension) == pytest.approx(scale, abs=1e-6)


@given(seeds, st.sampled_from([2, 4]), st.integers(0, 4))
def test_principal_axes_are_orthogonal_and_rebuild_covariances_of_any_rank(seed, dimension, rank):
    roots = np.random.default_rng(seed).normal(size=(3, dimension, rank))
    axes = principal_axes(roots @ roots.mT)
    assert_allclose(axes @ axes.mT, roots @ roots.mT, atol=1e-10)
    assert_allclose((axes.mT @ axes) * (1 - np.eye(dimension)), 0.0, atol=1e-10)


@given(seeds)
def test_the_zonotope_holds_the_ellipse_and_no_smaller_copy_does(seed):
    mean, *root = np.random.default_rng(seed).normal(size=(3, 2))
    root = np.array(root)
    ellipse = confidence_scale(2.0) * directions(360) @ root.T
    zonotope = confidence_zonotope(mean, root @ root.T, 2.0)
    assert zonotope.contains(mean + ellipse).all()
    assert not zonotope.contains(mean + 1.001 * ellipse).all()


def test_a_zero_covariance_is_a_point():
    zonotope = confidence_zonotope((1, 2), np.zeros((2, 2)))
    assert zonotope.contains([(1, 2), (1, 2.001)]).tolist() == [True, False]


def test_rounding_in_a_huge_flat_covariance_is_not_taken_for_indefiniteness():
    spreads = 1e6 * directions(50)
    batch = confidence_zonotope((0, 0), spreads[:, :, None] * spreads[:, None])
    assert_allclose(np.linalg.norm(batch.generators[..., 0], axis=-1), 1e6 * confidence_scale(1.0))


@pytest.mark.parametrize(
    "covariance", [[[1, 2], [2, 1]], [[np.nan, 0], [0, 1]], [1, 1], [[1, 0, 0], [0, 1, 0]], [[1, 5], [0, 1]]]
)
def test_what_is_no_covariance_is_refused(covariance):
    with pytest.raises(InputError, match="covariance"):
        confidence_zonotope((0, 0), covariance)


def test_a_negative_number_of_deviations_is_refused():
    with pytest.raises(InputError, match="deviations"):
        confidence_scale(-1.0)
