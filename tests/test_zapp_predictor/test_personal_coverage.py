import numpy as np
import pytest

from test_zapp_planner.scenarios import walking
from zapp_predictor.personal_coverage import PersonalCoverage


def widths_after(errors):
    """Each tube's half-width, after people with tubes of 1 m have turned out to be `errors` (T, N) away."""
    monitor, count = PersonalCoverage(0.95, 1.0, 1, 2), errors.shape[1]
    for second, row in enumerate(errors):
        prediction = walking(*[(0, 0, 0, 0)] * count, stamp=second, step=0.5, knots=3, std=1.0)
        sent = monitor.publish(prediction, np.arange(count))
        truth = np.tile(row[:, None, None] * (1, 0), (1, 2, 1))
        monitor.settle(second + 1.0, lambda keys, times, truth=truth: truth)
    return sent.confidence_scale * np.sqrt(sent.covariances[:, 0, -1, 0, 0]), monitor


def test_two_erratic_people_widen_their_own_tubes_and_nobody_elses():
    widths, monitor = widths_after(np.tile([2.5, 2.0, 0.5, 0.5, 0.5, 0.5], (200, 1)))
    assert widths == pytest.approx([2.5, 2.0, 1, 1, 1, 1])
    assert monitor.achieved == 1


def test_one_sharp_turn_widens_nothing():
    errors = np.full((30, 6), 0.5)
    errors[22:28, 0] = 3.0
    assert widths_after(errors)[0] == pytest.approx(np.ones(6))


def test_where_people_are_easy_to_predict_tubes_narrow_within_bounds():
    assert widths_after(np.full((100, 6), 0.8))[0] == pytest.approx(np.full(6, 0.8))
    assert widths_after(np.full((100, 6), 0.1))[0] == pytest.approx(np.full(6, 0.7))


def test_where_everybody_is_harder_to_predict_all_tubes_widen_until_the_coverage_is_met():
    widths, monitor = widths_after(np.random.default_rng(0).uniform(0, 1.6, (100, 30)))
    assert widths == pytest.approx(np.full(30, 0.95 * 1.6), rel=0.03)
    assert monitor.achieved == pytest.approx(0.95, abs=0.02)
