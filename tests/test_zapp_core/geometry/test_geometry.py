import cmath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from zapp_core.geometry.plane import compose, interpolation, invert, phase, place, rotate, wrap

poses = st.tuples(st.floats(-50, 50), st.floats(-50, 50), st.floats(-10, 10))


def test_angles_turn_anticlockwise_and_wrap():
    assert rotate(2, 1, np.pi / 2) == pytest.approx((-1, 2))
    assert wrap(3.5 * np.pi) == pytest.approx(-np.pi / 2)


@given(poses, poses)
def test_composing_frames_equals_placing_twice_and_inverts(outer, inner):
    assert_allclose(place((1, 2), compose(outer, inner)), place(place((1, 2), inner), outer), atol=1e-9)
    assert_allclose(compose(invert(outer), outer), 0.0, atol=1e-9)


def test_interpolation_holds_the_ends_or_continues_the_last_slope():
    times, samples = np.array([-1.0, 0.25, 1.0, 1.5]), np.array([0.0, 2.0, 6.0])
    assert_allclose(interpolation(times, 0.5, 3) @ samples, [0, 1, 6, 6])
    assert_allclose(interpolation(times, 0.5, 3, extend=True) @ samples, [0, 1, 6, 10])
    assert_allclose(interpolation(times, 0.5, 1) @ [7.0], 7.0)


def test_the_kernels_phase_equals_the_librarys():
    offsets = [0j, 1 + 0j, 1j, -1 + 0j, -1j, 1 + 1j, *(3 * np.exp(1j * np.linspace(-3.14, 3.14, 999)))]
    assert_allclose([phase(each) for each in offsets], [cmath.phase(each) for each in offsets], atol=1e-15)
