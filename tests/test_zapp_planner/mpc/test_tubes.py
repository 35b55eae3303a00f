from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_planner.scenarios import make_settings, walking
from zapp_planner.mpc.tubes import people_tubes

TIMES = 0.1 * np.arange(21)


def test_branch_y_takes_each_persons_yth_likeliest_mode():
    people = [[(x, mode, 0, 0) for mode in range(3)] for x in (5, 6)]
    prediction = replace(walking(*people), probabilities=np.array([(0.1, 0.6, 0.3), (0.5, 0.1, 0.4)]))
    tubes, _, weights = people_tubes(prediction, make_settings(), 0.0, 1.0)
    assert tubes.centers[:, :, 0, 1].tolist() == [[1, 2], [0, 2]]
    assert weights.sum() == pytest.approx(1.0)
    assert weights[0] > weights[1]


def test_a_tube_is_the_body_plus_the_confidence_box():
    settings, prediction = (
        make_settings(people__shape="box", planner__sigmas=1.0),
        walking((5, 0, 0, 0), std=0.2),
    )
    assert_allclose(people_tubes(prediction, settings, 0.0, 1.0)[0].extents, 0.25 + 0.2 * 1.515173, atol=1e-6)
    calibrated = replace(prediction, confidence_scale=3.0)
    assert_allclose(people_tubes(calibrated, settings, 0.0, 1.0)[0].extents, 0.25 + 0.2 * 3)


@pytest.mark.parametrize(
    ("step", "knots", "start"), [(0.1, 24, 0.2), (0.1, 24, 0.13), (0.4, 12, 0.2), (0.1, 5, 0.0)]
)
def test_any_prediction_is_brought_onto_the_plans_times(step, knots, start):
    tubes, reaction, _ = people_tubes(
        walking((5, 1, -1, 0), step=step, knots=knots), make_settings(), start, 1.0
    )
    assert_allclose(tubes.centers[0, 0, :, 0], 5 - start - TIMES)
    assert_allclose(reaction.nominal[:, 0], start + TIMES)


@pytest.mark.parametrize(("step", "start"), [(0.1, 0.2), (0.25, 0.13)])
@pytest.mark.parametrize(("departure", "counted"), [(0.2, 0.2), (5.0, 0.4)])
def test_tubes_move_by_the_jacobians_up_to_the_trusted_departure(step, start, departure, counted):
    pushed = np.einsum("kl,ij->kilj", np.eye(24), [[0.0, 0.5], [0.0, 0.0]])[None, None]
    prediction = replace(walking((5, 1, 0, 0), step=step), jacobians=pushed)
    tubes, reaction, _ = people_tubes(prediction, make_settings(), start, 0.4)
    moved = reaction.moved(tubes, reaction.nominal[None] + (0.0, departure))
    assert_allclose(moved.centers[0, 0], [(5 + 0.5 * counted, 1)] * 21, atol=1e-6)
